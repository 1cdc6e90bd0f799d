"""`dt` on a switch whose own settings are known."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pushout.model.sonic import SonicSwitch
from pushout.model.spec import parse_spec
from pushout.model.units import parse_fraction
from pushout.policies.api.base import Policy
from pushout.policies.api.by_class import amounts, split_by_class
from pushout.policies.dt import DynamicThresholds

_ALPHA_KEYS = {"alpha", "alphas", "dynamic_th", "to_alpha"}


def on_switch(policy: Policy, scenario: Any) -> Policy:
    """On a switch read from a file, dt takes from there whatever it is not given."""
    config = scenario.preset
    if type(policy) is not DynamicThresholds or not isinstance(config, SonicSwitch):
        return policy
    given, own = parse_spec(policy.label, "policy")[1].keys(), policy.parameters
    if not given & _ALPHA_KEYS:
        own = {key: value for key, value in own.items() if key not in _ALPHA_KEYS}
        own |= written_alphas([2.0**queue.dynamic_th for queue in config.queues])
    if not given & {"reserve", "reserves"}:
        own["reserve"] = "/".join(f"{queue.reserve}B" for queue in config.queues)
    unit = scenario.cell if scenario.unit == "cells" else 1
    reserves = [unit * each for each in reserves_of(DynamicThresholds(**own), scenario)]
    if "set_aside" not in given:
        own["set_aside"] = f"{config.set_aside(reserves)}B"
    return DynamicThresholds(**own)._labelled(policy.label)


def alphas_of(policy: DynamicThresholds, scenario: Any) -> list[float]:
    """One for each class."""
    parts = split_by_class(policy.alphas, "alphas of dt", scenario) if policy.alphas else []
    alphas = [float(parse_fraction(each)) for each in parts] or [policy.alpha or 0.0]
    return [alphas[number % len(alphas)] for number in range(scenario.classes.count)]


def reserves_of(policy: DynamicThresholds, scenario: Any) -> list[int]:
    """One for each class, in the buffer's unit."""
    reserves = amounts(policy.reserve, "reserve of dt", scenario)
    return [int(reserves.of(number)) for number in range(scenario.classes.count)]


def written_alphas(alphas: Sequence[float]) -> dict[str, str]:
    if len(set(alphas)) == 1:
        return {"alpha": str(Fraction(alphas[0]))}
    return {"alphas": "/".join(f"{alpha:.10g}" for alpha in alphas)}
