"""A switch with its trace: all that a replay or an optimum needs, already checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pushout.model.limits import MAX_BUFFER_PACKETS, MAX_SPAN_NS
from pushout.model.presets import Preset
from pushout.model.switch import PacketConfig, SlottedConfig
from pushout.model.traces import PacketTrace, SlottedTrace
from pushout.model.units import NS_PER_SECOND
from pushout.runtime.errors import InputError
from pushout.runtime.version import VERSION


@dataclass(frozen=True, eq=False, kw_only=True)
class Provenance:
    """How a scenario came about, for results to repeat. Nothing is computed from it."""

    settings: Mapping[str, Any]  # the options but the buffer, as plain values for JSON
    inputs: tuple[str, ...] = ()  # the files that were read, which no output may overwrite
    notes: tuple[str, ...] = ()
    preset: Preset | None = None
    rates: tuple[int, ...] = ()  # the ports' distinct rates, from the lowest
    ethernet: bool = False  # Packets have Ethernet's framing.
    ingress_rate: int | None = None
    windowed: bool = False  # Only a part of the input was taken.
    assumed_ports: str | None = None  # a sentence on the ports that addresses were given unasked

    def to_dict(self: Any) -> dict[str, Any]:
        """What every JSON document says of its scenario."""
        keys = ("model", "unit", "buffer", "offered", "load", "parameters")
        return {key: getattr(self, key) for key in keys} | {
            "notes": list(self.notes),
            "pools": self.preset.pools if self.preset else None,
            "trace": self.trace.source.path,
            "version": VERSION,
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class SlottedScenario(SlottedConfig, Provenance):
    trace: SlottedTrace

    def __post_init__(self) -> None:
        if min(self.buffer, self.offered) > MAX_BUFFER_PACKETS:
            raise InputError(
                f"a buffer of {self.buffer:,} {self.unit}, with enough traffic to fill it, "
                f"is past the limit of {MAX_BUFFER_PACKETS:,}",
                "buffer",
            )

    @property
    def offered(self) -> int:
        return self.trace.packets

    @property
    def load(self) -> float | None:
        """The ports' mean utilisation if nothing were lost, from the first step to the last."""
        if not self.offered:
            return None
        steps = int(self.trace.step[-1] - self.trace.step[0]) + 1
        return self.offered / (steps * self.trace.ports)

    @property
    def parameters(self) -> dict[str, Any]:
        """Keyword arguments with which `prepare` makes this scenario again from the same input."""
        buffer = f"{self.buffer * self.cell}B" if self.unit == "cells" else self.buffer
        return {**self.settings, "buffer": buffer}


@dataclass(frozen=True, eq=False, kw_only=True)
class PacketScenario(PacketConfig, Provenance):
    """The trace's destinations are the switch's ports."""

    trace: PacketTrace
    origin: int = 0  # the time of the input's first frame, which a window may have left out

    has_senders = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.horizon > MAX_SPAN_NS:
            raise InputError(
                "the trace, with the time that its slowest port may need to drain, is past the "
                "limit of 73 years; check the rate and the unit of time"
            )

    @property
    def offered(self) -> int:
        return self.trace.bytes

    @property
    def load(self) -> float | None:
        """The ports' mean utilisation if nothing were lost, from the first packet to the last."""
        bits = 8 * (self.offered + self.overhead * len(self.trace))
        capacity = self.trace.span * sum(self.rate.tolist()) / NS_PER_SECOND
        return bits / capacity if capacity else None

    @property
    def most_packets(self) -> int:
        """No more packets than this can ever be in the buffer."""
        return min(len(self.trace), self.capacity)

    @property
    def horizon(self) -> int:
        """Nanoseconds after the first arrival by which every queue is sure to be empty."""
        backlog = min(self.buffer, self.offered) + self.overhead * self.most_packets
        return self.trace.span + 8 * NS_PER_SECOND * backlog // int(self.rate.min()) + 1

    @property
    def parameters(self) -> dict[str, Any]:
        """Keyword arguments with which `prepare` makes this scenario again from the same input."""
        return {**self.settings, "buffer": f"{self.buffer}B"}


Scenario = SlottedScenario | PacketScenario
