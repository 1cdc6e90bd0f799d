"""The network in which senders react to loss and to marks."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from pushout.model import limits
from pushout.model.units import parse_count, parse_time
from pushout.options.declaration import Needs, Options, option, unchanged, up_to
from pushout.options.ecn import Ecn, parse_ecn
from pushout.options.pfc import Pfc, parse_pfc
from pushout.options.topology import FatTree, LeafSpine, TopologyFile, parse_topology
from pushout.runtime.errors import InputError, flag

FOR_SENDERS = "{flag} is for senders that react; add --senders, such as dctcp"


def refuse_without_senders(**values: object) -> None:
    """For a command's own options, which are not declared here."""
    for key, value in values.items():
        if value is not None:
            raise InputError(FOR_SENDERS.format(flag=flag(key)), key)


def _spec(value: Any, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{flag(key)} is {value!r:.40}; expected text, such as cubic:min_rto=5ms")
    return value


_with_senders = partial(option, needs=Needs.SENDERS)


@dataclass(frozen=True)
class NetworkOptions(Options):
    table = "network"

    senders: Any = option(
        "CONTROL",
        "Run flows, or a workload, with dctcp, reno, cubic, bbr, dcqcn, hpcc, rdma or mine.py.",
        unchanged,
    )
    lossy_senders: str | None = _with_senders(
        "CONTROL",
        "With RDMA --senders, a built-in TCP for the flows outside the lossless classes.",
        _spec,
    )
    topology: LeafSpine | FatTree | TopologyFile | None = _with_senders(
        "SPEC|FILE",
        "Such as fat-tree:k=4 or leaf-spine:leaves=2,hosts=4,spines=2; else one switch.",
        parse_topology,
    )
    delay: int = _with_senders(
        "TIME", "Of each link.", partial(parse_time, most=limits.MAX_DELAY_NS), default="10us"
    )
    ecn: tuple[Ecn, ...] | None = _with_senders(
        "LEVELS",
        "Mark from one level, such as 65packets, or between two: kmin=400kB,kmax=1600kB,pmax=0.2.",
        parse_ecn,
    )
    pfc: Pfc | None = _with_senders(
        "SPEC", "Pause frames: on, off or alpha=1/8,headroom=3. RDMA senders imply on.", parse_pfc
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
        links = self.topology.diameter if self.topology else 2
        return 2 * links * self.delay

    def record(self) -> dict[str, Any]:
        """Without the seeds, which describe no one run."""
        record = {key: value for key, value in super().record().items() if key != "seeds"}
        if isinstance(self.topology, TopologyFile):
            return record | {"topology": self.topology.name, "jitter": self.jitter}
        return record | {"delay": self.delay, "jitter": self.jitter}
