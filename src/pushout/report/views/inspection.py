"""What a trace holds, and how it was read."""

from collections.abc import Iterator
from typing import Any

from pushout.model.traces import Source
from pushout.model.units import NS_PER_SECOND, format_duration, format_rate, format_size
from pushout.report.document import Block, Facts, Table
from pushout.study.inspection import SlottedContents, TimedContents

_MOST_LISTED = 16
_UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "ps": "picoseconds",
}


def inspection_blocks(source: Source, held: SlottedContents | TimedContents) -> list[Block]:
    facts: dict[str, str | int] = {
        "File": f"{source.path} ({source.format})",
        **dict(_choices(dict(source.details))),
    }
    facts["Packets"] = held.packets
    if isinstance(held, SlottedContents):
        facts |= {"Rows": held.rows, "Ports": held.destinations}
        facts["Steps"] = f"{held.first_step:,} to {held.last_step:,}"
        facts["Most in one step"] = held.peak_arrivals
        rows = [
            [str(name), f"{count:,}", f"{count / held.packets:.1%}"] for name, count in held.busiest
        ]
        return [Facts(facts), Table(["Busiest", "Packets", "Share"], rows)]
    rows = []
    for name, count, size in held.busiest:
        rate = [_rate(size, held.duration_ns)] if held.duration_ns else []
        rows.append([str(name), f"{count:,}", f"{size:,}", f"{size / held.bytes:.1%}", *rate])
    headers = ["Busiest", "Packets", "Bytes", "Share", *(["Mean rate"] if held.duration_ns else [])]
    return [Facts(facts | dict(_times(source, held))), Table(headers, rows)]


def _choices(details: dict[str, Any]) -> Iterator[tuple[str, str | int]]:
    """Every decision that the reader recorded is shown, whether or not it has a spelling here."""
    details.pop("cut_short", None)  # It stands among the skipped frames.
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
        yield (
            label.capitalize().replace("Roce", "RoCE"),
            spell.get(key, int if isinstance(value, int) else str)(value),
        )


def _counted(frames: dict[str, int]) -> str:
    listed = [f"{name} ({count:,} frames)" for name, count in frames.items()]
    more = f" and {len(listed) - _MOST_LISTED:,} more" if len(listed) > _MOST_LISTED else ""
    return ", ".join(listed[:_MOST_LISTED]) + more


def _times(source: Source, held: TimedContents) -> Iterator[tuple[str, str]]:
    yield "Bytes", f"{held.bytes:,}"
    yield "Destinations", f"{held.destinations:,}"
    if source.skipped:
        yield "Skipped", _skipped(source)
    if held.untimed:
        yield "Untimed", f"{held.untimed:,} without a timestamp, so it cannot be replayed"
    if held.packets:
        mean = held.bytes / held.packets
        yield "Lengths", f"{held.shortest:,} to {held.longest:,} B, mean {mean:,.0f} B"
    if held.duration_ns is not None:
        yield "Duration", format_duration(held.duration_ns)
    if held.duration_ns:
        yield "Mean rate", _rate(held.bytes, held.duration_ns)


def _skipped(source: Source) -> str:
    count, capture = source.skipped, source.capture
    if not capture:
        return f"{count:,} without an IP destination"
    if capture.port_by != "ip":
        return f"{count:,} that do not show their {capture.port_by.upper()}"
    cut = capture.cut_short
    kinds = {"in which no IP header was found": count - cut, "with a partial IP header": cut}
    return ", ".join(f"{frames:,} {kind}" for kind, frames in kinds.items() if frames)


def _rate(size: int, nanoseconds: int) -> str:
    return format_rate(8 * size * NS_PER_SECOND / nanoseconds)
