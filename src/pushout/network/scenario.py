"""Flows on a particular network: all that a run needs, already checked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.model import limits
from pushout.model.columns import Int64s
from pushout.model.flows import Flows
from pushout.model.scenario import Provenance
from pushout.model.switch import Classes, InCells, PacketConfig
from pushout.model.units import NS_PER_SECOND
from pushout.network.congestion import CongestionControl
from pushout.network.congestion.settings import TcpSettings
from pushout.network.fabric.topology import BufferPool, Topology
from pushout.network.placement import Placement
from pushout.options.network import EcnLevel
from pushout.runtime.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkScenario(InCells, Provenance):
    """Arrays have a value for each flow. Times are nanoseconds since the first start."""

    flows: Flows
    placement: Placement
    buffer: int  # bytes, in each switch
    delay: int  # of each link
    jitter: int
    until: int  # a whole number of delays
    ecn: tuple[EcnLevel, ...] | None  # one level, or one for each class; None follows the rates
    classes: Classes
    cell: int
    overhead: int
    descriptor: int
    controls: tuple[CongestionControl, ...]  # the first is the one asked for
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
    def senders(self) -> CongestionControl:
        return self.controls[0]

    @cached_property
    def tcp(self) -> TcpSettings:
        return TcpSettings.of(self.senders)

    @property
    def full_packet(self) -> int:
        return self.senders.mss + self.senders.header

    @property
    def least_buffer(self) -> int:
        """The memory that one full packet takes."""
        return self.footprint(self.full_packet)

    @cached_property
    def awaited(self) -> np.ndarray:
        """The flows that the run waits for: the foreground, or all if there is none."""
        background = self.flows.background
        foreground = self.taken if background is None else self.taken & (background == 0)
        return np.array(foreground if foreground.any() else self.taken)

    @cached_property
    def ideal(self) -> np.ndarray:
        """Each flow's time alone in the network, were there no slow start. Nothing can beat it."""
        flows, senders = self.flows, self.senders
        wrapping, segments = senders.header + self.overhead, -(-flows.size // senders.mss)
        wire = flows.size + segments * float(wrapping)
        first = np.minimum(flows.size, senders.mss) + wrapping
        last = flows.size - (segments - 1) * senders.mss + wrapping
        cost = self.placement.ns_per_byte()
        before = np.cumsum(cost, axis=0) - cost
        # Whichever link is the bottleneck, the first packet must reach it and the last go on.
        through = first * before + wire * cost + last * (cost.sum(axis=0) - before - cost)
        written = (segments - 1) * self.write_interval + last * cost.sum(axis=0)
        return np.asarray(
            np.maximum(through.max(axis=0), written) + self.delay * (cost > 0).sum(axis=0)
        )

    @cached_property
    def base_rtt(self) -> Int64s:
        """The round trip of a packet without payload, such as a handshake's."""
        cost = self.placement.ns_per_byte()
        sending = (self.senders.header + self.overhead) * cost.sum(axis=0)
        return np.asarray(2 * (sending + self.delay * (cost > 0).sum(axis=0)), dtype=np.int64)

    @cached_property
    def first_round(self) -> Int64s:
        """The segments that each sender's link carries in a base round trip."""
        rate = self.topology.host_rate[self.placement.sender] / (8 * NS_PER_SECOND)
        return np.ceil(self.base_rtt * rate / self.full_packet).astype(np.int64)

    def marking_at(self, rate: Int64s) -> Int64s:
        """[port, class]. Unless given, 65 full packets for each 10 Gbps, as in DCTCP's paper."""
        if self.ecn is None:
            levels = np.ceil(65 * self.least_buffer * (rate[:, None] / 1e10)).astype(np.int64)
        else:
            levels = np.array([level.in_bytes(self.least_buffer) or NEVER for level in self.ecn])
        return np.broadcast_to(levels, (len(rate), self.classes.count)).copy()

    def switch_at(self, pool: BufferPool) -> PacketConfig:
        return PacketConfig(
            names=tuple(range(len(pool.rate))),
            buffer=self.buffer,
            rate=pool.rate,
            cell=self.cell,
            overhead=self.overhead,
            descriptor=self.descriptor,
            classes=self.classes,
            shortest=self.senders.header,
            longest=self.full_packet,
        )

    @property
    def parameters(self) -> dict[str, Any]:
        return {**self.settings, "buffer": f"{self.buffer}B"}

    def with_buffer(self, buffer: int) -> Self:
        return replace(self, buffer=buffer)
