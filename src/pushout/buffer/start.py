"""From a `Buffer`'s arguments to an engine whose policy has started."""

from collections.abc import Hashable

from pushout.buffer.engine import LiveEngine
from pushout.buffer.following import FollowingEngine, LiveLeader
from pushout.buffer.lqd import LiveLQD
from pushout.buffer.ports import make_ports
from pushout.buffer.sparse import NeedsPorts, SparseConfig
from pushout.engine.base import install
from pushout.model.switch import SlottedConfig
from pushout.policies.api.base import Policy, needs, promises
from pushout.runtime.errors import InputError


def start(
    capacity: int, policy: Policy, ports: int | tuple[Hashable, ...] | None, seed: int, lose: str
) -> LiveEngine:
    if needs(policy).future:
        raise InputError(
            f"policy {policy.label} needs to know the future, so it can only replay a trace; "
            "give it a predictor from pushout.train, or choose follow-lqd"
        )
    count = len(ports) if isinstance(ports, tuple) else ports or 1
    numbering, one_port = make_ports(ports), SlottedConfig(names=(0,), buffer=capacity)
    config = SlottedConfig(names=tuple(range(count)), buffer=capacity)

    def build(own: Policy) -> LiveEngine:
        if promises(own).is_lqd and lose == "newest":
            return LiveLQD(one_port, own, numbering)
        kind = FollowingEngine if needs(own).leader else LiveEngine
        engine = kind(config, own, seed, numbering, sparse=ports is None)
        engine.state.loses_oldest = lose == "oldest"
        return engine

    try:
        seen = SparseConfig(names=(), buffer=capacity) if ports is None else config
        return install(policy, seen, lambda lqd: LiveLeader(one_port), build)
    except NeedsPorts:
        raise NeedsPorts.error(policy.label) from None
