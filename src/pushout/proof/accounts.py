"""The two ways to split LQD's profit among queues: the warm-up's, and the final scheme."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from math import ceil

from pushout.proof.arithmetic import exact_sum
from pushout.proof.census import Census, CensusCache
from pushout.proof.mapping import Balance
from pushout.proof.phases import Phase
from pushout.proof.queues import Queue, Step
from pushout.proof.size import check_pairs
from pushout.runtime.progress import task


@dataclass(frozen=True, slots=True)
class Share:
    """What a queue q receives in a phase i with t_q ≤ τ_i and i < j_q."""

    queue: Queue
    phase: Phase = field(repr=False)
    balance: Balance = field(repr=False)
    census: Census = field(repr=False)
    """Live and dying queues at τ_i."""
    next_census: Census = field(repr=False)
    """The same at τ_{i+1}."""
    uncancelled: int
    """ê^i_q."""
    uncancelled_last: int
    """ê^t_q in the last step of the phase."""
    uncancelled_next: int
    """ê^{i+1}_q."""
    uncancelled_sum: int
    """The sum of ê^t_q over the steps of the phase."""
    own_sent: int
    """o^i_q."""
    extra_steps: int
    """g^i_q: steps in which an uncancelled OPT-extra packet leaves q."""
    settled_steps: int
    """h^i_q: steps with ê^t_q = 0."""
    proportional: Fraction
    """ê^i_q / ê^i of the phase's pool."""
    l_increase: Fraction
    s_increase: Fraction

    @property
    def sigma(self) -> Fraction:
        """σ^i_q."""
        return self.census.sigma

    @property
    def next_sigma(self) -> Fraction:
        """σ^{i+1}_q."""
        return self.next_census.sigma

    @property
    def profit(self) -> Fraction:
        """Δ^i Φ_q."""
        return self.l_increase + self.s_increase


@dataclass(frozen=True, slots=True)
class Account:
    """The profit of a queue with e_q > 0. It has shares only if ê_q > 0."""

    queue: Queue
    mapped: int
    """m_q."""
    uncancelled: int
    """ê_q."""
    closing: Phase | None = field(repr=False)
    """Phase j_q, the first with ê^j_q = 0; None if ê_q = 0."""
    shares: tuple[Share, ...] = field(repr=False)
    envelope: tuple[Fraction, ...] = field(repr=False)
    """a_i for each phase from t_q to j_q: a running maximum of σ − 1 that starts at b_0."""
    warm_up_profit: Fraction
    l_increase: Fraction
    s_increase: Fraction

    @property
    def profit(self) -> Fraction:
        """Φ_q."""
        return self.l_increase + self.s_increase

    @property
    def first_bound(self) -> int:
        """b_0 = ⌈σ⌉ − 1 at t_q, the fewest packets that LQD goes on to send; 0 if ê_q = 0."""
        return int(self.envelope[0]) if self.envelope else 0


def open_accounts(
    queues: Sequence[Queue],
    steps: Mapping[int, Step],
    balances: Sequence[Balance],
    mapped: Mapping[Queue, int],
    alpha: Fraction,
    beta: Fraction,
) -> tuple[Account, ...]:
    phases = [balance.phase for balance in balances]
    starts = [phase.start for phase in phases]
    cache = CensusCache(phases)

    def span(queue: Queue) -> range:
        """Positions of the phases from t_q to j_q."""
        if queue.opt_extra == mapped[queue]:
            return range(0)
        settled = queue.end - mapped[queue]
        return range(bisect_left(starts, queue.last_overflow), bisect_left(starts, settled) + 1)

    def account(queue: Queue, span: range) -> Account:
        censuses = [cache.census(phases[k], phases[span[-1]]) for k in span]
        shares = tuple(
            _share(queue, mapped[queue], balances[k], census, following, alpha, beta)
            for k, census, following in zip(span, censuses, censuses[1:], strict=False)
        )
        return Account(
            queue=queue,
            mapped=mapped[queue],
            uncancelled=queue.opt_extra - mapped[queue],
            closing=phases[span[-1]] if span else None,
            shares=shares,
            envelope=_envelope(censuses),
            warm_up_profit=_warm_up_profit(queue, steps),
            l_increase=exact_sum(share.l_increase for share in shares),
            s_increase=exact_sum(share.s_increase for share in shares),
        )

    spans = {queue: span(queue) for queue in queues if queue.opt_extra}
    keys = {cache.key(phases[k], phases[span[-1]]) for span in spans.values() for k in span}
    check_pairs(sum(map(len, spans.values())), sum(len(phase.active) for phase, _ in keys))
    accounts = []
    with task("Splitting LQD's profit", total=len(spans)) as advance:
        for queue, phases_of_queue in spans.items():
            accounts.append(account(queue, phases_of_queue))
            advance(1)
    return tuple(accounts)


def _share(
    queue: Queue,
    mapped: int,
    balance: Balance,
    census: Census,
    following: Census,
    alpha: Fraction,
    beta: Fraction,
) -> Share:
    phase = balance.phase
    steps = range(phase.start, phase.end)
    uncancelled = [max(queue.extra_from(step) - mapped, 0) for step in steps]
    own_sent = queue.sent_between(phase.start, phase.end)
    proportional = phase.pool * uncancelled[0] / balance.uncancelled
    return Share(
        queue=queue,
        phase=phase,
        balance=balance,
        census=census,
        next_census=following,
        uncancelled=uncancelled[0],
        uncancelled_last=uncancelled[-1],
        uncancelled_next=max(queue.extra_from(phase.end) - mapped, 0),
        uncancelled_sum=sum(uncancelled),
        own_sent=own_sent,
        extra_steps=sum(
            left > 0 and not queue.lqd_at(step)
            for step, left in zip(steps, uncancelled, strict=True)
        ),
        settled_steps=uncancelled.count(0),
        proportional=proportional,
        l_increase=proportional + beta * own_sent,
        s_increase=(1 - alpha - beta) * own_sent,
    )


def _envelope(censuses: Sequence[Census]) -> tuple[Fraction, ...]:
    if not censuses:
        return ()
    first = Fraction(ceil(censuses[0].sigma) - 1)
    return tuple(accumulate((census.sigma - 1 for census in censuses[1:]), max, initial=first))


def _warm_up_profit(queue: Queue, steps: Mapping[int, Step]) -> Fraction:
    return exact_sum(
        Fraction(steps[t].sent * queue.extra_from(t), steps[t].extra)
        for t in range(queue.last_overflow, queue.end)
    )
