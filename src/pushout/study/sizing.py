"""How much buffer a loss target takes: for each policy, and at the very least."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from pushout.engine import simulate
from pushout.engine.replay import Replayer
from pushout.model.results import with_notes
from pushout.model.scenario import PacketScenario, Scenario, SlottedScenario
from pushout.model.traces import Trace
from pushout.model.units import parse_fraction, parse_seed
from pushout.policies.api.any_alpha import AnyAlpha
from pushout.policies.api.base import Policy
from pushout.policies.dt import DYNAMIC_TH
from pushout.policies.registry import PolicyLike, parse_policy
from pushout.request import prepare
from pushout.runtime.errors import InputError
from pushout.runtime.progress import task
from pushout.runtime.threads import run_all
from pushout.study.bracket import Bracket
from pushout.study.comparison import choose_policies
from pushout.study.gauge import Gauge, dynamic_reserve, gauge
from pushout.study.losses import grain, largest_buffer, least_lost, lost_by
from pushout.study.needs import SLACK, BestAlpha, LeastBuffer, RequiredBuffer, Sizing
from pushout.study.tuning.switch import on_switch

# Likely winners first: once one has a size, the others' searches are cut short.
_EXPONENTS = sorted(DYNAMIC_TH, reverse=True)
_TOLERANCE = 8  # a replay that has lost this many times too much tells nothing more
_NOISE = 2  # packets


def parse_loss(loss: object) -> Fraction:
    target = parse_fraction(loss, "loss")
    if target >= 1:
        raise InputError(
            f"loss is {loss}, which allows everything to be lost; "
            "give a share below 100%, such as 1% or 0.01"
        )
    return target


@with_notes
def size(
    trace: Trace | Scenario,
    policies: Iterable[PolicyLike] | None = None,
    *,
    loss: str | float | Fraction,
    seed: int = 0,
    **settings: Any,
) -> Sizing:
    """`pushout.size` by replay."""
    target, chosen = parse_loss(loss), choose_policies(policies, switch=settings.get("switch"))
    seed = parse_seed(seed)
    search = _Search(prepare(trace, seed, **settings), chosen, target, seed)
    least = LeastBuffer(search.least * search.grain, isinstance(search.scenario, SlottedScenario))
    return Sizing(target, least, search.needs(), search.scenario.with_buffer(least.buffer), seed)


class _Search:
    """Sizes here count grains. All below `least` are proven too small for every policy."""

    def __init__(
        self, scenario: Scenario, policies: list[Policy], target: Fraction, seed: int
    ) -> None:
        self.scenario, self.seed = scenario, seed
        self.policies = [on_switch(policy, scenario) for policy in policies]
        self.allowed = math.floor(target * scenario.offered)
        self.grain, largest = grain(scenario), largest_buffer(scenario)
        self.most = largest // self.grain
        self.families = [_family(policy, scenario) for policy in policies]
        self.races = {
            family.label: {n: on_switch(family.choices[2.0**n], scenario) for n in _EXPONENTS}
            for family in filter(None, self.families)
        }
        tuned = [policy for race in self.races.values() for policy in race.values()]
        self.gauge: Gauge | None = None
        if 2 * self.allowed <= scenario.offered <= largest:  # Otherwise it is a slow, poor guide.
            self.gauge = gauge(scenario.with_buffer(largest), self.policies + tuned)
        self.least = self._least()
        self.brackets: dict[int | str, Bracket] = {}

    def _least(self) -> int:
        """The ceiling need not be monotone, but a miss at one size rules out all smaller ones."""
        full = self.gauge.fullest // self.grain if self.gauge else 0
        eighths = (4, 2, 6, 8) if self.allowed else (7, 6, 8)
        guesses = [full * eighth // 8 for eighth in eighths if full]
        lost_at = least_lost(self.scenario)
        bracket = self._bracket(lost_at, -1, guesses, noise=0)
        with task("Finding the least possible buffer"):
            bracket.close()
        if bracket.high is None:
            raise InputError(
                f"no policy meets this loss target within the limit of "
                f"{largest_buffer(self.scenario):,} {self.scenario.unit} of buffer; allow more loss"
            )
        return bracket.high

    def _bracket(
        self, lost_with: Callable[[int], int | None], low: int, guesses: Sequence[int], noise: int
    ) -> Bracket:
        def lost_at(grains: int) -> int | None:
            return lost_with(grains * self.grain)

        return Bracket(lost_at, self.allowed, low, self.most, guesses, noise)

    def _open(self, policy: Policy) -> Bracket:
        """One search serves a dt that is asked for and the same dt in the race."""
        key = id(policy) if dynamic_reserve(policy) is None else str(policy.parameters)
        replay, scenario = Replayer(policy, self.seed), self.scenario
        tolerance = min(_TOLERANCE * self.allowed, scenario.offered)
        lost_with = partial(lost_by, replay, scenario, tolerance=tolerance)
        packet = scenario.trace.longest if isinstance(scenario, PacketScenario) else 1
        fresh = self._bracket(lost_with, self.least - 1, self._guesses(policy), _NOISE * packet)
        return self.brackets.setdefault(key, fresh)

    def _guesses(self, policy: Policy) -> Sequence[int]:
        """A policy is about as far from the optimum as it is when nothing may be lost."""
        need = self.gauge and self.gauge.need(policy)
        if not (self.gauge and need):
            return ()
        if not self.allowed:
            enough = -(-need // self.grain)
            return enough - 1, enough
        guess = self.least * need // self.gauge.fullest
        near = guess, guess * 9 // 10, guess * 11 // 10
        # An early miss at a far smaller size is cheap, and takes an alpha out of its race.
        return (3 * self.least // 2, *near) if guess > 2 * self.least else near

    def needs(self) -> tuple[RequiredBuffer, ...]:
        own = [self._open(each) for each in self.policies if not isinstance(each, AnyAlpha)]
        with task("Sizing the policies", len(set(own)) + len(self.races)) as advance:

            def close(bracket: Bracket) -> None:
                bracket.close()
                advance(1)

            run_all([partial(close, bracket) for bracket in dict.fromkeys(own)])
            tuned: dict[str, tuple[BestAlpha, ...]] = {}
            for name, race in self.races.items():
                tuned[name] = self._alphas(race)
                advance(1)
        return tuple(
            self._need(policy, tuned[family.label] if family else ())
            for policy, family in zip(self.policies, self.families, strict=True)
        )

    def _need(self, policy: Policy, tuned: tuple[BestAlpha, ...]) -> RequiredBuffer:
        """Only dt has a vendor's setting to advise."""
        if not isinstance(policy, AnyAlpha):
            return RequiredBuffer(policy.label, *self._outcome(policy), policy, *tuned)
        exponent = tuned[0].dynamic_th if tuned else _EXPONENTS[0]
        outcome = self._outcome(self.races[policy.label][exponent])
        chosen = on_switch(policy.at(2.0**exponent), self.scenario)
        return RequiredBuffer(
            policy.label, *outcome, chosen, *(tuned if policy.name == "dt" else ())
        )

    def _alphas(self, policies: dict[int, Policy]) -> tuple[BestAlpha, ...]:
        """The best alpha and the safe one. A small alpha shields the ports from each other most.

        No search depends on another but for where it pauses, so all might as well have been closed.
        """
        race = {exponent: self._open(policy) for exponent, policy in policies.items()}

        def sizes() -> list[tuple[int, int]]:
            return [(high, rival) for rival in race if (high := race[rival].high) is not None]

        def beaten(size: int) -> bool:
            return any(high < size for high, _ in sizes())

        first, *others = race.values()
        first.close(beaten)
        run_all([partial(bracket.close, beaten) for bracket in others])
        if not sizes():
            return ()
        least, best = min(sizes())
        enough = least * (1 + SLACK)
        for safe in sorted(race):
            race[safe].close(lambda size: size > enough)
            if (high := race[safe].high) is not None and high <= enough:
                break
        found = {each: self._alpha(policies[each], each) for each in {best, safe}}
        return found[best], found[safe]

    def _alpha(self, policy: Policy, exponent: int) -> BestAlpha:
        buffer, loss = self._outcome(policy)
        alpha = BestAlpha(policy.label, buffer, loss, policy, dynamic_th=exponent)
        if not loss:
            return alpha
        run = simulate(self.scenario.with_buffer(buffer or 0), policy, seed=self.seed)
        ports = run.by_port
        shares = (ports["refused"] + ports["evicted"]) / np.maximum(ports["offered"], 1)
        worst = int(shares.argmax())
        return replace(alpha, worst_port=run.names[worst], worst_port_loss=float(shares[worst]))

    def _outcome(self, policy: Policy) -> tuple[int | None, float | None]:
        """The size and its loss; without a size, the loss with the largest."""
        bracket = self._open(policy)
        if bracket.high is None:
            buffer = None
            lost = lost_by(Replayer(policy, self.seed), self.scenario, self.most * self.grain)
        else:
            buffer, lost = bracket.high * self.grain, bracket.tried[bracket.high]
        return buffer, None if lost is None else lost / max(self.scenario.offered, 1)


def _family(policy: Policy, scenario: Scenario) -> AnyAlpha | None:
    """The policies to race: those of `alpha=best`, or a dt with all but its alpha kept."""
    if isinstance(policy, AnyAlpha):
        return policy
    if dynamic_reserve(policy) is None:
        return None
    reserve, usual = (dynamic_reserve(on_switch(p, scenario)) for p in (policy, parse_policy("dt")))
    spec = "dt:alpha=best" if reserve == usual else f"dt:alpha=best,reserve={reserve}"
    if "set_aside" in policy.parameters:
        spec += f",set_aside={policy.parameters['set_aside']}"
    return AnyAlpha(spec, parse_policy)
