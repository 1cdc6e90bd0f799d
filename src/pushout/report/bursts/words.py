"""Bursts in sentences and tables, for the terminal and the page alike."""

from collections.abc import Iterator, Sequence

from pushout.model.conversations import Conversation
from pushout.model.units import NS_PER_SECOND, format_duration, format_rate, format_size
from pushout.report.findings import describe_switch
from pushout.report.scenario import describe_scenario, format_amount, percent
from pushout.study.bursts.results import Burst, Bursts, Selection

Table = tuple[list[str], list[list[str]]]

DEFINITION = "A burst is a port's busy period with unlimited memory."
PEAK_RATES = "The peak rate offered to any port, over a sliding window"


def setting(result: Bursts) -> list[str]:
    traffic, switch, *pools = describe_scenario(result.scenario)
    return [traffic, switch if result.policies else describe_switch(result.scenario), *pools]


def moment(nanoseconds: int) -> str:
    """To the microsecond, as Wireshark shows it."""
    seconds, rest = divmod(nanoseconds, NS_PER_SECOND)
    return f"{seconds}.{rest // 1000:06} s"


def finding(result: Bursts) -> str:
    burst = result.bursts[0]
    if not result.waited:
        return "No packet ever waits for another, so there is no burst to buffer."
    queue = f"The deepest burst queues {format_size(burst.peak_queue)} at port {burst.port}"
    if not burst.sources:
        return f"{queue}, at {moment(burst.peak_ns)}."
    top = burst.sources[0]
    if burst.source_count == 1:
        return f"{queue}, all of it from {top.source}."
    return (
        f"{queue}. It comes from {burst.source_count:,} senders; the largest, {top.source}, "
        f"sends {top.bytes / burst.bytes:.0%}."
    )


def remarks(result: Bursts) -> list[str]:
    lines = []
    scenario, burst = result.scenario, result.bursts[0]
    if not result.waited and scenario.trace.source.was_captured:
        lines.append(
            "A capture taken after the bottleneck looks like this, as the port has spaced its "
            "packets already. Capture what comes in."
        )
    elif result.busy_periods <= len(scenario.names) and (scenario.load or 0) > 1:
        lines.append(
            f"The mean load is {scenario.load:.0%}: this is overload, and the queue would grow for "
            "as long as it lasted."
        )
    if result.peaks[-1].window_ns > scenario.trace.span:
        lines.append("A window longer than the trace has no peak rate.")
    if result.policies:
        losses = ", ".join(f"{each.policy} {percent(each.loss)}" for each in result.policies)
        lines.append(f"Lost over the whole trace: {losses} of the bytes.")
    elif result.waited:
        lines.append("Add --buffer to see what each burst loses; pushout size finds what it takes.")
    if burst.filter is None:
        lines.append("Frames, senders and flows are shown for captures only.")
    return lines


def peaks_table(result: Bursts) -> Table:
    rows: list[list[str]] = []
    for peak in result.peaks:
        window, mean = format_duration(peak.window_ns), peak.mean_rate
        if peak.window_ns > result.scenario.trace.span and rows:
            rows.append([window, *["-"] * 6])
            continue
        rows.append(
            [
                *(window, str(peak.port), moment(peak.start_ns), format_rate(peak.rate)),
                f"{peak.rate / peak.line_rate:,.0%}",
                *((format_rate(mean), f"{peak.rate / mean:,.1f}×") if mean else ("-", "-")),
            ]
        )
    return ["window", "port", "from", "peak rate", "of line rate", "port's mean", "over mean"], rows


def bursts_table(result: Bursts) -> Table:
    captured = result.bursts[0].filter is not None
    headers = ["#", "port", "start", "length", "packets", "size", "peak queue"]
    headers += ["frames", "senders"] * captured
    rows = [
        [
            *(str(rank), str(burst.port), moment(burst.start_ns)),
            *(format_duration(burst.duration_ns), f"{burst.packets:,}"),
            *(format_size(burst.bytes), format_size(burst.peak_queue)),
            *[f"{burst.first_frame}-{burst.last_frame}", f"{burst.source_count:,}"] * captured,
            *(format_size(burst.lost[each.policy]) for each in result.policies),
        ]
        for rank, burst in enumerate(result.bursts, 1)
    ]
    return headers + [f"{each.policy} loses" for each in result.policies], rows


def listed(result: Bursts) -> str:
    """Which bursts the table has."""
    if len(result.bursts) == result.busy_periods:
        return f"{format_amount(result.busy_periods, 'bursts')}, deepest first"
    return f"The deepest {len(result.bursts):,} of {result.busy_periods:,} bursts"


def spell_flow(flow: Conversation) -> str:
    ends = (flow.source, flow.source_port), (flow.destination, flow.destination_port)
    source, destination = (
        address
        if port is None
        else f"[{address}]:{port}"
        if ":" in address
        else f"{address}:{port}"
        for address, port in ends
    )
    return f"{flow.protocol} {source} > {destination}"


def filters(burst: Burst, longest: int) -> Iterator[tuple[str, str]]:
    """A heading and a display filter, for each file that holds part of the burst.

    One that is too long gives way to the range of frames.
    """
    parts: Sequence[Burst | Selection] = burst.files or [burst] * bool(burst.filter)
    for part in parts:
        heading = f"Filter for {part.file}" if isinstance(part, Selection) else "Filter"
        if part.filter and len(part.filter) <= longest // len(parts):
            yield heading, part.filter
        else:
            yield (
                f"{heading}, with other frames between (--json has the exact one)",
                f"frame.number >= {part.first_frame} && frame.number <= {part.last_frame}",
            )
