"""What a trace holds, and how it was read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int32s, Int64s, Name, chunks, first_appearances
from pushout.model.traces import PacketTrace, SlottedTrace, Source, Trace
from pushout.runtime.errors import InputError
from pushout.runtime.notes import pass_on, warn
from pushout.traffic.capture_warnings import capture_warnings
from pushout.traffic.reshape import window

_BUSIEST = 5


@dataclass(frozen=True)
class Destination:
    destination: Name
    packets: int
    bytes: int = 0


@dataclass(frozen=True)
class SlottedContents:
    packets: int
    destinations: int
    rows: int
    first_step: int
    last_step: int
    peak_arrivals: int
    busiest: list[Destination]


@dataclass(frozen=True)
class TimedContents:
    packets: int
    bytes: int
    destinations: int
    untimed: int
    first_ns: int | None
    duration_ns: int | None
    shortest: int | None
    longest: int | None
    busiest: list[Destination]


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
        return _slotted(trace)
    for note in capture_warnings(trace, rate or 0):
        warn(note)
    return _timed(trace)


def as_json(source: Source, contents: SlottedContents | TimedContents) -> dict[str, Any]:
    head: dict[str, Any] = {"model": "packet"}
    busiest = [dict(vars(each)) for each in contents.busiest]
    if isinstance(contents, SlottedContents):
        head = {"model": "slotted", "packets": contents.packets, "bytes": None}
        for each in busiest:
            del each["bytes"]
    read = {"busiest": busiest, "skipped": source.skipped, "details": dict(source.details)}
    return {"trace": source.path, "format": source.format} | head | vars(contents) | read


def _slotted(trace: SlottedTrace) -> SlottedContents:
    packets = _totals(trace.port, trace.count, trace.ports)
    return SlottedContents(
        packets=trace.packets,
        destinations=len(first_appearances(trace.port, trace.ports)),
        rows=len(trace),
        first_step=int(trace.step[0]),
        last_step=int(trace.step[-1]),
        peak_arrivals=int(np.add.reduceat(trace.count, trace.step_starts[:-1]).max()),
        busiest=[Destination(trace.names[i], int(packets[i])) for i in _largest(packets)],
    )


def _timed(trace: PacketTrace) -> TimedContents:
    ones = np.broadcast_to(np.int64(1), len(trace))
    packets = _totals(trace.destination, ones, len(trace.names))
    sizes = _totals(trace.destination, trace.length, len(trace.names))
    timed = len(trace) and not trace.source.untimed
    return TimedContents(
        packets=trace.packets,
        bytes=trace.bytes,
        destinations=int(np.count_nonzero(packets)),
        untimed=trace.source.untimed,
        first_ns=int(trace.time[0]) if timed else None,
        duration_ns=trace.span if timed else None,
        shortest=int(trace.length.min()) if len(trace) else None,
        longest=int(trace.length.max()) if len(trace) else None,
        busiest=[
            Destination(trace.names[i], int(packets[i]), int(sizes[i])) for i in _largest(sizes)
        ],
    )


def _totals(index: Int32s, amounts: NDArray[Any], size: int) -> Int64s:
    totals = np.zeros(size, dtype=np.int64)
    for part in chunks(len(index)):
        np.add.at(totals, index[part], amounts[part].astype(np.int64))
    return totals


def _largest(totals: Int64s) -> list[int]:
    return [index for index in np.argsort(-totals, kind="stable")[:_BUSIEST] if totals[index]]
