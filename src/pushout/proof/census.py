"""Live and dying queues (`def:liveDying`), and what the lemmas count in them."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from pushout.proof.phases import Phase
from pushout.proof.queues import Queue


@dataclass(frozen=True, slots=True, eq=False)
class Census:
    """LQD's non-empty queues at τ_i, divided into live and dying with respect to a queue q."""

    phase: Phase
    live: frozenset[Queue] = field(repr=False)
    """L^i_q."""
    dying: frozenset[Queue] = field(repr=False)
    """D^i_q."""
    sigma: Fraction
    """σ^i_q, the mean length of the live queues."""
    live_in_opt: int
    """z^i_q: the live queues that are non-empty for OPT."""
    live_emptied: int
    """The live queues that are empty for LQD at τ_{i+1}."""
    dying_sent: int
    """d^i_q."""
    dying_held: int
    """LQD's packets in the dying queues at τ_i."""
    dying_surplus: int
    """LQD's packets in the dying queues beyond what OPT holds in each."""
    dying_left: int
    """x: LQD's packets in the same queues at τ_{i+1}."""


class CensusCache:
    """Queues q with the same live and dying sets share one census.

    The only queues whose kind depends on q have stopped overflowing and have e = 0. They are
    live if LQD still holds them at τ_{j_q}, so the number already drained by then decides.
    """

    def __init__(self, phases: Sequence[Phase]) -> None:
        self._taken: dict[tuple[Phase, int], Census] = {}
        self._drain_times = {
            phase: sorted(
                q.drained
                for q in phase.active
                if q.last_overflow <= phase.start and not q.opt_extra
            )
            for phase in phases
        }

    def key(self, phase: Phase, closing: Phase) -> tuple[Phase, int]:
        return phase, bisect_right(self._drain_times[phase], closing.start)

    def census(self, phase: Phase, closing: Phase) -> Census:
        """The census of `phase` for a queue whose phase j_q is `closing`."""
        key = self.key(phase, closing)
        if key not in self._taken:
            self._taken[key] = _take_census(phase, closing)
        return self._taken[key]


def _take_census(phase: Phase, closing: Phase) -> Census:
    now = phase.start
    held = frozenset(q for q in phase.active if q.lqd_at(now))
    live = frozenset(
        q for q in held if q.last_overflow > now or (not q.opt_extra and q.lqd_at(closing.start))
    )
    dying = held - live
    return Census(
        phase=phase,
        live=live,
        dying=dying,
        sigma=Fraction(sum(q.lqd_at(now) for q in live), len(live)) if live else Fraction(1),
        live_in_opt=sum(q.opt_at(now) > 0 for q in live),
        live_emptied=sum(q.lqd_at(phase.end) == 0 for q in live),
        dying_sent=sum(q.sent_between(now, phase.end) for q in dying),
        dying_held=sum(q.lqd_at(now) for q in dying),
        dying_surplus=sum(max(q.lqd_at(now) - q.opt_at(now), 0) for q in dying),
        dying_left=sum(q.lqd_at(phase.end) for q in dying),
    )
