"""What a capture shows of the link itself: its two directions, and its pause frames."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int64s
from pushout.model.traces import ALL_CLASSES
from pushout.readers.captures.decode import NO_MAC
from pushout.readers.captures.frames import SLL, SLL2
from pushout.readers.captures.scan import Frames
from pushout.readers.scanning import Bytes
from pushout.traffic.directions import ENDS

_INBOUND, _OUTBOUND, _COOKED_OUTBOUND = 1, 2, 4


def _words(data: Bytes, at: NDArray[Any], size: int) -> Int64s:
    """The big-endian number of so many bytes at each place."""
    at_every_byte = np.ndarray(len(data) - size + 1, f">u{size}", data, 0, (1,))
    return np.asarray(at_every_byte[at], np.int64)


def ends_of(data: Bytes, frames: Frames) -> NDArray[Any]:
    """Each frame's MAC addresses or NO_MAC, and any direction that the capture tool recorded."""
    ends, known = np.zeros(len(frames), ENDS), frames["mac"] != NO_MAC
    for end, at in (("to", frames["mac"]), ("from", frames["mac"] + 6)):
        ends[end] = np.where(known, _words(data, at, 8) >> 16 & (2**48 - 1), NO_MAC)
    ends["length"] = frames["length"]
    cooked, way = (frames["link"] == SLL) | (frames["link"] == SLL2), frames["way"]
    ends["out"] = np.where(cooked, way == _COOKED_OUTBOUND, way == _OUTBOUND)
    ends["in"] = np.where(cooked, way != _COOKED_OUTBOUND, way == _INBOUND)
    return ends


def pause_rows(data: Bytes, frames: Frames) -> Int64s:
    """The time, frame number, sender, class and quanta of each pause that these frames ask for."""
    opcode, vector, *timers = _words(data, frames["at"][:, None] + np.arange(0, 20, 2), 2).T
    by_class = opcode > 0xFF
    named = [by_class & (vector >> priority & 1 == 1) for priority in range(8)]
    place, frame = np.nonzero([*named, ~by_class])
    priority, quanta = np.array([*range(8), ALL_CLASSES])[place], np.array([*timers, vector])
    sender = ends_of(data, frames)["from"]
    own = frames["time"][frame], frames["number"][frame], sender[frame]
    return np.stack([*own, priority, quanta[place, frame]])
