"""One pass over the files of a capture, which leaves a column for each thing that was asked."""

from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import Int64s, sorted_by
from pushout.model.conversations import WORDS
from pushout.options.input import PORT_BY, InputOptions
from pushout.readers.captures import fields, link, scan
from pushout.readers.captures.addresses import AddressBook
from pushout.readers.captures.decode import COUNTERS, decode
from pushout.readers.captures.frames import SLL, SLL2
from pushout.readers.captures.headers import DamagedError, Headers
from pushout.readers.captures.tunnels import LAST_MIRROR, TUNNELS
from pushout.readers.growing import Growing, check_size
from pushout.readers.inputs import Input
from pushout.readers.scanning import Bytes
from pushout.runtime.errors import InputError
from pushout.runtime.jit import sampling
from pushout.runtime.notes import warn
from pushout.traffic.directions import ENDS, going

SAMPLE = 2**15  # This many packets are always checked for copies.
WORTH_A_NOTE = 0.05  # Every real capture has a smaller share of odd frames than this.

_BATCH = 2**14  # frames; their records stay in the processor's cache
_FIRST_FEW = 2**7  # frames, whose pace shows whether the file is worth compiling for
_FIRST_PACKETS = 2**13  # These show whether a link was captured in both directions.
_BRIDGE = 2**14  # bytes
_DEEPEST = {"outer": 0, None: LAST_MIRROR, "inner": len(TUNNELS)}
_TYPES = {"framing": "b", "priority": "b"} | dict.fromkeys(
    ("time", "digest", "place", "sequence"), "q"
)
_FAULTS = {
    scan.BAD_SIZE: "a record's size is impossible, or past the limit of "
    f"{limits.MAX_RECORD_BYTES:,} bytes",
    scan.BAD_INTERFACE: "a packet names an interface that was never described",
    scan.BAD_TIME: "a packet's timestamp is after the year 2261",
}

Columns = dict[str, NDArray[Any]]


def in_order(columns: Columns) -> Columns:
    time = columns.pop("time")
    return dict(zip(["time", *columns], sorted_by(time, *columns.values()), strict=True))


class File(NamedTuple):
    name: str
    frames: int
    rows: slice  # its packets in the columns


class Reader:
    """Holds one chunk of a file at a time: `data`, which starts at `offset`, read up to `at`.

    `wanted` may name the columns "frame", "flow" and "sequence", which comes with "carried".
    """

    def __init__(self, options: InputOptions, wanted: set[str], several: bool) -> None:
        self.options, self.wanted, self._several = options, wanted, several
        self.headers = Headers()
        self.ports, self.flows = AddressBook(3), AddressBook(WORDS)
        self.files: list[File] = []
        self.seen: Counter[int] = Counter()  # frames, by interface
        asked = [] if options.interface is None else options.interface.split(",")
        self.asked_interfaces = {name.strip() for name in asked}
        self.untimed = 0
        self._columns: dict[str, Growing] = {}
        self._counters, self._counts = np.zeros(1, COUNTERS), np.zeros(2, np.int64)
        self.counters = self._counters[0]
        self._frames, self._keys = np.zeros(_BATCH, scan.FRAME), np.empty((_BATCH, 3), np.int64)
        self._pause_frames = np.empty(_BATCH, scan.FRAME)
        self.pauses: list[Int64s] = []  # what `link.pause_rows` gave for each batch
        self.pause_count = 0
        self.ends = np.zeros(_FIRST_PACKETS, ENDS)  # Rows that stay empty have no bytes.
        self.origin = 2**63 - 1  # the earliest time of any file's first frame
        self._rows = 0
        self._add(self._frames[:0], np.frombuffer(b"", np.uint8), self._keys[:0])

    @property
    def name(self) -> str:
        first, *others = self.files
        return f"{first.name} and {len(others):,} more" if others else first.name

    @property
    def frames(self) -> int:
        return int(self._counts[scan.FRAMES])

    @property
    def dropped(self) -> int:
        """The capture tool may count the packets that it dropped both as it goes and in totals."""
        return max(int(self._counts[scan.DROPPED]), self.headers.dropped)

    @property
    def cooked(self) -> bool:
        return not self.headers.links.isdisjoint((SLL, SLL2))

    def take_columns(self) -> Columns:
        """In file order. The reader lets go of them, so that a sorted copy can replace each."""
        columns = {name: self._columns.pop(name).array() for name in list(self._columns)}
        columns["time"][: self.counters["before_stamps"]] += self.counters["first_lead"]
        return columns

    def read(self, source: Input) -> None:
        self.data, self.offset, self.at = b"", 0, 0
        self._reading, self._frames_before, first_row = source.name, self.frames, self._rows
        try:
            chunks = source.chunks()
            self.data = next(chunks)
            if len(self.data) >= 24:  # The scan would know a header only by its usual version.
                self.at = self.headers.read(self.data, 0)
            size = len(self.data) / (source.share_read or 1)
            with sampling(repeats=lambda: size / max(self.at, 1)):
                self._read_records(first_few=True)
            self._read_records()
            for number, chunk in enumerate(chunks):
                self._feed(chunk)
                if number == 0 and not self._several and (share := source.share_read):
                    self._reserve(min(int(1.2 * self._rows / share), limits.MAX_ROWS))
            if self.offset + self.at == 0:
                raise DamagedError("the file ends inside its header")
        except DamagedError as error:
            raise InputError(
                f"{source.name} is damaged at byte {self.offset + self.at:,}, after "
                f"{self.frames - self._frames_before:,} frames: {error}; save the frames before "
                "that place with: editcap IN OUT"
            ) from None
        frames = self.frames - self._frames_before
        self.files.append(File(source.name, frames, slice(first_row, self._rows)))
        if self.at < len(self.data) or source.cut_off:
            warn(
                f"{source.name} is cut off in the middle of a packet; "
                f"using the {frames:,} whole frames before it"
            )

    def _reserve(self, rows: int) -> None:
        with suppress(MemoryError):  # It is only a guess, from the start of the file.
            for column in self._columns.values():
                column.reserve(rows)

    def _feed(self, chunk: bytes) -> None:
        """Only the record that straddles two chunks is copied, with a little that follows it."""
        rest, self.offset = self.data[self.at :], self.offset + self.at
        self.data, self.at = rest + chunk[:_BRIDGE], 0
        self._read_records()
        if self.at >= len(rest):
            self.data, self.offset, self.at = chunk, self.offset + len(rest), self.at - len(rest)
        else:
            self.data += chunk[_BRIDGE:]
        self._read_records()

    def _read_records(self, first_few: bool = False) -> None:
        while (why := self._scan(_FIRST_FEW if first_few else _BATCH)) != scan.NEEDS_DATA:
            if first_few and why == scan.FULL:
                break
            if why in _FAULTS:
                raise DamagedError(_FAULTS[why])
            if why == scan.DESCRIPTION:
                if not (size := self.headers.read(self.data, self.at)):
                    break
                self.at += size

    def _scan(self, most: int) -> int:
        data, headers = np.frombuffer(self.data, np.uint8), self.headers
        layout = headers.big, headers.record_header, headers.interfaces
        why, self.at, count = scan.scan(data, self.at, *layout, self._frames[:most], self._counts)
        if count:
            if self.frames - count == self._frames_before:
                self.origin = min(self.origin, int(self._frames["time"][0]))
            self._decode(data, self._chosen(self._frames[:count]))
        return why

    def _chosen(self, frames: scan.Frames) -> scan.Frames:
        interfaces = frames["interface"]
        if len(self.headers.labels) == 1 and SLL2 not in self.headers.links:
            counts = {0: len(frames)}
        else:
            numbers, sizes = np.unique(interfaces, return_counts=True)
            counts = dict(zip(numbers.tolist(), sizes.tolist(), strict=True))
        self.seen.update(counts)
        if len(self.seen) > limits.MAX_INTERFACES:
            raise DamagedError(f"over {limits.MAX_INTERFACES:,} interfaces, the limit")
        if self.options.interface is None:
            return frames
        return frames[np.isin(interfaces, [each for each in counts if self.is_chosen(each)])]

    def is_chosen(self, interface: int) -> bool:
        asked = self.asked_interfaces
        return not asked or not asked.isdisjoint(self.headers.names_of(interface))

    def _decode(self, data: Bytes, frames: scan.Frames) -> None:
        by, deepest = PORT_BY.index(self.options.port_by), _DEEPEST[self.options.tunnel]
        self.counters["pauses"] = 0
        kept = decode(data, frames, by, deepest, self._counters, self._keys, self._pause_frames)
        if kept < 0:
            frame = frames[-1 - kept]
            self.at, self._counts[scan.FRAMES] = int(frame["start"]), frame["number"] - 1
            raise DamagedError(
                f"a packet's length on the wire is past the limit of {limits.MAX_PACKET_BYTES:,} "
                "bytes"
            )
        if pauses := int(self.counters["pauses"]):
            self.pause_count += pauses
            self.pauses.append(link.pause_rows(data, self._pause_frames[:pauses]))
        frames, ports = frames[:kept], self._keys[:kept]
        if self.options.direction:
            chosen = going(link.ends_of(data, frames), self.options.direction)
            frames, ports = frames[chosen], ports[chosen]
        elif (room := _FIRST_PACKETS - self._rows) > 0:
            self.ends[self._rows : self._rows + kept] = link.ends_of(data, frames[:room])
        self._add(frames, data, ports)
        check_size(self._reading, self.frames, self.ports.size)

    def _add(self, frames: scan.Frames, data: Bytes, ports: NDArray[np.int64]) -> None:
        count = len(frames)
        new = {name: frames[name] for name in ("time", "length", "framing")}
        new["destination"] = self.ports.number(ports)
        if not self.headers.record_header:
            self.untimed += int(np.count_nonzero(frames["untimed"]))
        if "frame" in self.wanted:
            new["frame"] = frames["number"]
        if "flow" in self.wanted:
            keys = np.empty((count, WORDS), np.int64)
            fields.conversations(data, frames, keys)
            new["flow"] = self.flows.number(keys)
        if "sequence" in self.wanted:
            new["sequence"], new["carried"] = np.empty((2, count), np.int64)
            fields.segments(data, frames, new["sequence"], new["carried"])
        if self.options.class_by:
            new["priority"] = fields.priorities(data, frames, self.options.class_by)
        if self._may_hold_copies():
            new["digest"], new["place"] = np.empty((2, count), np.int64)
            apart = self.options.port_by in ("interface", "vlan")
            fields.fingerprints(data, frames, ports, apart, new["digest"], new["place"])
        for name, values in new.items():
            if (column := self._columns.get(name)) is None:
                column = self._columns[name] = Growing(_TYPES.get(name, "i"))
            if len(column) < self._rows:  # A second interface turned up late.
                column.add(np.zeros(self._rows - len(column), np.int64))
            column.add(values)
        self._rows += count

    def _may_hold_copies(self) -> bool:
        if self.options.duplicates:
            return self.options.duplicates == "drop"
        return self._rows < SAMPLE or self._several or self.cooked or len(self.headers.labels) > 1
