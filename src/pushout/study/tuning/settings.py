"""The settings that an operator has. To search one more, add it to `SETTINGS`."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model.scenario import PacketScenario, Scenario
from pushout.model.sonic import SonicSwitch
from pushout.model.units import spell_rate
from pushout.network.scenario import NetworkScenario
from pushout.options.pfc import Pfc, parse_pfc
from pushout.policies.api.any_alpha import ALPHAS
from pushout.policies.dt import DynamicThresholds
from pushout.runtime.errors import InputError
from pushout.study.tuning.search import Axis, Point
from pushout.study.tuning.switch import alphas_of, reserves_of, written_alphas

AnyScenario = Scenario | NetworkScenario
Values = dict[str, tuple[float, ...]]  # by setting, a value for each class

OFF = math.inf  # as an ECN level

_RESERVES = (0, Fraction(1, 16), Fraction(1, 4), Fraction(1, 2))  # of the buffer, over all queues
_TCP_LEVELS = (8, 16, 32, 65, 130, 260)  # packets for each 10 Gbps
_RDMA_LEVELS = (500, 1000, 2000, 4000, 8000, 16000, 32000)  # bytes for each Gbps
_KMIN_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1.0)


class Choices(NamedTuple):
    present: Sequence[float]  # for each class
    others: Iterable[float]
    groups: Sequence[tuple[int, ...]]  # of classes that have it in common, where it has an effect


def lossless_classes(scenario: AnyScenario) -> tuple[int, ...]:
    if isinstance(scenario, NetworkScenario) and scenario.lossless:
        return scenario.lossless.classes
    return ()


def nic_rate(scenario: NetworkScenario) -> int:
    """ECN levels are stated for this rate, which is the fastest host's.

    A host with several links counts with its slowest, since a faster one is a GPU's NVLink.
    """
    rate = scenario.topology.port_rate
    _, firsts = np.unique(scenario.topology.device[: len(rate)], return_index=True)
    return int(np.minimum.reduceat(rate, firsts).max())


def present_levels(scenario: NetworkScenario) -> list[tuple[float, float]]:
    """Each class's kmin and kmax, at that rate."""
    low, high, _ = scenario.marking_at(np.array([nic_rate(scenario)]))
    pairs = zip(low[0].tolist(), high[0].tolist(), strict=True)
    return [(OFF, OFF) if kmax == NEVER else (kmin, kmax) for kmin, kmax in pairs]


def _profiles(scenario: AnyScenario) -> list[tuple[int, ...]]:
    """The lossy classes. Those that share a profile of a SONiC switch share what it sets."""
    if isinstance(scenario, NetworkScenario) and not scenario.has_lossy:
        return []
    config = scenario.preset if isinstance(scenario.preset, SonicSwitch) else None
    groups: dict[object, tuple[int, ...]] = {}
    for number in range(scenario.classes.count):
        name = config.queues[number].profile if config else number
        groups[name] = (*groups.get(name, ()), number)
    return [each for each in groups.values() if not set(each) <= set(lossless_classes(scenario))]


def _require_powers_of_two(alphas: Iterable[float], setting: str, key: str) -> None:
    if not set(alphas) <= set(ALPHAS):
        raise InputError(
            f"the present setting is {setting}, and tune takes the alphas that SONiC does: "
            "the powers of two from 1/256 to 128",
            key,
        )


def _alphas(present: DynamicThresholds, scenario: AnyScenario) -> Choices:
    _require_powers_of_two(alphas := alphas_of(present, scenario), present.label, "policy")
    return Choices(alphas, ALPHAS, _profiles(scenario))


def _reserves(present: DynamicThresholds, scenario: AnyScenario) -> Choices:
    """Whole packets of the largest size."""
    room = scenario.buffer
    if isinstance(scenario, NetworkScenario):
        ports = max(len(pool.rate) for pool in scenario.topology.pools)
        packet = scenario.packet_memory
        room -= max(map(scenario.set_aside, scenario.topology.pools))
    else:
        ports = len(scenario.names)
        packet = scenario.footprint(scenario.longest) if isinstance(scenario, PacketScenario) else 1
    queues = ports * scenario.classes.count
    if isinstance(config := scenario.preset, SonicSwitch):
        queues = max(queues, sum({each.profile: each.users for each in config.queues}.values()))
        room -= config.reserved_by_others
    sizes = [max(room, 0) * share // (queues * packet) * packet for share in _RESERVES]
    return Choices(reserves_of(present, scenario), sizes, _profiles(scenario))


def _pfc(scenario: AnyScenario) -> Pfc:
    return parse_pfc(scenario.settings.get("pfc", "on"), "pfc")


def _pfc_alphas(present: DynamicThresholds, scenario: AnyScenario) -> Choices | None:
    if not lossless_classes(scenario):
        return None
    alpha, count = _pfc(scenario).alpha, scenario.classes.count
    _require_powers_of_two([alpha], f"a PFC alpha of {alpha:g}", "pfc")
    return Choices([alpha] * count, ALPHAS, [tuple(range(count))])


def _reacting(scenario: NetworkScenario, flows: np.ndarray | bool = True) -> list[tuple[int, ...]]:
    """The classes in which some of these flows react to marks."""
    reacts = np.array([each.ecn for each in scenario.controls])[scenario.control]
    return [(number,) for number in np.unique(scenario.priority[reacts & flows]).tolist()]


def _ecn_levels(present: DynamicThresholds, scenario: AnyScenario) -> Choices | None:
    """Of two levels, this is kmax."""
    if not isinstance(scenario, NetworkScenario):
        return None
    rate = nic_rate(scenario)
    if _reacting(scenario, scenario.is_rdma):
        levels = [math.ceil(each * rate / 1e9) for each in _RDMA_LEVELS]
    else:
        levels = [math.ceil(each * rate / 1e10) * scenario.packet_memory for each in _TCP_LEVELS]
    now = [kmax for _, kmax in present_levels(scenario)]
    return Choices(now, [each for each in levels if each < scenario.buffer], _reacting(scenario))


def _kmin_shares(present: DynamicThresholds, scenario: AnyScenario) -> Choices | None:
    """As a share of kmax, kmin never passes it. A TCP class with one level keeps to one."""
    if not isinstance(scenario, NetworkScenario):
        return None
    now = [1.0 if kmin == kmax else kmin / kmax for kmin, kmax in present_levels(scenario)]
    rdma = _reacting(scenario, scenario.is_rdma)
    groups = [each for each in _reacting(scenario) if each in rdma or now[each[0]] < 1]
    return Choices(now, _KMIN_SHARES, groups)


SETTINGS: dict[str, Callable[[DynamicThresholds, AnyScenario], Choices | None]] = {
    "alpha": _alphas,
    "pfc_alpha": _pfc_alphas,
    "ecn": _ecn_levels,
    "kmin_share": _kmin_shares,
    "reserve": _reserves,
}


class Candidate(NamedTuple):
    """A point of the grid, and the way to ask `compare` for it."""

    values: Values
    policy: str
    options: dict[str, str]  # those that differ from the present ones
    all_options: dict[str, str]

    @property
    def has_lossy(self) -> bool:
        """Otherwise the policy has no effect, and none of its settings is searched."""
        return "alpha" in self.values

    @property
    def label(self) -> str:
        words = [self.policy, *self.options.values()]
        return " ".join(words if self.has_lossy else self.all_options.values())


class Grid:
    """The settings that have an effect on a scenario."""

    def __init__(self, policy: DynamicThresholds, scenario: AnyScenario) -> None:
        self.policy, self.scenario = policy, scenario
        self.axes: list[Axis] = []
        self.present: Values = {}
        for key, choose in SETTINGS.items():
            choices = choose(policy, scenario)
            if choices and choices.groups:
                now = self.present[key] = tuple(choices.present)
                values = tuple(sorted({*now, *choices.others}))
                self.axes += [Axis(key, g, values, values.index(now[g[0]])) for g in choices.groups]

    def at(self, point: Point) -> Candidate:
        values = dict(self.present)
        for axis, place in zip(self.axes, point, strict=True):
            values[axis.key] = tuple(
                axis.values[place] if number in axis.classes else old
                for number, old in enumerate(values[axis.key])
            )
        options, before = self._options(values), self._options(self.present)
        changed = {key: text for key, text in options.items() if text != before[key]}
        return Candidate(values, self._policy(values), changed, options)

    def _policy(self, values: Values) -> str:
        if "alpha" not in values:
            return self.policy.label
        parameters = written_alphas(values["alpha"])
        if any(values["reserve"]) or any(self.present["reserve"]):
            parameters["reserve"] = _joined(map(str, values["reserve"]))
        return "dt:" + ",".join(f"{key}={value}" for key, value in parameters.items())

    def _options(self, values: Values) -> dict[str, str]:
        scenario, options = self.scenario, {}
        if "pfc_alpha" in values:
            options["pfc"] = _written_pfc(_pfc(scenario), values["pfc_alpha"][0])
        if "ecn" in values:
            assert isinstance(scenario, NetworkScenario)
            options["ecn"] = _joined(
                _written_ecn(scenario, number, *ecn_levels(values, number))
                for number in range(scenario.classes.count)
            )
        return options


def ecn_levels(values: Values, number: int) -> tuple[float, float]:
    """A class's kmin and kmax."""
    kmax, shares = values["ecn"][number], values.get("kmin_share")
    kmin = round(shares[number] * kmax) if shares and kmax != OFF else kmax
    return kmin, kmax


def scales_with_rate(scenario: NetworkScenario, number: int) -> bool:
    """Whether a class's ECN levels differ by port. A SONiC switch has one profile for all."""
    differ = scenario.ecn_by_class[number].per and np.ptp(scenario.topology.rate)
    return bool(differ) and not isinstance(scenario.preset, SonicSwitch)


def _written_ecn(scenario: NetworkScenario, number: int, kmin: float, kmax: float) -> str:
    if kmax == OFF:
        return "off"
    text = f"kmin={kmin}B,kmax={kmax}B,pmax={scenario.ecn_by_class[number].pmax}"
    if scales_with_rate(scenario, number):
        return f"{text},per={spell_rate(nic_rate(scenario))}"
    return f"{kmax}B" if kmin == kmax else text


def _written_pfc(given: Pfc, alpha: float) -> str:
    size, factor = given.headroom_bytes, given.headroom_factor
    headroom = f"{size}B" if size else f"{factor:.12g}"
    classes = f",classes={'+'.join(map(str, given.classes))}" if given.classes else ""
    return f"alpha={Fraction(alpha)},headroom={headroom}{classes}"


def _joined(values: Iterable[str]) -> str:
    """One value stands for all classes, if they agree."""
    each = list(values)
    return each[0] if len(set(each)) == 1 else "/".join(each)
