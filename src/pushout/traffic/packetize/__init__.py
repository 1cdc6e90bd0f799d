"""Flows turned into packets by senders that never slow down."""

from dataclasses import replace

from pushout.model.flows import NONE, PACKET_SIZE, Flows
from pushout.model.limits import MAX_FLOW_PACKET_BYTES, MAX_RATE
from pushout.model.traces import PacketTrace
from pushout.model.units import format_size, parse_bytes, parse_duration, parse_rate, spell_duration
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn
from pushout.traffic.classes import MAX_MARK
from pushout.traffic.records import TOO_LOW


def packetize(
    flows: Flows,
    *,
    rate: int | str | None = None,
    packet_size: int | str | None = None,
    start: int | str | None = None,
    duration: int | str | None = None,
) -> PacketTrace:
    """The packets that senders of the given rate make, within the window."""
    from pushout.traffic.packetize.packetizer import Packetizer  # loads Numba

    name = flows.source.name
    usual_size = flows.source.packet_size or PACKET_SIZE
    given = usual_size if packet_size is None else packet_size
    size = parse_bytes(given, "--packet-size", 1, MAX_FLOW_PACKET_BYTES)
    skipped = parse_duration(start or 0, "start")
    span = None if duration is None else parse_duration(duration)
    _check_fixed(flows, span)
    keeps_pace = flows.source.keeps_pace
    if rate is None and not keeps_pace:
        raise InputError(
            f"{name} lists flows ({flows.source.format}: {len(flows):,} flows, "
            f"{format_size(flows.bytes)}), which become packets at the senders' speed; "
            "add --rate, such as --rate 100Gbps"
            + (", or --kind packets if each row is a packet" if flows.source.is_table else ""),
            "rate",
        )
    speed = MAX_RATE if rate is None else parse_rate(rate)
    packetizer = Packetizer(flows, speed, size)
    if (first := packetizer.next_time) is None:
        raise InputError(f"{name}: every flow is empty")
    packetizer.skip_to(first + skipped)
    if packetizer.next_time is None:
        raise InputError(f"no packet arrives in that window; all flows of {name} end before it")
    if span is not None and packetizer.next_time >= packetizer.now + span:
        raise InputError(
            f"no packet arrives in that window; the next one of {name} comes at "
            f"--start {spell_duration(packetizer.next_time - first)}"
        )
    notes = flows.source.notes
    if packetizer.spread and not keeps_pace:  # The reader has said what those cannot show.
        note = (
            f"{name}: each record's bytes are spread evenly over its duration; records hide the "
            f"bursts within a flow, {TOO_LOW}"
        )
        warn(note)
        notes += (note,)
    details = {**flows.source.details, "flows": len(flows), "flow_bytes": flows.bytes}
    settings = {
        "endless_flows": flows.endless or None,
        "sender_rate": None if keeps_pace else speed,
        "packet_size": size,
        "start": skipped,
        "duration": span,
    }
    details |= {key: value for key, value in settings.items() if value is not None}
    source = replace(flows.source, windowed=True, from_flows=True, details=details, notes=notes)
    if flows.priority is not None and not packetizer.has_classes:
        why = (
            f"a flow has the class {flows.priority.max():,}, and packets carry at most {MAX_MARK}; "
            "renumber them, or run the flows with --senders"
        )
        source = replace(source, why_no_classes=why)
    return packetizer.take(span, source)


def _check_fixed(flows: Flows, span: int | None) -> None:
    """Only flows whose packets are known beforehand, and are finitely many, make a trace."""
    name = flows.source.name
    if flows.triggers is not None and (flows.triggers.awaited != NONE).any():
        raise InputError(
            f"{name} has flows that start on a trigger, when others have finished; that depends "
            "on the policy, so no fixed trace can express it. Run them with senders that react: "
            "compare --senders dctcp"
        )
    if flows.endless and flows.stop is None and span is None:
        raise InputError(
            f"{name} has flows that never end; say how long to send with --duration, such as "
            "--duration 1ms"
        )
