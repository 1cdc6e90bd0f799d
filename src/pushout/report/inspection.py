"""What a trace holds and how it was read: as plain values, and for the terminal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.table import Table

from pushout.model.columns import Int32s, Int64s, chunks, first_appearances
from pushout.model.traces import PacketTrace, SlottedTrace, Trace
from pushout.model.units import NS_PER_SECOND, format_duration, format_rate, format_size
from pushout.report.console import plain, show, table
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn
from pushout.traffic.capture_warnings import capture_warnings
from pushout.traffic.reshape import window

Facts = dict[str, Any]

_BUSIEST = 5
_MOST_LISTED = 16
_UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "ps": "picoseconds",
}


def describe(
    trace: Trace, start: int | str | None, duration: int | str | None, rate: int | None
) -> Facts:
    source = trace.source
    if source.untimed and (start or duration):
        raise InputError(f"{source.name} has packets without timestamps, so it has no windows")
    if source.windowed:
        start = duration = None
    trace, notes = window(trace, start, duration), []
    if isinstance(trace, SlottedTrace):
        facts = _slotted(trace)
    else:
        facts, notes = _timed(trace), capture_warnings(trace, rate or 0)
    for note in notes:
        warn(note)
    origin = {"trace": source.path, "format": source.format}
    read = {"skipped": source.skipped, "details": dict(source.details)}
    return origin | facts | read | {"notes": [*source.notes, *notes]}


def _slotted(trace: SlottedTrace) -> Facts:
    packets = _totals(trace.port, trace.count, trace.ports)
    arrivals = np.add.reduceat(trace.count, trace.step_starts[:-1])
    return {
        "model": "slotted",
        "packets": trace.packets,
        "bytes": None,
        "destinations": len(first_appearances(trace.port, trace.ports)),
        "rows": len(trace),
        "first_step": int(trace.step[0]),
        "last_step": int(trace.step[-1]),
        "peak_arrivals": int(arrivals.max()),
        "busiest": [
            {"destination": trace.names[port], "packets": int(packets[port])}
            for port in _largest(packets)
        ],
    }


def _timed(trace: PacketTrace) -> Facts:
    ones = np.broadcast_to(np.int64(1), len(trace))
    packets = _totals(trace.destination, ones, len(trace.names))
    sizes = _totals(trace.destination, trace.length, len(trace.names))
    timed = len(trace) and not trace.source.untimed
    return {
        "model": "packet",
        "packets": trace.packets,
        "bytes": trace.bytes,
        "destinations": int(np.count_nonzero(packets)),
        "untimed": trace.source.untimed,
        "first_ns": int(trace.time[0]) if timed else None,
        "duration_ns": trace.span if timed else None,
        "shortest": int(trace.length.min()) if len(trace) else None,
        "longest": int(trace.length.max()) if len(trace) else None,
        "busiest": [
            {"destination": trace.names[i], "packets": int(packets[i]), "bytes": int(sizes[i])}
            for i in _largest(sizes)
        ],
    }


def _totals(index: Int32s, amounts: NDArray[Any], size: int) -> Int64s:
    totals = np.zeros(size, dtype=np.int64)
    for part in chunks(len(index)):
        np.add.at(totals, index[part], amounts[part].astype(np.int64))
    return totals


def _largest(totals: Int64s) -> list[int]:
    return [index for index in np.argsort(-totals, kind="stable")[:_BUSIEST] if totals[index]]


def show_inspection(facts: Facts) -> None:
    slotted = facts["model"] == "slotted"
    lines = [("File", f"{facts['trace']} ({facts['format']})"), *_choices(facts["details"])]
    lines += _steps(facts) if slotted else _times(facts)
    width = max(len(label) for label, _ in lines)
    for label, value in lines:
        show(f"{label:{width}}  {plain(value)}")
    if facts["packets"]:
        show()
        show(_busiest(facts))


def _choices(details: Facts) -> Iterator[tuple[str, str]]:
    """What the reader decided."""
    details = {key: value for key, value in details.items() if key != "cut_short"}
    for role, column in details.pop("columns", {}).items():
        unit = details.pop("time_unit" if role == "delta" else f"{role}_unit", None)
        note = f" ({_UNIT_NAMES.get(unit, unit)})" if unit else ""
        yield f"{role.capitalize()} column", column + note
    spell = {
        "link_types": lambda links: ", ".join(links) or "none",
        "files": _counted,
        "interfaces": _counted,
        "unwrapped": _counted,
        "tunnels": _counted,
        "packet_size": "{:,} B".format,
        "flow_bytes": format_size,
        "sender_rate": format_rate,
        "start": format_duration,
        "duration": format_duration,
    }
    for key, value in details.items():
        label = f"window {key}" if key in ("start", "duration") else key.replace("_", " ")
        yield label.capitalize(), spell.get(key, _plain_value)(value)


def _counted(frames: dict[str, int]) -> str:
    listed = [f"{name} ({count:,} frames)" for name, count in frames.items()]
    more = f" and {len(listed) - _MOST_LISTED:,} more" * (len(listed) > _MOST_LISTED)
    return ", ".join(listed[:_MOST_LISTED]) + more


def _plain_value(value: object) -> str:
    return f"{value:,}" if isinstance(value, int) else str(value)


def _steps(facts: Facts) -> Iterator[tuple[str, str]]:
    yield "Packets", f"{facts['packets']:,}"
    yield "Rows", f"{facts['rows']:,}"
    yield "Ports", f"{facts['destinations']:,}"
    yield "Steps", f"{facts['first_step']:,} to {facts['last_step']:,}"
    yield "Most in one step", f"{facts['peak_arrivals']:,}"


def _times(facts: Facts) -> Iterator[tuple[str, str]]:
    yield "Packets", f"{facts['packets']:,}"
    yield "Bytes", f"{facts['bytes']:,}"
    yield "Destinations", f"{facts['destinations']:,}"
    if facts["skipped"]:
        yield "Skipped", _skipped(facts["skipped"], facts["details"])
    if facts["untimed"]:
        yield "Untimed", f"{facts['untimed']:,} without a timestamp, so it cannot be replayed"
    if facts["packets"]:
        mean = facts["bytes"] / facts["packets"]
        yield "Lengths", f"{facts['shortest']:,} to {facts['longest']:,} B, mean {mean:,.0f} B"
    if facts["duration_ns"] is not None:
        yield "Duration", format_duration(facts["duration_ns"])
    if facts["duration_ns"]:
        yield "Mean rate", _rate(facts["bytes"], facts)


def _skipped(count: int, details: Facts) -> str:
    if "link_types" not in details:
        return f"{count:,} without an IP destination"
    if details.get("port_by"):
        return f"{count:,} that do not show their {details['port_by'].upper()}"
    cut = details.get("cut_short", 0)
    kinds = {"in which no IP header was found": count - cut, "with a partial IP header": cut}
    return ", ".join(f"{frames:,} {kind}" for kind, frames in kinds.items() if frames)


def _rate(size: int, facts: Facts) -> str:
    return format_rate(8 * size * NS_PER_SECOND / facts["duration_ns"])


def _busiest(facts: Facts) -> Table:
    measures = ["packets"] if facts["model"] == "slotted" else ["packets", "bytes"]
    headers = ["Busiest", *map(str.capitalize, measures), "Share"]
    result = table(*headers, *["Mean rate"] * bool(facts.get("duration_ns")))
    for row in facts["busiest"]:
        cells = [plain(row["destination"]), *(f"{row[measure]:,}" for measure in measures)]
        cells.append(f"{row[measures[-1]] / facts[measures[-1]]:.1%}")
        if facts.get("duration_ns"):
            cells.append(_rate(row["bytes"], facts))
        result.add_row(*cells)
    return result
