"""The network in which senders react to loss and to marks."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from pushout.model import limits
from pushout.model.units import parse_count, parse_size, parse_time, split_quantity
from pushout.options.declaration import Needs, Options, option, unchanged, up_to
from pushout.options.switch import PACKET_UNITS
from pushout.options.topology import FatTree, LeafSpine, TopologyFile, parse_topology
from pushout.runtime.errors import InputError, flag

FOR_SENDERS = "{flag} is for senders that react; add --senders, such as dctcp"


def refuse_without_senders(**values: object) -> None:
    """For a command's own options, which are not declared here."""
    for key, value in values.items():
        if value is not None:
            raise InputError(FOR_SENDERS.format(flag=flag(key)), key)


class EcnLevel(NamedTuple):
    """The length of a queue from which arriving packets are marked; 0 marks none."""

    amount: Fraction
    in_packets: bool = False

    def in_bytes(self, full_packet: int) -> int:
        """`full_packet` is the memory that one takes, in whole cells."""
        size = math.ceil(self.amount * full_packet if self.in_packets else self.amount)
        return parse_count(size, "ecn, in bytes,", 0, limits.MAX_BUFFER_BYTES)


def _ecn_level(value: Any) -> EcnLevel:
    if str(value).strip().lower() in ("off", "none"):
        return EcnLevel(Fraction(0))
    number, unit = split_quantity(value, "ecn", "97500B, 65packets or 0")
    if unit.lower() in PACKET_UNITS:
        return EcnLevel(number, in_packets=True)
    return EcnLevel(Fraction(parse_size(value, "ecn")))


def _ecn(value: Any, key: str) -> tuple[EcnLevel, ...]:
    """One level for all classes, or one for each with a slash between them."""
    return tuple(map(_ecn_level, value.split("/") if isinstance(value, str) else [value]))


_with_senders = partial(option, needs=Needs.SENDERS)


@dataclass(frozen=True)
class NetworkOptions(Options):
    table = "network"

    senders: Any = option(
        "CONTROL", "Run flows, or a workload, with dctcp, reno, cubic, bbr or mine.py.", unchanged
    )
    topology: LeafSpine | FatTree | TopologyFile | None = _with_senders(
        "SPEC|FILE",
        "Such as fat-tree:k=4 or leaf-spine:leaves=2,hosts=4,spines=2; else one switch.",
        parse_topology,
    )
    delay: int = _with_senders(
        "TIME", "Of each link.", partial(parse_time, most=limits.MAX_DELAY_NS), default="10us"
    )
    ecn: tuple[EcnLevel, ...] | None = _with_senders(
        "SIZE", "Mark from this queue on; else 65packets for each 10 Gbps.", _ecn
    )
    jitter: int = _with_senders(
        "TIME",
        "Delay each start at random by up to this.",
        partial(parse_time, least=0, most=limits.MAX_DELAY_NS),
        default="2us",
    )
    seeds: int | None = _with_senders(
        "N", "Repeat with N seeds, and show the range.", up_to(limits.MAX_SEEDS)
    )
    until: int | None = _with_senders("TIME", "Stop at this simulated time.", parse_time)
    ack_class: int | None = _with_senders("N", "With --classes, the class of ACKs.", parse_count)

    @property
    def round_trip(self) -> int:
        """The delay there and back on the longest path, in an empty network."""
        if isinstance(self.topology, TopologyFile):
            return self.topology.round_trip
        return 2 * (self.topology.diameter if self.topology else 2) * self.delay

    def record(self) -> dict[str, Any]:
        """Without the seeds, which describe no one run."""
        record = {key: value for key, value in super().record().items() if key != "seeds"}
        if isinstance(self.topology, TopologyFile):
            return record | {"topology": self.topology.name, "jitter": self.jitter}
        return record | {"delay": self.delay, "jitter": self.jitter}
