"""What a trace holds, and how it was read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int64s, chunks, first_appearances
from pushout.model.traces import PacketTrace, SlottedTrace, Source, Trace
from pushout.runtime.errors import InputError
from pushout.runtime.notes import pass_on, warn
from pushout.traffic.capture_warnings import capture_warnings
from pushout.traffic.reshape import window

_BUSIEST = 5


class SlottedContents:
    """The attributes of this class and the next are the keys of `inspect --json`."""

    def __init__(self, trace: SlottedTrace) -> None:
        packets = totals_by(trace.port, trace.count, trace.ports)
        self.model, self.packets, self.bytes = "slotted", trace.packets, None
        self.destinations, self.rows = len(first_appearances(trace.port, trace.ports)), len(trace)
        self.first_step, self.last_step = int(trace.step[0]), int(trace.step[-1])
        self.peak_arrivals = int(np.add.reduceat(trace.count, trace.step_starts[:-1]).max())
        self.busiest = [(trace.names[port], int(packets[port])) for port in _largest(packets)]


class TimedContents:
    def __init__(self, trace: PacketTrace) -> None:
        ones = np.broadcast_to(np.int64(1), len(trace))
        packets = totals_by(trace.destination, ones, len(trace.names))
        sizes = totals_by(trace.destination, trace.length, len(trace.names))
        self.model, self.packets, self.bytes = "packet", trace.packets, trace.bytes
        self.destinations, self.untimed = int(np.count_nonzero(packets)), trace.source.untimed
        timed = len(trace) and not self.untimed
        self.first_ns = int(trace.time[0]) if timed else None
        self.duration_ns = trace.span if timed else None
        self.shortest = int(trace.length.min()) if len(trace) else None
        self.longest = int(trace.length.max()) if len(trace) else None
        self.busiest = [(trace.names[i], int(packets[i]), int(sizes[i])) for i in _largest(sizes)]


def inspect(
    trace: Trace, start: int | str | None, duration: int | str | None, rate: int | None
) -> SlottedContents | TimedContents:
    source = trace.source
    if source.untimed and (start or duration):
        raise InputError(f"{source.name} has packets without timestamps, so it has no windows")
    pass_on(source.notes)
    if not source.windowed:
        trace = window(trace, start, duration)
    if isinstance(trace, SlottedTrace):
        return SlottedContents(trace)
    for note in capture_warnings(trace, rate or 0):
        warn(note)
    return TimedContents(trace)


def as_json(source: Source, contents: SlottedContents | TimedContents) -> dict[str, Any]:
    keys = "destination", "packets", "bytes"
    busiest = [dict(zip(keys, row, strict=False)) for row in contents.busiest]
    read = {"busiest": busiest, "skipped": source.skipped, "details": dict(source.details)}
    return {"trace": source.path, "format": source.format} | vars(contents) | read


def totals_by(index: NDArray[Any], amounts: NDArray[Any], size: int) -> Int64s:
    """Unlike `bincount`, it sums exactly, and needs little memory."""
    totals = np.zeros(size, dtype=np.int64)
    for part in chunks(len(index)):
        np.add.at(totals, index[part], amounts[part].astype(np.int64))
    return totals


def _largest(totals: Int64s) -> list[int]:
    return [index for index in np.argsort(-totals, kind="stable")[:_BUSIEST] if totals[index]]
