"""Section 4, "Live and Let Die". L, D, σ and d are at τ_i; L' and σ' at τ_{i+1}; w is the width."""

from fractions import Fraction
from math import ceil

from pushout.proof.accounts import Share
from pushout.proof.census import Census
from pushout.proof.ledger import Ledger
from pushout.proof.phases import Phase
from pushout.proof.queues import IDLE
from pushout.proof.statements.form import Checks, at_least, equal, phases, shares, statement


def _censuses_up_to_closing(s: Share) -> list[Census]:
    """The share's census, and that of phase j_q if it comes next."""
    return [s.census] if s.uncancelled_next else [s.census, s.next_census]


@statement(
    "obs:liveDying",
    "dying never turns live; live turns dying only at its t_q",
    over=shares,
    title="Observation 5",
)
def transitions(_: Ledger, s: Share) -> Checks:
    revived = s.census.dying & s.next_census.live
    turned = s.census.live & s.next_census.dying
    yield equal(len(revived) + sum(q.last_overflow != s.phase.end for q in turned), 0)


def _live_queues_keep_sending(alpha: Fraction, census: Census) -> Checks:
    phase = census.phase
    n, o, live_sent = phase.sent_by_others, phase.sent_by_owed, len(census.live) * phase.width
    yield at_least(n, live_sent, phase=phase)
    yield at_least(n + alpha * o, live_sent + alpha * census.dying_sent, phase=phase)


@statement(
    "obs:live_and_dying",
    "n ≥ |L|w and n + αo ≥ |L|w + αd, for i < j_q",
    over=shares,
    title="Observation 6",
    reading="corrected",
)
def live_and_dying(ledger: Ledger, s: Share) -> Checks:
    yield from _live_queues_keep_sending(ledger.alpha, s.census)


@live_and_dying.as_printed("n ≥ |L|w and n + αo ≥ |L|w + αd, for i ≤ j_q")
def live_and_dying_as_printed(ledger: Ledger, s: Share) -> Checks:
    for census in _censuses_up_to_closing(s):
        yield from _live_queues_keep_sending(ledger.alpha, census)


@statement("obs:sigma_upper_bound", "⌈σ⌉ ≤ s_max", over=shares, title="Observation 7")
def sigma_upper_bound(_: Ledger, s: Share) -> Checks:
    for census in _censuses_up_to_closing(s):
        yield at_least(census.phase.longest, ceil(census.sigma), phase=census.phase)


@statement("obs:sigma_lower_bound", "σ ≥ 2", over=shares, title="Observation 8")
def sigma_lower_bound(_: Ledger, s: Share) -> Checks:
    if s.census.live:
        yield at_least(s.sigma, 2)


@statement("lem:dying_bound", "d ≥ (σ' − σ)|L| + σ'u − v", over=shares, title="Lemma 9")
def dying_bound(_: Ledger, s: Share) -> Checks:
    u, v, live = s.phase.joining, s.phase.leaving, len(s.census.live)
    yield at_least(s.census.dying_sent, (s.next_sigma - s.sigma) * live + s.next_sigma * u - v)


@statement("eqn:dying bound goal", "x ≤ M − σ'|L| − σ'u + v", over=shares)
def dying_bound_goal(ledger: Ledger, s: Share) -> Checks:
    u, v, live = s.phase.joining, s.phase.leaving, len(s.census.live)
    yield at_least(ledger.buffer - s.next_sigma * (live + u) + v, s.census.dying_left)


@statement(
    "lem:dying_bound/turned", "at most v live queues turn dying", over=shares, reading="corrected"
)
def turned_dying(_: Ledger, s: Share) -> Checks:
    yield at_least(s.phase.leaving, len(s.census.live - s.next_census.live))


@turned_dying.as_printed("exactly v live queues turn dying")
def turned_dying_as_printed(_: Ledger, s: Share) -> Checks:
    yield equal(s.phase.leaving, len(s.census.live - s.next_census.live))


@statement(
    "lem:dying_bound/non-empty",
    "no live queue is empty at τ_{i+1}, unless s_max = 1 there",
    over=shares,
    reading="corrected",
)
def live_stays_non_empty(_: Ledger, s: Share) -> Checks:
    if s.next_census.phase.longest >= 2:
        yield equal(s.census.live_emptied, 0)


@live_stays_non_empty.as_printed("no live queue is empty at τ_{i+1}")
def live_stays_non_empty_as_printed(_: Ledger, s: Share) -> Checks:
    yield equal(s.census.live_emptied, 0)


@statement("lem:new active UB first", "u ≤ (|L|(σ − 1) + d)/2", over=shares, title="Lemma 10")
def joining_bound(_: Ledger, s: Share) -> Checks:
    room = len(s.census.live) * (s.sigma - 1) + s.census.dying_sent
    yield at_least(room / 2, s.phase.joining)


@statement("eqn:new active UB first goal", "x ≤ M − |L| − 2u", over=shares)
def joining_bound_goal(ledger: Ledger, s: Share) -> Checks:
    yield at_least(ledger.buffer - len(s.census.live) - 2 * s.phase.joining, s.census.dying_left)


def _dying_shrinkage(ledger: Ledger, s: Share) -> Fraction:
    return ledger.buffer - s.sigma * len(s.census.live) - s.census.dying_left


@statement("lem:new active UB first/d", "d ≥ M − σ|L| − x", over=shares, reading="corrected")
def dying_sent(ledger: Ledger, s: Share) -> Checks:
    yield at_least(s.census.dying_sent, _dying_shrinkage(ledger, s))


@dying_sent.as_printed("d = M − σ|L| − x")
def dying_sent_as_printed(ledger: Ledger, s: Share) -> Checks:
    yield equal(s.census.dying_sent, _dying_shrinkage(ledger, s))


@statement("lem:new active UB simple", "u ≤ (n + o)/2", over=phases, title="Lemma 11")
def simple_joining_bound(_: Ledger, phase: Phase) -> Checks:
    yield at_least(Fraction(phase.sent_by_others + phase.sent_by_owed, 2), phase.joining)


@statement(
    "lem:new active UB simple/kept",
    "a queue shrinks by at most w, if n + o < M and s_max ≥ 2 at τ_{i+1}",
    over=phases,
)
def packets_are_kept(ledger: Ledger, phase: Phase) -> Checks:
    if phase.sent < ledger.buffer and ledger.steps.get(phase.end, IDLE).longest >= 2:
        for q in phase.active:
            if held := q.lqd_at(phase.start):
                yield at_least(q.lqd_at(phase.end), held - phase.width, queue=q)
