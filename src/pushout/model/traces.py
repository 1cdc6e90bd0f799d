"""The two kinds of trace. Both are checked and sorted when made, and never change afterwards."""

import copy
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pushout.model import columns, limits
from pushout.model.columns import Int8s, Int32s, Int64s, Name
from pushout.model.conversations import Conversations
from pushout.model.units import parse_count
from pushout.runtime.errors import InputError

ALL_CLASSES = -1  # A pause of IEEE 802.3x stops the whole link.


@dataclass(frozen=True, eq=False)
class PauseFrames:
    """A row for each class that a pause frame names, in order of time."""

    frames: int
    time: Int64s
    frame: Int64s  # its number in the capture
    sender: Int64s  # its MAC address
    priority: Int64s  # the class, or ALL_CLASSES
    quanta: Int64s  # Each lasts 512 bit times, and 0 ends a pause.


class CaptureFacts(NamedTuple):
    frames: tuple[int, ...]  # in each of the files
    merges_interfaces: bool  # It holds all that several interfaces saw.
    rewritten: bool  # A frame's first IP destination does not tell whether it was counted.
    has_tunnels: bool  # Some were left closed.
    port_by: str = "ip"  # what tells its ports apart
    cut_short: int = 0  # the skipped frames that have part of an IP header
    directions: tuple[str, ...] = ()  # If it shows both of a link, the `--direction` for each.
    pauses: PauseFrames | None = None
    longest_roce: int = 0  # the length of the longest RoCE frame


class DrawnFor(NamedTuple):
    """A workload, and the switch that it was drawn for. A slotted one has no rate."""

    name: str
    ports: int
    rate: int | None


@dataclass(frozen=True)
class Source:
    """Where a trace came from, and what its reader left out or decided."""

    path: str | None = None
    format: str = "arrays"
    read_as: str = ""  # what a file was taken for, such as "sampled flow records"
    columns: tuple[str, ...] = ()  # those of a table that were read
    reading: str = ""  # one sentence on all that, and on how much traffic was found
    origin: int | None = None  # the time of its first frame or row, even if that was skipped
    files: tuple[str, ...] = ()  # all that were read for it
    skipped: int = 0  # frames or rows without a destination
    untimed: int = 0  # packets kept although they have no timestamp
    windowed: bool = False  # The reader has already applied `start` and `duration`.
    capture: CaptureFacts | None = None
    workload: DrawnFor | None = None
    is_table: bool = False
    exported: bool = False  # It is Wireshark's export of a capture.
    from_flows: bool = False  # Its packets were made from flows.
    packet_size: int | None = None  # of a flow file that counts packets and not bytes
    keeps_pace: bool = False  # Its flows stand for measured rates, which no sender's speed limits.
    class_by: str | None = None  # the field whose marks the packets carry in place of classes
    why_no_classes: str | None = None  # if a column of them had to be left out
    details: Mapping[str, Any] = field(default_factory=dict)  # only to be shown, as JSON values
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.path or "the trace"

    @property
    def directions(self) -> tuple[str, ...]:
        return self.capture.directions if self.capture else ()

    @property
    def and_others(self) -> str:
        """The words that follow the first file's name, if several were read."""
        return f" and {len(self.files) - 1:,} more" if len(self.files) > 1 else ""

    @property
    def was_captured(self) -> bool:
        return self.format in ("pcap", "pcapng") or self.exported


def _same_length(**named: Sized) -> None:
    if len({len(column) for column in named.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(column):,}" for name, column in named.items())
        raise InputError(f"columns must be equally long, but {lengths}")


class SlottedTrace:
    """Unit packets: `count[i]` of them reach `port[i]` in `step[i]`.

    Within a step, row order is arrival order. Afterwards `port` holds indices into `names`.
    With `names=`, it does so from the start. `ports=` adds idle ports up to that number.
    """

    step: Int64s
    port: Int32s
    count: Int64s
    names: tuple[Name, ...]
    packets: int
    single: bool  # It came without counts, so each row is one packet.

    def __init__(
        self,
        step: ArrayLike,
        port: ArrayLike,
        count: ArrayLike | None = None,
        *,
        ports: int | None = None,
        names: Sequence[Name] | None = None,
        source: Source | None = None,
    ) -> None:
        steps = columns.integers(step, "step", 0, limits.MAX_STEP)
        index, labels = columns.encode(port, "port", names)
        self.single = count is None
        if count is None:
            _same_length(step=steps, port=index)
            self.step, index = columns.sorted_by(steps, index)
            self.count, self.packets = np.broadcast_to(np.int64(1), len(steps)), len(steps)
        else:
            counts = columns.integers(count, "count", 0, limits.MAX_PACKETS)
            _same_length(step=steps, port=index, count=counts)
            self.step, index, self.count = columns.sorted_by(steps, index, counts)
            self.packets = columns.exact_sum(counts)
        if self.packets > limits.MAX_PACKETS:
            raise InputError(
                f"{self.packets:,} packets in all are past the limit of {limits.MAX_PACKETS:,}"
            )
        self.port, self.names = columns.renumber(index, labels)
        self.source = source or Source()
        if ports is not None:
            self._add_idle_ports(parse_count(ports, "ports", 1, limits.MAX_PORTS))

    def _add_idle_ports(self, ports: int) -> None:
        if ports < self.ports:
            raise InputError(f"ports is {ports:,}, but the trace uses {self.ports:,}")
        if ports == self.ports:
            return
        if all(isinstance(name, int) and name < ports for name in self.names):
            self.port = columns.translate(self.port, np.array(self.names, dtype=np.int32))
            self.names = tuple(range(ports))
        else:
            self.names += tuple(f"idle {index}" for index in range(self.ports, ports))

    @property
    def ports(self) -> int:
        return len(self.names)

    @cached_property
    def step_starts(self) -> Int64s:
        """The first row of each step that has any, and then the number of rows."""
        starts = np.ones(len(self) + 1, dtype=bool)
        np.not_equal(self.step[1:], self.step[:-1], out=starts[1:-1])
        return columns.frozen(np.flatnonzero(starts))

    @cached_property
    def distinct_steps(self) -> Int64s:
        return columns.frozen(self.step[self.step_starts[:-1]])

    def __len__(self) -> int:
        return len(self.step)

    def __repr__(self) -> str:
        return f"<SlottedTrace: {self.packets:,} packets, {len(self):,} rows, {self.ports:,} ports>"


# The columns that a packet trace may lack: their least and greatest values, and their type.
_OPTIONAL = {
    "priority": (0, 127, np.int8),
    "frame": (1, 2**31 - 1, np.int32),
    "flow": (0, 2**31 - 1, np.int32),
    "framing": (-128, 127, np.int8),
}


class PacketTrace:
    """Whole packets: `length[i]` bytes for `destination[i]` at `time[i]`, in nanoseconds.

    Packets at one instant keep their order. Afterwards `destination` holds indices into `names`.
    With `names=`, it does so from the start.
    """

    time: Int64s
    destination: Int32s
    length: Int32s
    names: tuple[Name, ...]
    priority: Int8s | None = None  # a class, or the mark that `source.class_by` names
    frame: Int32s | None = None  # its number in the capture, from 1
    flow: Int32s | None = None  # its row of `conversations`, which also tells its sender
    framing: Int8s | None = None  # added to `length`, gives an Ethernet frame's without checksum
    conversations: Conversations | None = None

    def __init__(
        self,
        time: ArrayLike,
        destination: ArrayLike,
        length: ArrayLike,
        *,
        names: Sequence[Name] | None = None,
        source: Source | None = None,
        priority: ArrayLike | None = None,
        **captured: Any,
    ) -> None:
        self.conversations = captured.pop("conversations", None)
        if unknown := sorted(captured.keys() - _OPTIONAL.keys()):
            raise TypeError(f"PacketTrace got an unexpected keyword argument {unknown[0]!r}")
        optional = {
            name: columns.integers(values, name, *_OPTIONAL[name])
            for name, values in {"priority": priority, **captured}.items()
            if values is not None
        }
        times = columns.integers(columns.nanoseconds(time), "time", -(2**63) + 1, 2**63 - 1)
        index, labels = columns.encode(destination, "destination", names)
        lengths = columns.integers(length, "length", 1, limits.MAX_PACKET_BYTES, np.int32)
        _same_length(time=times, destination=index, length=lengths, **optional)
        self.time, index, self.length, *rest = columns.sorted_by(
            times, index, lengths, *optional.values()
        )
        vars(self).update(zip(optional, rest, strict=True))
        self.destination, self.names = columns.renumber(index, labels)
        self.source = source or Source()

    @property
    def optional(self) -> dict[str, Any]:
        """The optional columns that it has, as the constructor takes them."""
        return {name: getattr(self, name) for name in _OPTIONAL if name in vars(self)}

    @property
    def packets(self) -> int:
        return len(self.time)

    @cached_property
    def bytes(self) -> int:
        return int(self.length.sum(dtype=np.int64))

    @cached_property
    def shortest(self) -> int:
        return int(self.length.min()) if len(self) else 0

    @cached_property
    def longest(self) -> int:
        return int(self.length.max(initial=0))

    @property
    def origin(self) -> int:
        """Where its time counts from: the file's first frame, as in Wireshark."""
        first = int(self.time[0])
        return first if self.source.origin is None else min(first, self.source.origin)

    @property
    def span(self) -> int:
        """Nanoseconds from the first packet to the last."""
        return int(self.time[-1]) - int(self.time[0]) if len(self) else 0

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return (
            f"<PacketTrace: {self.packets:,} packets, {self.bytes:,} bytes, "
            f"{len(self.names):,} destinations>"
        )


Trace = SlottedTrace | PacketTrace


def rearranged(
    trace: PacketTrace, rows: slice | NDArray[Any] = slice(None), **replaced: NDArray[Any]
) -> PacketTrace:
    """These rows, on the same ports, with some columns replaced. Time must stay in order."""
    result = object.__new__(PacketTrace)
    result.names, result.source = trace.names, trace.source
    result.conversations = trace.conversations
    for name in ("time", "destination", "length", *trace.optional):
        column = replaced[name] if name in replaced else getattr(trace, name)[rows]
        setattr(result, name, columns.frozen(column))
    return result


def relabelled(trace: PacketTrace, table: Int32s, names: tuple[Name, ...]) -> PacketTrace:
    """The same packets with destination `i` sent to `names[table[i]]`; idle names are kept."""
    result = copy.copy(trace)
    result.destination, result.names = columns.translate(trace.destination, table), names
    return result
