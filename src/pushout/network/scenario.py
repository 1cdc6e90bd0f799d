"""Flows on a particular network: all that a run needs, already checked."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model import limits
from pushout.model.columns import Int64s
from pushout.model.flows import Flows
from pushout.model.scenario import Provenance
from pushout.model.switch import Classes, InCells, PacketConfig
from pushout.model.units import NS_PER_SECOND, format_duration, format_size
from pushout.network.congestion import CongestionControl, Control, RateControl, Reno
from pushout.network.congestion.settings import CLASSIC, TcpSettings
from pushout.network.fabric.marking import Levels
from pushout.network.fabric.topology import BufferPool, Topology
from pushout.network.lossless.settings import Lossless
from pushout.network.per_flow import uses_rdma
from pushout.network.placement import Placement
from pushout.options.ecn import Ecn, EcnLevel
from pushout.runtime.errors import InputError

# Unless given, levels are those of DCTCP's paper, or for RDMA those of the HPCC authors' simulator.
_TCP_LEVEL = EcnLevel(Fraction(65), in_packets=True)
_TCP_ECN = Ecn(_TCP_LEVEL, _TCP_LEVEL, per=10**10)
_RDMA_ECN = Ecn(EcnLevel(Fraction(4000)), EcnLevel(Fraction(16000)), pmax=0.2, per=10**9)

_USUAL_CABLE_NS = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkScenario(InCells, Provenance):
    """Arrays have a value for each flow. Times are nanoseconds since the first start."""

    flows: Flows
    placement: Placement
    buffer: int  # bytes, in each switch
    jitter: int
    until: int  # a whole number of rounds
    ecn: tuple[Ecn, ...] | None  # for all classes, or for each; None follows the senders
    lossless: Lossless | None  # None if there are neither pauses nor RDMA senders
    classes: Classes
    cell: int
    overhead: int
    descriptor: int
    controls: tuple[Control, ...]  # the first is the one asked for
    control: Int64s
    taken: np.ndarray  # whether it runs at all: it is not empty, and starts within the window
    start: Int64s
    stop: Int64s
    priority: Int64s
    ack_priority: Int64s
    write_interval: Int64s  # between two segments from a program that limits its flow, or 0

    model: ClassVar[str] = "network"
    unit: ClassVar[str] = "bytes"

    def __post_init__(self) -> None:
        if self.buffer > limits.MAX_BUFFER_BYTES:
            raise InputError(
                f"buffer is past the limit of {limits.MAX_BUFFER_BYTES:,} bytes", "buffer"
            )

    @property
    def topology(self) -> Topology:
        return self.placement.topology

    @property
    def delay(self) -> int:
        """The least of any link, which is the length of a round."""
        return int(self.topology.delay.min())

    @property
    def senders(self) -> Control:
        return self.controls[0]

    @property
    def window_controls(self) -> list[CongestionControl]:
        return [each for each in self.controls if isinstance(each, CongestionControl)]

    @property
    def rate_controls(self) -> list[RateControl]:
        return [each for each in self.controls if isinstance(each, RateControl)]

    @cached_property
    def is_rdma(self) -> np.ndarray:
        return uses_rdma(self.controls, self.control)

    @cached_property
    def tcp(self) -> TcpSettings:
        """Without any TCP flow, these have no effect."""
        controls = self.window_controls
        return TcpSettings.of(controls[0] if controls else Reno(stack=CLASSIC))

    @property
    def full_packet(self) -> int:
        return max(each.mss + each.header for each in self.controls)

    @property
    def packet_memory(self) -> int:
        """The memory that one full packet takes."""
        return self.footprint(self.full_packet)

    @property
    def least_buffer(self) -> int:
        """One full packet, beyond what PFC sets aside."""
        return self.packet_memory + max(map(self.set_aside, self.topology.pools))

    def check_buffer(self) -> None:
        """A run needs a buffer that can share one full packet."""
        if self.buffer >= self.least_buffer:
            return
        pool = max(self.topology.pools, key=self.set_aside)
        if not self.set_aside(pool):
            raise InputError(
                f"a buffer of {format_size(self.buffer)} holds no full packet, which takes "
                f"{self.packet_memory:,} bytes, so no flow could finish",
                "buffer",
            )
        message = (
            f"PFC's headroom and reserves take {format_size(self.set_aside(pool))} for the "
            f"{len(pool.rate):,} ports of {pool.name}, which leaves nothing to share of a buffer "
            f"of {format_size(self.buffer)}; raise --buffer, or lower the headroom in --pfc"
        )
        if "delay" in self.settings and self.delay > _USUAL_CABLE_NS:
            message += (
                f". Headroom grows with the links' delay, which is {format_duration(self.delay)}; "
                "200 m of cable is --delay 1us"
            )
        raise InputError(message, "buffer")

    @cached_property
    def has_lossy(self) -> bool:
        """Whether any packet is in a lossy class, and so subject to the policy."""
        used = np.union1d(self.priority, self.ack_priority)
        return not (self.lossless and np.isin(used, self.lossless.classes).all())

    @cached_property
    def longest_path(self) -> tuple[int, int]:
        """The longest base round trip, and the most bytes that fill one, for RDMA's packets."""
        return self.topology.longest_path(self.rate_controls[0].mss)

    def set_aside(self, pool: BufferPool) -> int:
        return self.lossless.set_aside(pool) if self.lossless else 0

    def _of_each_flow(self, parameter: str) -> Int64s:
        return np.array([getattr(each, parameter) for each in self.controls])[self.control]

    @cached_property
    def awaited(self) -> np.ndarray:
        """The flows that the run waits for: the foreground, or all if there is none."""
        background = self.flows.background
        foreground = self.taken if background is None else self.taken & (background == 0)
        return np.array(foreground if foreground.any() else self.taken)

    @cached_property
    def ideal(self) -> np.ndarray:
        """Each flow's time alone in the network, were there no slow start. Nothing can beat it."""
        size, mss = self.flows.size, self._of_each_flow("mss")
        wrapping, segments = self._of_each_flow("header") + self.overhead, -(-size // mss)
        wire = size + segments * wrapping.astype(float)
        first = np.minimum(size, mss) + wrapping
        last = size - (segments - 1) * mss + wrapping
        cost = self.placement.ns_per_byte()
        total, passed = cost.sum(axis=0), np.zeros(len(size))
        ideal = (segments - 1) * self.write_interval + last * total
        # Whichever link is the bottleneck, the first packet must reach it and the last go on.
        for link in cost:
            passed += link
            before = passed - link
            ideal = np.maximum(ideal, first * before + wire * link + last * (total - before - link))
        return np.asarray(ideal + self.placement.delay)

    @cached_property
    def base_rtt(self) -> Int64s:
        """The round trip of a packet without payload, such as a handshake's."""
        cost = self.placement.ns_per_byte()
        sending = (self._of_each_flow("header") + self.overhead) * cost.sum(axis=0)
        return np.asarray(2 * (sending + self.placement.delay), dtype=np.int64)

    @cached_property
    def first_round(self) -> Int64s:
        """The segments that each sender's link carries in a base round trip."""
        rate = self.placement.line_rate / (8 * NS_PER_SECOND)
        packet = self._of_each_flow("mss") + self._of_each_flow("header")
        return np.ceil(self.base_rtt * rate / packet).astype(np.int64)

    @cached_property
    def ecn_by_class(self) -> tuple[Ecn, ...]:
        if self.ecn is not None:
            return self.ecn if len(self.ecn) > 1 else self.ecn * self.classes.count
        with_tcp = set(np.unique(self.priority[~self.is_rdma]).tolist())
        with_rdma = set(np.unique(self.priority[self.is_rdma]).tolist())
        return tuple(
            _RDMA_ECN if each in with_rdma or not with_tcp else _TCP_ECN
            for each in range(self.classes.count)
        )

    def marking_at(self, rate: Int64s) -> Levels:
        """The levels of ports that have these rates."""
        low, high = np.full((2, len(rate), self.classes.count), NEVER)
        for priority, ecn in enumerate(self.ecn_by_class):
            scale = rate / ecn.per if ecn.per else 1.0
            if ecn.kmax.amount:
                for levels, level in ((low, ecn.kmin), (high, ecn.kmax)):
                    size = np.ceil(level.in_bytes(self.packet_memory) * scale)
                    levels[:, priority] = np.minimum(size, limits.MAX_BUFFER_BYTES)
        return Levels(low, high, np.tile([ecn.pmax for ecn in self.ecn_by_class], (len(rate), 1)))

    def switch_at(self, pool: BufferPool) -> PacketConfig:
        """Its buffer is the part that is shared."""
        return PacketConfig(
            names=tuple(range(len(pool.rate))),
            buffer=self.buffer - self.set_aside(pool),
            rate=pool.rate,
            cell=self.cell,
            overhead=self.overhead,
            descriptor=self.descriptor,
            classes=self.classes,
            shortest=min(each.header for each in self.controls),
            longest=self.full_packet,
        )

    @property
    def parameters(self) -> dict[str, Any]:
        return {**self.settings, "buffer": f"{self.buffer}B"}

    def with_buffer(self, buffer: int) -> Self:
        return replace(self, buffer=buffer)
