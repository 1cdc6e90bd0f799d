"""A switch as its SONiC configuration describes it: one egress pool, and a queue for each class."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pushout.model.presets import Preset

Tables = Mapping[str, Mapping[str, Mapping[str, Any]]]  # by table, key and field


class SonicQueue(NamedTuple):
    number: int
    profile: str
    dynamic_th: int
    reserve: int  # bytes
    users: int  # how many queues and ports of the whole switch have this profile
    ecn: int | None  # bytes from which it marks; 0 if it never does, None if the file does not say


@dataclass(frozen=True, kw_only=True)
class SonicSwitch(Preset):
    """`name` is the option as written. What the file does not give is 0, or empty."""

    queues: tuple[SonicQueue, ...]  # by class
    reserved_by_others: int  # bytes of the pool, under other profiles
    speeds: Mapping[str, int]  # bits a second, of the ports that are up, in order
    service: str | None
    class_map: Mapping[str, int]  # from DSCP values
    files: tuple[str, ...] = field(repr=False)
    tables: Tables = field(repr=False)

    def set_aside(self, reserves: Sequence[int]) -> int:
        """The bytes that are not shared if the classes reserve these: idle queues reserve too."""
        by_profile = {
            queue.profile: queue.users * reserve
            for queue, reserve in zip(self.queues, reserves, strict=True)
        }
        return self.reserved_by_others + sum(by_profile.values())


def own_wred_profile(queue: int) -> str:
    """The name under which `tune` writes a queue's ECN level."""
    return f"pushout_queue{queue}"
