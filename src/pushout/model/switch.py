"""A switch apart from its traffic: all that an engine or a policy is built from."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Self

from pushout.model.limits import MAX_BUFFER_BYTES
from pushout.runtime.errors import InputError

if TYPE_CHECKING:
    from pushout.model.columns import Int64s, Name


@dataclass(frozen=True)
class Classes:
    """Class 0 is the highest. Without `weights`, service is by strict priority."""

    count: int = 1
    weights: tuple[int, ...] | None = None  # of deficit round robin

    @property
    def service(self) -> str:
        """As the option is written."""
        return f"drr:weights={'/'.join(map(str, self.weights))}" if self.weights else "priority"

    def describe(self) -> str:
        if not self.weights:
            return f"{self.count} classes by strict priority"
        return f"{self.count} classes by round robin, weighted {':'.join(map(str, self.weights))}"


class InCells:
    """Memory is handed out in cells. Compiled classes derive from this too."""

    cell: int  # bytes
    descriptor: int  # bytes in memory with each packet

    def footprint(self, length: int) -> int:
        """The bytes of memory that a packet takes: whole cells."""
        size = length + self.descriptor
        return size if self.cell == 1 else (size + self.cell - 1) // self.cell * self.cell


@dataclass(frozen=True, eq=False, kw_only=True)
class SwitchConfig:
    """What the two models have in common. The buffer and all amounts are in `unit`."""

    names: "tuple[Name, ...]"  # of the ports
    buffer: int
    unit: str  # "packets", "cells" or "bytes"
    cell: int = 1  # bytes
    classes: Classes = Classes()

    model: ClassVar[str]
    has_senders: ClassVar[bool] = False  # Senders tell it each packet's flow.

    @property
    def queues(self) -> int:
        return len(self.names) * self.classes.count

    def with_buffer(self, buffer: int) -> Self:
        return replace(self, buffer=buffer)


@dataclass(frozen=True, eq=False, kw_only=True)
class SlottedConfig(SwitchConfig):
    """The paper's model: unit packets, of which each port sends one in each step."""

    unit: str = "packets"
    step_ns: float | None = None  # how long a step lasts, if the steps were cut from real time

    model: ClassVar[str] = "slotted"


@dataclass(frozen=True, eq=False, kw_only=True)
class PacketConfig(SwitchConfig, InCells):
    """A real switch, for packets of `shortest` to `longest` bytes."""

    rate: "Int64s"  # bits a second, for each port
    shortest: int
    longest: int
    overhead: int = 0  # bytes on the wire with each packet
    descriptor: int = 0
    unit: str = "bytes"

    model: ClassVar[str] = "packet"
    has_senders: ClassVar[bool] = True  # unless it is given a trace

    def __post_init__(self) -> None:
        if self.buffer > MAX_BUFFER_BYTES:
            raise InputError(f"buffer is past the limit of {MAX_BUFFER_BYTES:,} bytes", "buffer")

    @property
    def capacity(self) -> int:
        """No more packets than this fit in the buffer."""
        return self.buffer // self.footprint(self.shortest)

    @property
    def largest_packet(self) -> int:
        """The longest packet that fits in the empty buffer; 0 if none does."""
        return max(self.buffer // self.cell * self.cell - self.descriptor, 0)
