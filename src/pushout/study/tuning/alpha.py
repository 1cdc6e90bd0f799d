"""Policies as they run on some traffic: with the switch's own settings, and the best alpha."""

from functools import partial

from pushout.engine.replay import ANY_LOSS, Replayer
from pushout.model.scenario import Scenario
from pushout.policies.api.any_alpha import ALPHAS, AnyAlpha
from pushout.policies.api.base import Policy
from pushout.runtime.threads import run_all
from pushout.study.tuning.switch import on_switch


def for_replay(
    policy: Policy, scenario: Scenario, seed: int, compiled: bool = True, threads: bool = True
) -> Policy:
    """The best alpha loses least, and is the smallest of those that do. Every one is replayed."""
    if not isinstance(policy, AnyAlpha):
        return on_switch(policy, scenario)
    choices = {alpha: on_switch(policy.at(alpha), scenario) for alpha in ALPHAS}
    lost: dict[float, int] = {}

    def replay(alpha: float) -> None:
        least = min(lost.copy().values(), default=ANY_LOSS)  # A replay stops once it is behind.
        if (own := Replayer(choices[alpha], seed, compiled).lost(scenario, least)) is not None:
            lost[alpha] = own

    run_all([partial(replay, alpha) for alpha in reversed(ALPHAS)], threads=compiled and threads)
    return choices[min(sorted(lost), key=lost.__getitem__)]
