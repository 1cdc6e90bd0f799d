"""The rare records that say how to read a capture's packets: file, section, interface, totals."""

import struct
from collections.abc import Iterator

import numpy as np

from pushout.model import limits
from pushout.model.units import NS_PER_SECOND
from pushout.readers.captures.scan import COLUMNS, INTERFACE, SECTION, STATISTICS
from pushout.readers.signatures import PCAP_MAGICS

_BYTE_ORDER_MAGIC = b"\x1a\x2b\x3c\x4d"
_END, _NAME, _DESCRIPTION, _RESOLUTION, _CHECKSUM, _TIME_OFFSET = 0, 2, 3, 9, 13, 14
_DROP_COUNTS = (5, 7)  # by the interface, and by the operating system
_LEAST_SIZES = {SECTION: 28, INTERFACE: 20, STATISTICS: 24}


class DamagedError(Exception):
    """A record that cannot be right. The reader adds the file and the place."""


class Headers:
    """What the scan must know: byte order, record layout, and the current section's interfaces."""

    def __init__(self) -> None:
        self.format = ""  # of the first file
        self.big = False
        self.record_header = 0  # bytes before each frame in pcap; 0 in pcapng
        self.links: set[int] = set()
        self.labels: dict[str, int] = {}  # An interface is the same in every section and file.
        self._names: list[list[str]] = []
        self._table = np.empty((limits.MAX_INTERFACES, COLUMNS), dtype=np.int64)
        self.interfaces = self._table[:0]
        self._in_section: set[str] = set()
        self._blocks = self._section = 0
        self._drops: dict[tuple[int, int, int], int] = {}  # Each count is since the start.

    @property
    def dropped(self) -> int:
        return sum(self._drops.values())

    def names_of(self, interface: int) -> list[str]:
        """Its label, and then whatever else a user may call it."""
        return self._names[interface] if interface >= 0 else [str(-1 - interface)]

    def read(self, data: bytes, at: int) -> int:
        """Takes in a header or a block; returns its size, or 0 if it is incomplete."""
        magic = data[at : at + 4]
        if magic in PCAP_MAGICS or magic[::-1] in PCAP_MAGICS:
            return self._read_pcap(data[at : at + 24])
        return self._read_block(data, at)

    def _read_pcap(self, head: bytes) -> int:
        if len(head) < 24:
            return 0
        self._begin("pcap")
        self.big = head[:4] in PCAP_MAGICS
        tick, self.record_header = PCAP_MAGICS[head[:4] if self.big else head[3::-1]]
        (link,) = self._unpack("I", head, 20)
        checksum = 2 * (link >> 28) if link >> 26 & 1 else 0
        self._add(link & 0xFFFF, 0, (tick, 1, 0), 0, checksum, [])
        return 24

    def _begin(self, format: str) -> None:
        self.format = self.format or format
        self.interfaces, self._in_section, self.record_header = self._table[:0], set(), 0
        self._section += 1

    def _read_block(self, data: bytes, at: int) -> int:
        (kind,) = self._unpack("I", data, at)
        if kind == SECTION:
            magic = data[at + 8 : at + 12]
            if _BYTE_ORDER_MAGIC not in (magic, magic[::-1]):
                raise DamagedError("a section header has no byte-order mark")
            self.big, self.record_header = magic == _BYTE_ORDER_MAGIC, 0
        (size,) = self._unpack("I", data, at + 4)
        if size % 4 or not _LEAST_SIZES[kind] <= size <= limits.MAX_RECORD_BYTES:
            raise DamagedError(f"a header block claims {size:,} bytes")
        if at + size > len(data):
            return 0
        body = data[at + 8 : at + size - 4]
        if kind == STATISTICS:
            self._read_statistics(body)
        elif kind == INTERFACE:
            self._read_interface(body)
        elif (version := self._unpack("H", body, 4)[0]) == 1:
            self._count_block()
            self._begin("pcapng")
        else:
            raise DamagedError(f"a section claims pcapng version {version}, and only 1 exists")
        return size

    def _options(self, body: bytes, at: int) -> Iterator[tuple[int, bytes]]:
        while at + 4 <= len(body):
            code, size = self._unpack("HH", body, at)
            if code == _END:
                break
            if at + 4 + size > len(body):
                raise DamagedError("an interface option runs past its block")
            yield code, body[at + 4 : at + 4 + size]
            at += 4 + size + -size % 4

    def _read_statistics(self, body: bytes) -> None:
        (interface,) = self._unpack("I", body, 0)
        for code, value in self._options(body, 12):
            if code in _DROP_COUNTS and len(value) == 8 and interface < len(self.interfaces):
                (count,) = self._unpack("q", value, 0)  # All ones stands for unknown.
                self._drops[self._section, interface, code] = max(count, 0)

    def _read_interface(self, body: bytes) -> None:
        link, _, snap_length = self._unpack("HHI", body, 0)
        resolution, offset, checksum, names = 6, 0, 0, []
        for code, value in self._options(body, 8):
            if code == _RESOLUTION and len(value) == 1:
                resolution = value[0]
            elif code == _TIME_OFFSET and len(value) == 8:
                offset = self._unpack("q", value, 0)[0] * NS_PER_SECOND
            elif code == _CHECKSUM and len(value) == 1:
                checksum = value[0] if value[0] < 8 else value[0] // 8  # Some writers count bits.
            elif code in (_NAME, _DESCRIPTION):
                names.append(value.decode(errors="replace").strip("\0 "))
        if abs(offset) >= 2**62:
            raise DamagedError("an interface's clock is offset by centuries")
        # Windows names an interface by a long code, and describes it as people know it.
        names = sorted(filter(None, names), key=lambda name: name.startswith("\\Device"))
        self._add(link, snap_length, _tick(resolution), offset, checksum, names)

    def _add(
        self, link: int, snap: int, tick: tuple[int, ...], offset: int, fcs: int, names: list[str]
    ) -> None:
        self._count_block()
        self.links.add(link)
        names = [*names, str(len(self.interfaces))]
        if names[0] in self._in_section:
            names.insert(0, f"{names[0]} ({names[-1]})")
        self._in_section.add(names[0])
        if (number := self.labels.setdefault(names[0], len(self.labels))) == len(self._names):
            self._names.append(names)
        self.interfaces = self._table[: len(self.interfaces) + 1]
        self.interfaces[-1] = (link, snap or limits.MAX_RECORD_BYTES, *tick, offset, fcs, number)

    def _count_block(self) -> None:
        self._blocks += 1
        if self._blocks > limits.MAX_INTERFACES:
            raise DamagedError(f"over {limits.MAX_INTERFACES:,} sections and interfaces, the limit")

    def _unpack(self, layout: str, data: bytes, at: int) -> tuple[int, ...]:
        return struct.unpack_from((">" if self.big else "<") + layout, data, at)


def _tick(resolution: int) -> tuple[int, int, int]:
    """Scale, divisor and shift for ticks of 10**-n seconds, or of 2**-n if the top bit is set."""
    binary, digits = divmod(resolution, 128)
    if digits > (63 if binary else 19):
        raise DamagedError("an interface's clock ticks too fast to count one second")
    if binary:
        return NS_PER_SECOND, 1, digits
    return 10 ** max(9 - digits, 0), 10 ** max(digits - 9, 0), 0
