"""A comparison and a sizing with senders that react."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pushout.model.units import format_duration, format_rate, format_size
from pushout.report import charts, measures
from pushout.report.colours import Colours
from pushout.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    Figures,
    InTerminal,
    OnPage,
    Ranged,
    Section,
    Table,
    Tabs,
    Text,
)
from pushout.report.fairness import Entry, caveats, no_evictions, rivals
from pushout.report.measures import Measure, digits, duration, measure, size
from pushout.report.scenario import describe_preset, format_amount
from pushout.study.network.completions import Completions, PolicyRuns
from pushout.study.network.curve import Curve, SizeCurve
from pushout.study.network.details import query_distribution, slowdown_by_size, watched_runs
from pushout.study.network.experiment import Experiment
from pushout.study.network.figures import ENOUGH_FOR_P99, STATISTICS

_QUERY_COLUMNS = [
    Measure("query_mean_ns", "mean query", duration),
    Measure("query_p50_ns", "p50", duration),
    Measure("query_p99_ns", "p99", duration),
]
_COLLECTIVE_COLUMNS = [
    Measure("collective_ns", "collective time", duration),
    Measure("bus_bandwidth", "bus bandwidth", format_rate),
]
_POLICY_COLUMNS = [
    Measure("drops", "drops", digits),
    Measure("marks", "marks", digits),
    Measure("timeouts", "time-outs", digits),
    Measure("probes", "probes", digits),
    Measure("mean_occupancy", "mean held", size),
    Measure("peak_occupancy", "peak held", size),
    Measure("unfinished", "unfinished", digits),
]


def completions_view(result: Completions) -> Document:
    colours = Colours(each.policy for each in result.policies)
    what = measures.main_measure(result.policies[0].by_seed)
    found = [(each.policy, each[what.figure]) for each in result.policies]
    entries = [
        Entry(
            each.policy,
            each.plugin.parameters,
            each.plugin.pushes_out and no_evictions(each.by_seed),
        )
        for each in result.policies
    ]
    by_seed = [each.values(what.figure) for each in result.policies]
    findings = measures.findings(what, entries, by_seed)
    policies, flows = _policy_table(result), _flow_table(result)
    seeds = len(result.experiment.scenarios)
    remarks = Text(
        f"Figures are means over {seeds:,} seeds, with their range beneath."
        if seeds > 1
        else "One run is an anecdote, as one loss can cost a time-out; --seeds 5 shows a range.",
        "Slowdown: time over the ideal one. Short is under 100 kB, and medium under 1 MB.",
        *_collective_remarks(result),
        *measures.footnotes(policies, flows),
    )

    def bars() -> Any:
        return charts.bars.means([value for _, value in found], colours, what)

    def sections() -> Iterator[Section]:
        reading = "Bars are means over the seeds, and lines their range." if seeds > 1 else ""
        figure = Figure(bars(), f"The {what.title} by policy")
        yield Section(what.title.capitalize(), Text(reading), figure)
        yield from _distributions(result, colours)
        yield _queues(result, colours)

    blocks = [OnPage(sections), Section("The figures", policies, flows, remarks)]
    return _document(result, findings, blocks, policies, bars, {})


def curve_view(result: SizeCurve) -> Document:
    colours, table = Colours(each.policy for each in result.policies), _curve_table(result)

    def curve() -> Iterator[Section]:
        reading = Text(
            "Lines follow each policy's worst seed, and bands reach to its best.",
            "A ring marks the least size from which the target keeps holding.",
        )
        figure = Figure(
            charts.network.curves(result, colours), "The target's figure by buffer size"
        )
        yield Section("The curve", reading, Figures(colours.tags, [figure]))

    def with_legend() -> Any:
        return charts.network.curves(result, colours, legend=True)

    blocks = [OnPage(curve), Section("The figures", table, Text(*_size_remarks(result)))]
    target = result.target.argument()
    return _document(result, _size_findings(result), blocks, table, with_legend, target)


def _document(
    result: Completions | SizeCurve,
    findings: list[str],
    blocks: list[Block],
    table: Table,
    draw: Callable[[], Any],
    target: Mapping[str, Any],
) -> Document:
    """Only a sizing has a target, and it has no buffer of its own."""
    experiment, seeds = result.experiment, list(result.experiment.scenarios)
    setting, scenario = _describe(experiment, buffer=not target), experiment.scenario
    given = scenario.settings if target else scenario.parameters
    parameters = {**given, "seeds": len(seeds), "seed": seeds[0], **target}
    arguments = ", ".join(f"{key}={value!r}" for key, value in parameters.items())
    function, policies = "size" if target else "compare", [each.policy for each in result.policies]
    finding, *more = findings
    return Document(
        title="Buffer size with senders" if target else "Comparison with senders",
        finding=finding,
        setting=setting,
        summary=more + [f"{line.removesuffix('.')}." for line in setting],
        readings=[scenario.flows.source.reading],
        notes=result.notes,
        blocks=[InTerminal(Text(*findings)), *blocks],
        table=table,
        chart=lambda: charts.title.titled(draw(), finding, [*more, *setting], result.notes),
        parameters=parameters,
        call=f"pushout.{function}({experiment.name!r}, {policies!r}, {arguments})",
        caveat=measures.CAVEAT,
    )


def _describe(experiment: Experiment, *, buffer: bool) -> list[str]:
    scenario, seeds = experiment.scenario, list(experiment.scenarios)
    flows, classes = scenario.flows, scenario.classes
    traffic = format_amount(int(scenario.taken.sum()), "flows")
    if background := int((scenario.taken & ~scenario.awaited).sum()):
        traffic += f" ({background:,} in the background)"
    if any(each.flows is not flows for each in experiment.scenarios.values()):
        traffic += " with the first seed"
    delays = map(format_duration, sorted({scenario.delay, int(scenario.topology.delay.max())}))
    network = [scenario.topology.describe(), f"links of {' to '.join(delays)}"]
    network += [f"buffer of {format_size(scenario.buffer)}"] if buffer else []
    network += [classes.describe()] if classes.count > 1 else []
    used = [each for index, each in enumerate(scenario.controls) if index in scenario.control]
    senders = " and ".join(dict.fromkeys(each.label for each in used))
    if any(each.ecn for each in used):
        levels = (
            scenario.marking_at(scenario.topology.port_rate.max(keepdims=True)).high[0].tolist()
        )
        spelt = dict.fromkeys(format_size(each) if each < 2**62 else "none" for each in levels)
        senders += f", ECN level {' / '.join(spelt)}"
    chosen = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
    return [
        f"{experiment.name}: {traffic}",
        f"Network: {', '.join(network)}",
        f"Senders: {senders}; {chosen}",
        *(describe_preset(scenario.preset) if scenario.preset else []),
    ]


def _span(least: float, most: float, spell: Callable[[float], str]) -> str:
    if (low := spell(least)) == (high := spell(most)):
        return ""
    number, _, unit = low.partition(" ")
    return f"{number if unit and high.endswith(f' {unit}') else low}–{high}"


def _cell(outcome: PolicyRuns, what: Measure, counted: str) -> Ranged:
    """The mean over the seeds. `counted` is the figure that says how many values a run has."""
    if not (found := outcome[what.figure]):
        return Ranged("-", "")
    cut_short = what.figure.endswith(("_ns", "_slowdown")) and outcome.total("unfinished") > 0
    count = outcome[counted]
    few = "_p99_" in what.figure and count is not None and count.low < ENOUGH_FOR_P99
    text = measures.marked(what.spell(found.mean), cut_short, few)
    return Ranged(text, _span(found.low, found.high, what.spell))


def _policy_table(result: Completions) -> Table:
    columns = _POLICY_COLUMNS
    if result.policies[0]["collective_ns"]:
        columns = _COLLECTIVE_COLUMNS + columns
    elif result.policies[0].total("queries"):
        columns = _QUERY_COLUMNS + columns
    if not result.scenario.tcp.linux:
        columns = [what for what in columns if what.figure != "probes"]
    rows: list[list[Cell]] = [
        [each.policy, *(_cell(each, what, "queries") for what in columns)]
        for each in result.policies
    ]
    return Table(["policy", *(what.title for what in columns)], rows)


def _collective_remarks(result: Completions) -> Iterator[str]:
    if not result.policies[0]["collective_ns"]:
        return
    yield "The collective counts as one query. Bus bandwidth is as in nccl-tests, but in bits."
    if (scenario := result.scenario).flows.triggers is not None:
        wait = format_duration(scenario.delay)
        if scenario.jitter:
            wait += f" and a jitter of up to {format_duration(scenario.jitter)}"
        yield f"Each step is a new connection, which starts after a link's delay of {wait}."


def _flow_table(result: Completions) -> Table:
    headers = ["flows", "policy", "mean time", "p50", "p99", "mean slowdown", "p50", "p99"]
    first = result.policies[0]
    rows: list[list[Cell]] = []
    for counted in [name for name in first.by_seed[0] if name.endswith("_flows")][1:]:
        if not (count := first[counted]) or not count.high:
            continue
        group = counted.removesuffix("_flows")
        name = f"{digits(count.mean)} {group.replace('class', 'of class ')}"
        figures = [f"{group}_{each}_{unit}" for unit in ("ns", "slowdown") for each in STATISTICS]
        for outcome in result.policies:
            cells = (_cell(outcome, measure(figure), counted) for figure in figures)
            rows.append([name if outcome is first else "", outcome.policy, *cells])
    return Table(headers, rows, range(2))


def _distributions(result: Completions, colours: Colours) -> Iterator[Section]:
    if any(groups := [slowdown_by_size(each.runs) for each in result.policies]):
        panels = []
        for place, name in enumerate(STATISTICS):
            chart = charts.network.slowdown_by_size(groups, colours, place)
            panels.append(Section(name, Figure(chart, f"The {name} slowdown by flow size")))
        reading = Text(
            "A flow's completion time, over its time alone in the network without slow start.",
            "Flows of all seeds are grouped by size; the p99 of under 100 is their maximum.",
        )
        yield Section("Slowdown by flow size", reading, Figures(colours.tags, [Tabs(panels)]))
    if any(steps := [query_distribution(each.runs) for each in result.policies]):
        timer = f"a time-out of {duration(result.scenario.tcp.min_rto)} or more"
        if result.scenario.tcp.linux:
            timer = f"a probe, which takes over 2 ms, or for {timer}"
        reading = Text(
            "A query ends with its last answer.",
            f"A far later step is queries that waited for {timer}.",
        )
        figure = Figure(
            charts.network.query_times(steps, colours), "The distribution of query times"
        )
        yield Section("Query times", reading, Figures(colours.tags, [figure]))


def _queues(result: Completions, colours: Colours) -> Section:
    pool, ended, runs = watched_runs(result)
    top = max(1, *(run.switches[pool].occupancy.max for run in runs))
    strips = [
        Figure(charts.network.queues(run, tag.colour, ended, top), f"Queues under {tag.label}", tag)
        for tag, run in zip(colours.tags, runs, strict=True)
    ]
    several = len(runs[0].switches) > 1
    reading = Text(
        f"The memory in use at {runs[0].switches[pool].name if several else 'the switch'}",
        f"with seed {runs[0].seed} (pale), and its longest queue (solid).",
        f"Above them, when marks, drops and time-outs came{' anywhere' if several else ''}.",
    )
    return Section("Queues over time", reading, *strips)


def _size_findings(result: SizeCurve) -> list[str]:
    needs = [curve.buffer or math.inf for curve in result.policies]
    entries = [_entry(curve) for curve in result.policies]
    beaten = [entry for entry, need in zip(entries, needs, strict=True) if need > min(needs)]
    fair = caveats(entries, beaten, "chosen for that buffer on other seeds than these")
    return [_size_finding(result, entries, needs), *fair]


def _entry(curve: Curve) -> Entry:
    """The policy as it ran with the buffer that it needs."""
    point = next((each for each in curve.points if each.buffer == curve.buffer), None)
    return Entry(curve.policy, (point or curve.points[0]).policy_parameters if curve.points else {})


def _size_finding(result: SizeCurve, entries: list[Entry], needs: list[float]) -> str:
    what = measure(result.target.figure)
    goal = f"a {what.title} of at most {what.spell(result.target.most)}"
    ranked = sorted(rivals(entries), key=needs.__getitem__)
    least, most, worst = needs[ranked[0]], needs[ranked[-1]], entries[ranked[-1]]
    if least == math.inf:
        return f"No buffer keeps giving {goal} as it grows, under any of these policies."
    lead = f"For {goal}, {entries[ranked[0]].name} needs {format_size(least)}"
    if most == math.inf:
        return f"{lead}; under {worst.as_loser} no buffer keeps giving that."
    if most == least:
        others = (
            worst.name if len(ranked) == 2 or len(ranked) < len(entries) else "every other policy"
        )
        return f"{lead}, as does {others}." if len(ranked) > 1 else f"{lead}."
    return f"{lead}, and {worst.as_loser} {format_size(most)}, {most / least:.1f} times as much."


def _curve_table(result: SizeCurve) -> Table:
    """A row for each size, with each policy's worst seed, and its best where that differs."""
    spell = measure(result.target.figure).spell
    cells: dict[int, dict[int, str]] = {}
    for column, curve in enumerate(result.policies):
        for point in curve.points:
            low, high = min(point.values), max(point.values)
            mark = "←" if point.buffer == curve.buffer else "\u00a0" if point.holds else "✗"
            text = _span(low, high, spell) or spell(high)
            cells.setdefault(point.buffer, {})[column] = f"{text} {mark}"
    columns = range(len(result.policies))
    rows = [
        [format_size(buffer), *(cells[buffer].get(column, "") for column in columns)]
        for buffer in sorted(cells)
    ]
    return Table(["buffer", *(curve.policy for curve in result.policies)], rows, text_columns=())


def _size_remarks(result: SizeCurve) -> Iterator[str]:
    seeds = format_amount(len(result.experiment.scenarios), "seeds")
    yield f"Each cell is the {measure(result.target.figure).title} over {seeds}."
    yield "✗ With some seed it misses the target, or leaves flows unfinished."
    yield "← The least size tried from which every larger one holds: an estimate, and no bound."
    for curve in result.policies:
        if not curve.lossless:
            yield f"{curve.policy} still loses packets at the largest size tried."
        elif not curve.buffer:
            yield f"Under {curve.policy} the target fails even when nothing is lost."
    yield measures.NO_OPTIMUM
