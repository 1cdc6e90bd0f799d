"""The bursts of a capture."""

from collections.abc import Iterator, Sequence

from pushout.model.conversations import ROCE_PORT, Conversation
from pushout.model.units import NS_PER_SECOND, format_duration, format_rate, format_size
from pushout.report import charts
from pushout.report.document import (
    Block,
    Code,
    Document,
    Figure,
    InTerminal,
    OnPage,
    Section,
    Table,
    Tabs,
    Text,
)
from pushout.report.scenario import (
    describe_pools,
    describe_scenario,
    format_amount,
    open_loop,
    percent,
    subject,
)
from pushout.report.text import label
from pushout.report.views import replay
from pushout.study.bursts.results import Burst, Bursts, Flow, Selection, Sender

_DEFINITION = "A burst is a port's busy period with unlimited memory."
_PEAK_RATES = "The peak rate offered to any port, over a sliding window"
_PAGE_BURSTS, _PAGE_ROWS, _PAGE_FILTER = 20, 10, 100_000
_MOST_PAUSES = 32
_TERMINAL_SENDERS, _TERMINAL_FLOWS, _TERMINAL_FILTER = 5, 3, 2000


def view(result: Bursts) -> Document:
    scenario, deepest = result.scenario, result.bursts[0]
    finding, remarks = _finding(result), [_DEFINITION, *_remarks(result)]
    table, peaks = _bursts_table(result), _peaks_table(result)
    listed = f"The deepest {len(result.bursts):,} of {result.busy_periods:,} bursts"
    if len(result.bursts) == result.busy_periods:
        listed = f"{format_amount(result.busy_periods, 'bursts')}, deepest first"
    facts = {"Mean load": percent(scenario.load)} if scenario.load else {}
    facts |= {"Buffer": format_size(scenario.buffer)} if result.policies else {}
    settings = result.parameters | {"top": len(result.bursts), "seed": result.seed}
    lines = [*replay.chart_lines(scenario), f"{_DEFINITION} {_extent(deepest)}"]

    def sections() -> Iterator[Section]:
        shown = enumerate(result.bursts[:_PAGE_BURSTS], 1)
        panels = [Section(f"Burst {rank}", *_panel(result, burst)) for rank, burst in shown]
        yield Section(listed, Text(*remarks, *describe_pools(scenario)), table, Tabs(panels))
        if result.pauses:
            yield Section("Pause frames", *_pauses(result))
        rates = Figure(charts.bars.peak_rates(result), "Peak rates against the line rate")
        reading = Text(f"{_PEAK_RATES}. Above the line rate, a queue grows.")
        yield Section("Peak rates", reading, rates, peaks)

    return Document(
        title=f"Bursts in {subject(scenario)}",
        finding=finding,
        setting=describe_scenario(scenario, buffer=bool(result.policies)),
        facts=replay.facts(scenario, facts),
        readings=[scenario.trace.source.reading],
        notes=result.notes,
        blocks=[
            InTerminal(
                Text(finding),
                Text(f"{_PEAK_RATES}:"),
                peaks,
                Text(f"{listed}:"),
                table,
                *_pauses(result),
                *(Text(*_origins(rank, burst)) for rank, burst in enumerate(result.bursts, 1)),
                Text(*remarks, open_loop(scenario) if result.policies else ""),
            ),
            OnPage(sections),
        ],
        table=table,
        chart=lambda: charts.title.titled(
            charts.bursts.queue_chart(result, deepest), finding, lines, result.notes
        ),
        parameters=replay.parameters(scenario, settings, {}),
        call=replay.python_call(
            "bursts", [each.policy for each in result.policies] or None, settings
        ),
    )


def _moment(nanoseconds: int) -> str:
    """To the microsecond, as Wireshark shows it."""
    seconds, rest = divmod(nanoseconds, NS_PER_SECOND)
    return f"{seconds}.{rest // 1000:06} s"


def _finding(result: Bursts) -> str:
    burst = result.bursts[0]
    if not result.waited:
        return "No packet ever waits for another, so there is no burst to buffer."
    queue = f"The deepest burst queues {format_size(burst.peak_queue)} at port {burst.port}"
    if not burst.sources:
        return f"{queue}, at {_moment(burst.peak_ns)}."
    top = burst.sources[0]
    if burst.source_count == 1:
        return f"{queue}, all of it from {top.source}."
    finding = (
        f"{queue}. It comes from {burst.source_count:,} senders; {top.source} holds "
        f"{top.queued / burst.peak_bytes:.0%} of the queue at its peak."
    )
    steady = [each for each in burst.sources if each.steady]
    if sum(each.bytes for each in steady) > top.bytes:  # By its bytes it would seem the cause.
        share = sum(each.queued for each in steady) / burst.peak_bytes
        finding += (
            f" Steady traffic from {', '.join(each.source for each in steady)} holds {share:.0%}, "
            "and alone would never queue."
        )
    return finding


def _remarks(result: Bursts) -> Iterator[str]:
    scenario = result.scenario
    if not result.waited and scenario.trace.source.was_captured:
        yield (
            "A capture taken after the bottleneck looks like this, as the port has spaced its "
            "packets already. Capture what comes in."
        )
    elif result.busy_periods <= len(scenario.names) and (scenario.load or 0) > 1:
        yield (
            f"The mean load is {scenario.load:.0%}: this is overload, and the queue would grow for "
            "as long as it lasted."
        )
    if result.peaks[-1].window_ns > scenario.trace.span:
        yield "A window longer than the trace has no peak rate."
    if result.policies:
        losses = ", ".join(f"{each.policy} {percent(each.loss)}" for each in result.policies)
        yield f"Lost over the whole trace: {losses} of the bytes."
    elif result.waited:
        yield "Add --buffer to see what each burst loses; pushout size finds what it takes."
    if result.bursts[0].filter is None:
        yield "Frames, senders and flows are shown for captures only."


def _peaks_table(result: Bursts) -> Table:
    headers = ["window", "port", "from", "peak rate", "of line rate", "port's mean", "over mean"]
    rows: list[list[str]] = []
    for window, port, start, rate, mean, line_rate in result.peaks:
        row = [format_duration(window)]
        if window <= result.scenario.trace.span or not rows:
            row += [str(port), _moment(start), format_rate(rate), f"{rate / line_rate:,.0%}"]
            row += [format_rate(mean), f"{rate / mean:,.1f}×"] if mean else []
        rows.append(row + ["-"] * (len(headers) - len(row)))
    return Table(headers, rows, range(2))


def _bursts_table(result: Bursts) -> Table:
    captured, rows = result.bursts[0].filter is not None, []
    for rank, burst in enumerate(result.bursts, 1):
        row = [
            str(rank),
            str(burst.port),
            _moment(burst.start_ns),
            format_duration(burst.duration_ns),
        ]
        row += [f"{burst.packets:,}", format_size(burst.bytes), format_size(burst.peak_queue)]
        if captured:
            row += [f"{burst.first_frame}-{burst.last_frame}", f"{burst.source_count:,}"]
        if result.pauses:
            row.append(f"{burst.pause_frames:,}")
        rows.append(row + [format_size(burst.lost[each.policy]) for each in result.policies])
    headers = ["#", "port", "start", "length", "packets", "size", "peak queue"]
    headers += ["frames", "senders"] if captured else []
    headers += ["pause frames"] if result.pauses else []
    return Table(headers + [f"{each.policy} loses" for each in result.policies], rows, range(2))


def _pauses(result: Bursts) -> list[Block]:
    if not result.pauses:
        return []
    rows = [
        [
            each.sender,
            "all" if each.priority is None else str(each.priority),
            f"{each.frames:,}",
            f"{each.resumes:,}",
            _moment(each.first_ns),
            _moment(each.last_ns),
            format_duration(each.paused_ns),
        ]
        for each in result.pauses[:_MOST_PAUSES]
    ]
    headers = ["from", "class", "frames", "resumes", "first", "last", "paused for"]
    rate = format_rate(int(result.scenario.rate.max()))
    return [
        Text(f"Pause frames, and the time that they ask for on a link of {rate}:"),
        Table(headers, rows + [[more] for more in _more(rows, len(result.pauses))]),
    ]


def _extent(burst: Burst) -> str:
    frames = f", in frames {burst.first_frame} to {burst.last_frame}" if burst.filter else ""
    length = format_duration(burst.duration_ns)
    return f"This one starts at {_moment(burst.start_ns)} and lasts {length}{frames}."


def _origins(rank: int, burst: Burst) -> Iterator[str]:
    def listed(owners: Sequence[Sender | Flow], most: int) -> list[str]:
        return [f"{_name(o)} ({o.queued / burst.peak_bytes:.0%})" for o in _first(owners, most)]

    if not burst.sources or burst.packets <= 1:
        return
    senders, flows = listed(burst.sources, _TERMINAL_SENDERS), listed(burst.flows, _TERMINAL_FLOWS)
    yield f"Burst {rank}, by share of its peak queue"
    yield f"  Senders: {', '.join(senders + _more(senders, burst.source_count))}"
    for index, flow in enumerate(flows + _more(flows, burst.flow_count)):
        yield f"  {'' if index else 'Flows:':6} {flow}"
    for heading, text in _filters(burst, _TERMINAL_FILTER):
        yield f"  {heading}: {text}"


def _panel(result: Bursts, burst: Burst) -> Iterator[Block]:
    def listing(kind: str, owners: Sequence[Sender | Flow], count: int) -> Table:
        rows = []
        for each in _first(owners, _PAGE_ROWS):
            queued = [format_size(each.queued), f"{each.queued / burst.peak_bytes:.1%}"]
            rows.append([_name(each), *queued, format_size(each.bytes)])
        more = [[text] for text in _more(rows, count)]
        return Table([kind, "queued at the peak", "share", "sent"], rows + more)

    yield Text(f"Port {label(burst.port)}.", _extent(burst))
    yield Figure(charts.bursts.queue_chart(result, burst), "The burst's queue over time")
    yield listing("sender", burst.sources, burst.source_count)
    yield listing("flow", burst.flows, burst.flow_count)
    for heading, text in _filters(burst, _PAGE_FILTER):
        yield Text(f"{heading}:")
        yield Code(text)


def _first(owners: Sequence[Sender | Flow], most: int) -> list[Sender | Flow]:
    """The steady ones are shown besides."""
    return [each for place, each in enumerate(owners) if place < most or each.steady]


def _name(owner: Sender | Flow) -> str:
    name = owner.source if isinstance(owner, Sender) else _format_flow(owner.conversation)
    return f"steady {name}" if owner.steady else name


def _more(shown: Sequence[object], count: int) -> list[str]:
    return [f"{count - len(shown):,} more"] if count > len(shown) else []


def _format_flow(flow: Conversation) -> str:
    def end(address: str, port: int | None) -> str:
        if port is None:
            return address
        return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"

    source = end(flow.source, flow.source_port)
    is_roce = flow.protocol == "UDP" and flow.destination_port == ROCE_PORT
    protocol = "RoCE" if is_roce else flow.protocol
    return f"{protocol} {source} > {end(flow.destination, flow.destination_port)}"


def _filters(burst: Burst, longest: int) -> Iterator[tuple[str, str]]:
    """A heading and a display filter for each file. A long filter gives way to a range."""
    parts: dict[str, Burst | Selection] = {f"Filter for {each.file}": each for each in burst.files}
    if not parts and burst.filter:
        parts = {"Filter": burst}
    for heading, part in parts.items():
        if part.filter and len(part.filter) <= longest // len(parts):
            yield heading, part.filter
        else:
            frames = f"frame.number >= {part.first_frame} && frame.number <= {part.last_frame}"
            yield f"{heading}, with other frames between (--json has the exact one)", frames
