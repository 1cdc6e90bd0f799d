"""From a `Buffer`'s arguments to an engine whose policy has started."""

from collections.abc import Hashable

from pushout.buffer.engine import LiveEngine
from pushout.buffer.following import FollowingEngine, Twin
from pushout.buffer.lqd import LiveLQD
from pushout.buffer.ports import make_ports
from pushout.buffer.sparse import NeedsPorts
from pushout.engine.base import install
from pushout.engine.faults import blamed_on
from pushout.model.switch import SlottedConfig
from pushout.policies.api.base import Policy, PreRun
from pushout.policies.api.by_class import ByClass
from pushout.policies.api.reserving import ReservationsTooLarge
from pushout.policies.credence import Credence
from pushout.policies.follow_lqd import FollowLQD
from pushout.policies.lqd import LQD
from pushout.runtime.errors import InputError


def start(
    capacity: int, policy: Policy, ports: int | tuple[Hashable, ...] | None, seed: int
) -> LiveEngine:
    if isinstance(policy, Credence) and policy.predictor is None:
        raise InputError(
            f"policy {policy.label} needs to know the future, so it can only replay a trace; "
            "give it a predictor from pushout.train, or choose follow-lqd"
        )
    numbering = make_ports(ports)
    if type(policy) is LQD and policy.ties == "highest":
        return LiveLQD(_empty(capacity, 1), policy, numbering)
    config = _empty(capacity, len(ports) if isinstance(ports, tuple) else ports or 1)
    kind = FollowingEngine if isinstance(policy, FollowLQD) else LiveEngine

    def pre_run(shadow: Policy) -> Twin:
        return Twin(_empty(capacity, 1))

    def build(own: Policy) -> LiveEngine:
        return kind(config, own, seed, numbering, sparse=ports is None)

    try:
        if ports is None and _counts_ports(policy, capacity, pre_run):
            raise NeedsPorts
        return install(policy, config, pre_run, build)
    except NeedsPorts:
        raise NeedsPorts.error(policy.label) from None


def _empty(capacity: int, ports: int) -> SlottedConfig:
    return SlottedConfig(names=tuple(range(ports)), buffer=capacity)


def _counts_ports(policy: Policy, capacity: int, pre_run: PreRun) -> bool:
    """Whether its figures depend on how many there are, as `static`'s do unless it has a limit."""
    try:
        with blamed_on(policy, compiled=False):
            runs = [vars(policy._for_run(_empty(capacity, ports), pre_run)) for ports in (1, 2)]
    except ReservationsTooLarge:
        return True
    return _numbers(runs[0]) != _numbers(runs[1])


def _numbers(attributes: dict[str, object]) -> list[object]:
    values = (each.first if isinstance(each, ByClass) else each for each in attributes.values())
    return [each for each in values if isinstance(each, int | float)]
