"""The compiled pass over a capture's records. It reads headers and copies no payload."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.limits import MAX_RECORD_BYTES
from pushout.readers.captures.frames import SLL2, big16, big32
from pushout.readers.scanning import Bytes
from pushout.runtime.jit import compiled, inlined

# pcapng block types. Wireshark numbers the last three as frames, though they hold no packet.
SECTION, INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, STATISTICS, _PACKET = 0x0A0D0D0A, 1, 2, 3, 5, 6
_NUMBERED = (9, 0xBAD, 0x40000BAD)
_FLAGS, _DROP_COUNT = 2, 4  # a packet's options

# Why a scan stops
NEEDS_DATA, FULL, DESCRIPTION, BAD_SIZE, BAD_INTERFACE, BAD_TIME = range(6)

# Columns of the table of interfaces. A tick is `SCALE / DIVISOR / 2**SHIFT` nanoseconds.
LINK, SNAP_LENGTH, SCALE, DIVISOR, SHIFT, OFFSET, CHECKSUM, NUMBER, COLUMNS = range(9)

FRAMES, DROPPED = range(2)  # what a scan counts

_LAST_NS = 9.2e18

# The scan fills in a frame's record as far as `untimed`, and `decode` the rest.
FRAME = np.dtype(
    [
        ("time", "i8"),
        ("length", "i8"),
        ("number", "i4"),  # from 1, over all files
        ("start", "i4"),
        ("end", "i4"),
        ("interface", "i4"),  # its number in `Headers`, or -1 minus the index in a cooked header
        ("way", "i4"),  # differs between directions, and between a mirror's sessions
        ("link", "u2"),
        ("checksum", "u1"),  # bytes of it that the capture says it holds
        ("untimed", "u1"),
        ("kind", "i4"),  # IP, or what is at `at` instead
        ("at", "i4"),
        ("mac", "i4"),
        ("payload", "i4"),
        ("size", "i4"),  # of the IP packet
        ("tag", "i4"),
        ("protocol", "u1"),
        ("framing", "i1"),
    ],
    align=True,
)
Frames = NDArray[Any]


@inlined
def _word(data: Bytes, at: int, big: bool) -> int:
    word = big32(data, at)
    if big:
        return word
    return word >> 24 | word >> 8 & 0xFF00 | (word & 0xFF00) << 8 | (word & 0xFF) << 24


@inlined
def _nanoseconds(high: int, low: int, clock: NDArray[np.int64], interface: int) -> tuple[int, bool]:
    """A 64-bit count of ticks in nanoseconds, rounded down, and whether that fits."""
    scale, divisor = clock[interface, SCALE], clock[interface, DIVISOR]
    shift, offset = clock[interface, SHIFT], clock[interface, OFFSET]
    estimate = (high * 2.0**32 + low) * scale
    if divisor > 1:
        time = int(np.int64(np.uint64(high << 32 | low) // np.uint64(divisor)))
        estimate /= divisor
    elif shift > 32:
        time, estimate = (high * scale + (low * scale >> 32)) >> (shift - 32), 0.0
    else:
        time = (high * scale << (32 - shift)) + (low * scale >> shift)
        estimate /= 1 << shift
    return time + offset, estimate + offset < _LAST_NS


@inlined
def _starts_a_file(data: Bytes, at: int) -> bool:
    """A header of either format, also where files were joined with `cat`."""
    magic = big32(data, at)
    if magic >> 16 == 0xA1B2 or magic & 0xFFFF == 0xB2A1:
        big = magic >> 16 == 0xA1B2
        known = _word(data, at, big) & 0xFFFF in (0xC3D4, 0x3C4D, 0xCD34)
        return known and big32(data, at + 4) == (0x00020004 if big else 0x02000400)
    return magic == SECTION and big32(data, at + 8) in (0x1A2B3C4D, 0x4D3C2B1A)


@inlined
def _options(data: Bytes, at: int, end: int, big: bool) -> tuple[int, int]:
    """A packet's direction, and how many the capture tool dropped before it."""
    way = dropped = 0
    while at + 8 <= end:
        word = _word(data, at, big)
        code, size = (word >> 16, word & 0xFFFF) if big else (word & 0xFFFF, word >> 16)
        if code == _FLAGS and size == 4:
            way = _word(data, at + 4, big) & 3
        elif code == _DROP_COUNT and size == 8 and at + 12 <= end:
            dropped = _word(data, at + (8 if big else 4), big)
        at += 4 + size + -size % 4
    return way, dropped


@compiled(rows=lambda data, *rest: len(data) / 256)
def scan(
    data: Bytes,
    at: int,
    big: bool,
    header: int,
    interfaces: NDArray[np.int64],
    frames: Frames,
    counts: NDArray[np.int64],
) -> tuple[int, int, int]:
    """Reads whole records from `at` on: pcap ones with `header` bytes in front, or pcapng if 0.

    Returns why and where it stopped, and how many frames it found.
    """
    found, why = 0, NEEDS_DATA
    while at + max(header, 12) <= len(data):
        kind, interface, time, way = _PACKET, 0, 0, 0
        if header:
            size = header + _word(data, at + 8, big)
        else:
            kind, size = _word(data, at, big), _word(data, at + 4, big)
        if kind == SECTION or _starts_a_file(data, at):
            why = DESCRIPTION
        elif size > MAX_RECORD_BYTES or (not header and (size < 12 or size & 3)):
            why = BAD_SIZE
        elif at + size > len(data):
            break
        elif not header and _word(data, at + size - 4, big) != size:
            why = BAD_SIZE
        elif kind in (INTERFACE, STATISTICS):
            why = DESCRIPTION
        elif found == len(frames):
            why = FULL
        if why != NEEDS_DATA:
            break

        if header:
            start, captured, length = at + header, size - header, _word(data, at + 12, big)
            time = _word(data, at, big) * 10**9 + _word(data, at + 4, big) * interfaces[0, SCALE]
        elif kind == _SIMPLE_PACKET:
            start, length = at + 12, _word(data, at + 8, big)
            captured = min(length, size - 16)
        elif kind in (_PACKET, _OLD_PACKET):
            if size < 32 or _word(data, at + 20, big) > size - 32:
                why = BAD_SIZE
                break
            start, captured = at + 28, _word(data, at + 20, big)
            interface, length = _word(data, at + 8, big), _word(data, at + 24, big)
            if kind == _OLD_PACKET:
                interface = big16(data, at + 8) if big else interface & 0xFFFF
            way, dropped = _options(data, start + captured + -captured % 4, at + size - 4, big)
            counts[DROPPED] += dropped
        else:
            counts[FRAMES] += kind in _NUMBERED
            at += size
            continue
        if interface >= len(interfaces):
            why = BAD_INTERFACE
            break
        if kind == _SIMPLE_PACKET:
            captured = min(captured, interfaces[0, SNAP_LENGTH])
        elif not header:
            high, low = _word(data, at + 12, big), _word(data, at + 16, big)
            time, fits = _nanoseconds(high, low, interfaces, interface)
            if not fits:
                why = BAD_TIME
                break

        counts[FRAMES] += 1
        frame, link = frames[found], interfaces[interface, LINK]
        frame["time"], frame["length"], frame["number"] = time, length, counts[FRAMES]
        frame["start"], frame["end"], frame["way"] = start, start + captured, way
        frame["link"], frame["checksum"] = link, interfaces[interface, CHECKSUM]
        frame["untimed"], frame["interface"] = kind == _SIMPLE_PACKET, interfaces[interface, NUMBER]
        if link == SLL2 and captured >= 8:
            frame["interface"] = -1 - (big32(data, start + 4) & 0x7FFFFFFF)
        found += 1
        at += size
    return why, at, found
