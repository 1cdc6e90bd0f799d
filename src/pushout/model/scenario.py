"""A trace on a particular switch: all that an engine or an optimum needs, already checked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from pushout.model.cells import InCells
from pushout.model.columns import Int64s, Name
from pushout.model.limits import MAX_BUFFER_BYTES, MAX_BUFFER_PACKETS, MAX_SPAN_NS
from pushout.model.presets import find_preset
from pushout.model.traces import PacketTrace, SlottedTrace
from pushout.model.units import NS_PER_SECOND
from pushout.runtime.errors import InputError
from pushout.runtime.version import VERSION


def _describe(scenario: "Scenario") -> dict[str, Any]:
    """What every JSON document says of its scenario."""
    keys = ("model", "unit", "buffer", "offered", "load", "parameters")
    described = {key: getattr(scenario, key) for key in keys}
    return described | caveats(scenario) | {"trace": scenario.trace.source.path, "version": VERSION}


def caveats(scenario: "Scenario") -> dict[str, Any]:
    """The notes, and a preset's pools, as JSON has them."""
    chip = scenario.settings.get("switch")
    return {"notes": list(scenario.notes), "pools": find_preset(chip).pools if chip else None}


@dataclass(frozen=True, eq=False)
class SlottedScenario:
    """The paper's model. `buffer` and all counts are in `unit`: packets or cells."""

    trace: SlottedTrace
    buffer: int
    unit: str
    settings: Mapping[str, Any]  # resolved to plain numbers; `prepare` takes them back
    step_ns: float | None = None  # how long a step lasts, for timed input
    notes: tuple[str, ...] = ()  # what may mislead, for every report to repeat

    model: ClassVar[str] = "slotted"
    foreseen: ClassVar[bool] = True  # the trace holds all that will arrive

    def __post_init__(self) -> None:
        if min(self.buffer, self.offered) > MAX_BUFFER_PACKETS:
            raise InputError(
                f"a buffer of {self.buffer:,} {self.unit}, with enough traffic to fill it, "
                f"is past the limit of {MAX_BUFFER_PACKETS:,}"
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
    def names(self) -> tuple[Name, ...]:
        return self.trace.names

    @property
    def parameters(self) -> dict[str, Any]:
        """Keyword arguments with which `prepare` makes this scenario again from the same input."""
        cell = self.settings.get("cell")
        return {**self.settings, "buffer": f"{self.buffer * cell}B" if cell else self.buffer}

    def with_buffer(self, buffer: int) -> Self:
        return replace(self, buffer=buffer)

    to_dict = _describe


@dataclass(frozen=True, eq=False)
class PacketScenario(InCells):
    """A real switch. The trace's destinations are its ports, and `buffer` is in bytes."""

    trace: PacketTrace
    buffer: int
    rate: Int64s  # bits a second, for each port
    cell: int
    overhead: int  # bytes on the wire with each packet
    descriptor: int
    settings: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    origin: int = 0  # the time of the input's first packet, which a window may have left out

    model: ClassVar[str] = "packet"
    unit: ClassVar[str] = "bytes"
    foreseen: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.buffer > MAX_BUFFER_BYTES:
            raise InputError(f"buffer is past the limit of {MAX_BUFFER_BYTES:,} bytes")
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
    def names(self) -> tuple[Name, ...]:
        return self.trace.names

    @cached_property
    def most_packets(self) -> int:
        """No more packets than this can ever be in the buffer."""
        return min(len(self.trace), self.buffer // self.footprint(self.trace.shortest))

    @property
    def largest_packet(self) -> int:
        """The longest packet that fits in the empty buffer; 0 if none does."""
        return max(self.buffer // self.cell * self.cell - self.descriptor, 0)

    @property
    def horizon(self) -> int:
        """Nanoseconds after the first arrival by which every queue is sure to be empty."""
        backlog = min(self.buffer, self.offered) + self.overhead * self.most_packets
        return self.trace.span + 8 * NS_PER_SECOND * backlog // int(self.rate.min()) + 1

    @property
    def parameters(self) -> dict[str, Any]:
        """Keyword arguments with which `prepare` makes this scenario again from the same input."""
        return {**self.settings, "buffer": f"{self.buffer}B"}

    def with_buffer(self, buffer: int) -> Self:
        return replace(self, buffer=buffer)

    to_dict = _describe


Scenario = SlottedScenario | PacketScenario
