"""Find a small trace on which a policy does badly: anneal, and then shrink."""

import math
from collections.abc import Callable
from fractions import Fraction
from random import Random

from pushout.adversary.budget import Budget
from pushout.adversary.counterexample import Counterexample, Row, replay, rows_of, trace_of
from pushout.adversary.mutations import Mutator, possible_cuts
from pushout.model import limits
from pushout.model.units import parse_count, parse_fraction, parse_seed
from pushout.policies import parse_policy
from pushout.policies.registry import PolicyLike
from pushout.runtime.errors import InputError
from pushout.runtime.progress import task

_ROUND = 2000  # tries from hot to cold
_HOT, _COLD = 0.015, 0.001  # the share of the ratio that is readily given up
_SHRINKING_WORK = 10**6  # rows replayed, and 100 more for each replay: a few seconds

Improved = Callable[[Counterexample], object]


def search_traces(
    policy: PolicyLike = "lqd",
    *,
    ports: int = 4,
    buffer: int = 8,
    steps: int = 24,
    target: float | str | None = None,
    seconds: float | None = None,
    tries: int | None = None,
    seed: int = 0,
    improved: Improved | None = None,
) -> Counterexample:
    """The worst trace of at most `steps` steps found within `seconds` or `tries`, shrunk.

    With a `target` ratio, the search stops on reaching it, and shrinks as far as it still holds.
    `improved` is called with each best trace so far, and last with the shrunk one.
    """
    search = TraceSearch(policy, ports, buffer, steps, target, seed)
    return search.run(Budget(seconds, tries), improved)


class TraceSearch:
    def __init__(
        self,
        policy: PolicyLike,
        ports: int,
        buffer: int,
        steps: int,
        target: float | str | None,
        seed: int,
    ) -> None:
        self.policy = parse_policy(policy)
        self.ports = parse_count(ports, "ports", 1, limits.MAX_SEARCH_PORTS)
        self.buffer = parse_count(buffer, "buffer", 1, limits.MAX_SEARCH_BUFFER)
        self.steps = parse_count(steps, "steps", 1, limits.MAX_SEARCH_STEPS)
        self.seed = parse_seed(seed)
        self.target = math.inf if target is None else parse_fraction(target, "target")
        if self.target <= 1:
            raise InputError(f"target is {target}; it is a ratio optimum / policy, so above 1")

    def run(self, budget: Budget, improved: Improved | None) -> Counterexample:
        report = improved or (lambda found: None)
        best = self._anneal(budget, report)
        found = self._replay(self._shrink(rows_of(best.trace), min(best.ratio, self.target)))
        report(found)
        return found

    def _replay(self, rows: list[Row]) -> Counterexample:
        return replay(trace_of(rows, self.ports), self.policy, self.buffer, self.seed)

    def _anneal(self, budget: Budget, report: Improved) -> Counterexample:
        """Rounds start in turn from one packet and from the best trace so far."""
        rng = Random(self.seed)
        mutator = Mutator(self.ports, self.buffer, self.steps, rng)
        first = best = self._replay([(0, 0, 1)])  # This compiles before the clock starts.
        report(first)
        with budget.running(f"Searching against {self.policy.label}"):
            while best.ratio < self.target and budget.take_try():
                rounds, within = divmod(budget.tried - 1, _ROUND)
                if within == 0:
                    current = best if rounds % 2 else first
                found = self._replay(mutator.mutate(rows_of(current.trace)))
                heat = _HOT * (_COLD / _HOT) ** (within / _ROUND)
                if found.ratio >= current.ratio * (1 - heat * rng.expovariate(1)):
                    current = found
                if found.ratio > best.ratio:
                    best = found
                    report(best)
        return best

    def _shrink(self, rows: list[Row], floor: Fraction | float) -> list[Row]:
        """Make cuts that keep the ratio, until a whole pass finds none."""
        spare = _SHRINKING_WORK
        with task("Shrinking"):
            before = None
            while rows != before:
                before, cuts, place = rows, possible_cuts(rows), 0
                while spare > 0 and place < len(cuts):
                    candidate = cuts[place]()
                    spare -= len(rows) + 100
                    if candidate and self._replay(candidate).ratio >= floor:
                        rows, cuts = candidate, possible_cuts(candidate)
                    else:
                        place += 1
        return rows
