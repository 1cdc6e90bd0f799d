"""A comparison with senders that react."""

from collections.abc import Iterator
from typing import Any

from pushout.model.units import format_duration, format_rate
from pushout.report import charts, measures
from pushout.report.colours import Colours
from pushout.report.document import (
    Cell,
    Document,
    Figure,
    Figures,
    OnPage,
    Ranged,
    Section,
    Table,
    Tabs,
    Text,
)
from pushout.report.fairness import Entry, no_evictions
from pushout.report.measures import Measure, digits, duration, measure, size
from pushout.report.views.experiment import experiment_document
from pushout.study.network.completions import Completions, PolicyRuns
from pushout.study.network.details import query_distribution, slowdown_by_size, watched_runs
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
    return experiment_document(result, findings, blocks, policies, bars, {})


def _cell(outcome: PolicyRuns, what: Measure, counted: str) -> Ranged:
    """The mean over the seeds. `counted` is the figure that says how many values a run has."""
    if not (found := outcome[what.figure]):
        return Ranged("-", "")
    cut_short = what.figure.endswith(("_ns", "_slowdown")) and outcome.total("unfinished") > 0
    count = outcome[counted]
    few = "_p99_" in what.figure and count is not None and count.low < ENOUGH_FOR_P99
    text = measures.marked(what.spell(found.mean), cut_short, few)
    return Ranged(text, measures.span(found.low, found.high, what.spell))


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
