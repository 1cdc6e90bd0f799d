"""The settings that an operator has. To search one more, add it to `SETTINGS`."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from pushout.model.scenario import PacketScenario, Scenario
from pushout.model.sonic import SonicSwitch
from pushout.network.scenario import NetworkScenario
from pushout.policies.api.any_alpha import ALPHAS
from pushout.policies.dt import DynamicThresholds
from pushout.runtime.errors import InputError
from pushout.study.tuning.search import Axis, Point
from pushout.study.tuning.switch import alphas_of, reserves_of, written_alphas

AnyScenario = Scenario | NetworkScenario
Values = dict[str, tuple[float, ...]]  # by setting, a value for each class
Choices = tuple[Sequence[float], Iterable[float]]  # each class's present value, and all to try

OFF = math.inf  # as an ECN level

_RESERVES = (0, Fraction(1, 16), Fraction(1, 4), Fraction(1, 2))  # of the buffer, over all queues
_ECN_PACKETS = (8, 16, 32, 65, 130, 260)  # for each 10 Gbps


class Setting(NamedTuple):
    choices: Callable[[DynamicThresholds, AnyScenario], Choices | None]  # None if it has no effect
    written: Callable[[Sequence[float]], dict[str, str]]  # from the classes' values
    of_policy: bool  # It is a parameter of dt and a field of a profile, or else an option.


def _alphas(present: DynamicThresholds, scenario: AnyScenario) -> Choices:
    alphas = alphas_of(present, scenario)
    if not set(alphas) <= set(ALPHAS):
        raise InputError(
            f"the present setting is {present.label}, and tune takes the alphas that SONiC does: "
            "the powers of two from 1/256 to 128",
            "policy",
        )
    return alphas, ALPHAS


def _reserves(present: DynamicThresholds, scenario: AnyScenario) -> Choices:
    """Whole packets of the largest size."""
    if isinstance(scenario, NetworkScenario):
        ports = max(len(pool.rate) for pool in scenario.topology.pools)
        packet = scenario.packet_memory
    else:
        ports = len(scenario.names)
        packet = scenario.footprint(scenario.longest) if isinstance(scenario, PacketScenario) else 1
    queues, room = ports * scenario.classes.count, scenario.buffer
    if isinstance(config := scenario.preset, SonicSwitch):
        queues = max(queues, sum({each.profile: each.users for each in config.queues}.values()))
        room = max(room - config.reserved_by_others, 0)
    sizes = [room * share // (queues * packet) * packet for share in _RESERVES]
    return reserves_of(present, scenario), sizes


def _ecn_levels(present: DynamicThresholds, scenario: AnyScenario) -> Choices | None:
    if not (isinstance(scenario, NetworkScenario) and any(each.ecn for each in scenario.controls)):
        return None
    rate = scenario.topology.port_rate.max(keepdims=True)
    levels = [
        math.ceil(each * int(rate[0]) / 1e10) * scenario.packet_memory for each in _ECN_PACKETS
    ]
    now = [level if level < 2**60 else OFF for level in scenario.marking_at(rate).high[0].tolist()]
    return now, [level for level in levels if level < scenario.buffer]


def _joined(values: Iterable[str]) -> str:
    """One value stands for all classes, if they agree."""
    each = list(values)
    return each[0] if len(set(each)) == 1 else "/".join(each)


SETTINGS = {
    "alpha": Setting(_alphas, written_alphas, of_policy=True),
    "ecn": Setting(
        _ecn_levels,
        lambda levels: {"ecn": _joined("off" if each == OFF else f"{each}B" for each in levels)},
        of_policy=False,
    ),
    "reserve": Setting(
        _reserves, lambda sizes: {"reserve": _joined(map(str, sizes))}, of_policy=True
    ),
}


def axes_of(present: DynamicThresholds, scenario: AnyScenario) -> list[Axis]:
    """Classes that share a profile of a SONiC switch share what it sets."""
    classes = range(scenario.classes.count)
    alone: list[tuple[int, ...]] = [(number,) for number in classes]
    profiles = alone
    if isinstance(config := scenario.preset, SonicSwitch):
        names = [queue.profile for queue in config.queues]
        profiles = [tuple(n for n in classes if names[n] == name) for name in dict.fromkeys(names)]
    axes = []
    for key, setting in SETTINGS.items():
        if (choices := setting.choices(present, scenario)) is not None:
            now, values = choices[0], tuple(sorted({*choices[0], *choices[1]}))
            groups = profiles if setting.of_policy else alone
            axes += [Axis(key, each, values, values.index(now[each[0]])) for each in groups]
    return axes


class Candidate(NamedTuple):
    """A point of the grid, and the way to ask `compare` for it."""

    values: Values
    policy: str
    options: dict[str, str]  # those that differ from the present ones


def candidate(axes: Sequence[Axis], point: Point) -> Candidate:
    values, present = _values(axes, point), _values(axes, [axis.present for axis in axes])
    parameters: dict[str, str] = {}
    options: dict[str, str] = {}
    for key, each in values.items():
        if not SETTINGS[key].of_policy:
            options |= SETTINGS[key].written(each) if each != present[key] else {}
        elif any(each) or any(present[key]):
            parameters |= SETTINGS[key].written(each)
    policy = "dt:" + ",".join(f"{key}={value}" for key, value in parameters.items())
    return Candidate(values, policy, options)


def _values(axes: Sequence[Axis], point: Sequence[int]) -> Values:
    found: dict[str, dict[int, float]] = {}
    for axis, place in zip(axes, point, strict=True):
        found.setdefault(axis.key, {}).update(dict.fromkeys(axis.classes, axis.values[place]))
    return {key: tuple(each[number] for number in sorted(each)) for key, each in found.items()}
