"""A comparison with senders that react."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from pushout.model.units import format_duration
from pushout.network.run import NetworkRun
from pushout.report import charts, measures
from pushout.report.colours import Colours
from pushout.report.document import (
    Block,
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
from pushout.report.measures import Measure, digits, duration, measure
from pushout.report.views import pauses
from pushout.report.views.experiment import experiment_document
from pushout.study.network.completions import Completions, PolicyRuns, distinct_policies
from pushout.study.network.details import (
    Watched,
    most_paused,
    query_distribution,
    slowdown_by_size,
    watched_runs,
)
from pushout.study.network.figures import STATISTICS
from pushout.study.network.notes import which_run
from pushout.study.tuning.settings import lossless_classes

_QUERY_COLUMNS = [
    Measure("query_mean_ns", "mean query", duration),
    Measure("query_p50_ns", "p50", duration),
    Measure("query_p99_ns", "p99", duration),
]
_COUNTS = ("drops", "marks", "timeouts", "probes", "mean_occupancy", "peak_occupancy", "unfinished")


def completions_view(result: Completions) -> Document:
    outcomes, has_lossy = distinct_policies(result), result.experiment.has_lossy
    colours, paused = Colours(name for name, _ in _rows(result)), most_paused(result)
    what = measures.main_measure(result.policies[0].by_seed)
    findings = _findings(result, what, paused)
    policies, flows = _policy_table(result, _columns(result)), _flow_table(result)
    watched = cache(partial(watched_runs, result))

    def bars() -> Any:
        return charts.bars.means([each[what.figure] for each in outcomes], colours, what)

    def spread() -> Any:
        run = next(run for run in watched().runs if paused and run.policy == paused.policy)
        return charts.pauses.spread(run, watched().links)

    def sections() -> Iterator[Section]:
        if has_lossy:
            several = len(result.experiment.scenarios) > 1
            reading = "Bars are means over the seeds, and lines their range." if several else ""
            figure = Figure(bars(), f"The {what.title} by policy")
            yield Section(what.title.capitalize(), Text(reading), figure)
        if paused:
            reading = f"This is the run {which_run(paused)}."
            figure = Figure(spread(), "Pauses by link and time")
            yield Section("How pauses spread", Text(reading, *pauses.READING), figure)
        yield from _distributions(result, colours)
        yield _queues(watched(), colours)

    last = measures.NO_OPTIMUM if has_lossy else measures.NO_EFFECT
    footnotes = measures.footnotes(policies, flows, can_stall=bool(result.scenario.lossless))
    remarks = Text(*_remarks(result), *footnotes, last)
    blocks: list[Block] = [OnPage(sections), Section("The figures", policies, flows, remarks)]
    if lossless_classes(result.scenario):
        columns = measures.pause_measures([run for each in outcomes for run in each.by_seed])
        causes = pauses.causes(paused) if paused else ()
        blocks.append(Section("Pauses", _policy_table(result, columns), *causes))
    chart = spread if paused and not has_lossy else bars
    return experiment_document(result, findings, blocks, policies, chart, {})


def _rows(result: Completions) -> list[tuple[str, PolicyRuns]]:
    """Where no policy decides anything, the senders name the one row."""
    if result.experiment.has_lossy:
        return [(each.policy, each) for each in result.policies]
    return [(result.scenario.senders.name, result.policies[0])]


def _heading(result: Completions) -> str:
    return "policy" if result.experiment.has_lossy else "senders"


def _findings(result: Completions, what: Measure, paused: NetworkRun | None) -> list[str]:
    if result.experiment.has_lossy:
        # With PFC, merely being able to push out raises the thresholds for pauses.
        has_pfc = bool(lossless_classes(result.scenario))
        entries = [
            Entry(
                each.policy,
                each.plugin.parameters,
                each.plugin.pushes_out and no_evictions(each.by_seed) and not has_pfc,
            )
            for each in result.policies
        ]
        by_seed = [each.values(what.figure) for each in result.policies]
        findings = measures.findings(what, entries, by_seed)
    else:
        runs = result.policies[0].by_seed
        value = measures.in_words(what, runs)
        drops = "with drops" if any(run["loss"] for run in runs) else "with no drop"
        findings = [f"The {what.title} is {value}, {drops}{'' if paused else ' and no pause'}."]
    if paused is None:
        return findings
    if paused.pauses and paused.pauses.deadlock:
        since = duration(paused.pauses.deadlock.since)
        deadlock = f"The network deadlocks after {since} {which_run(paused)}."
        return [deadlock, *findings] if len(distinct_policies(result)) > 1 else [deadlock]
    return [*findings, pauses.finding(paused)]


def _remarks(result: Completions) -> Iterator[str]:
    if (seeds := len(result.experiment.scenarios)) > 1:
        yield f"Figures are means over {seeds:,} seeds, with their range beneath."
    elif result.experiment.has_lossy:
        yield "One run is an anecdote, as one loss can cost a time-out; --seeds 5 shows a range."
    else:
        yield "One run is an anecdote, as its starts and routes are drawn; --seeds 5 shows a range."
    yield "Slowdown: time over the ideal one. Short is under 100 kB, and medium under 1 MB."
    yield from _collective_remarks(result)


def _cell(outcome: PolicyRuns, what: Measure) -> Ranged:
    found = outcome[what.figure]
    span = measures.span(found.low, found.high, what.spell) if found else ""
    return Ranged(measures.marked(what, outcome.by_seed), span)


def _columns(result: Completions) -> list[Measure]:
    scenario, first = result.scenario, result.policies[0]
    counts = [measure(name) for name in _COUNTS if name != "probes" or scenario.tcp.linux]
    if first["collective_ns"]:
        return [measure("collective_ns"), measure("bus_bandwidth"), *counts]
    return _QUERY_COLUMNS + counts if first.total("queries") else counts


def _policy_table(result: Completions, columns: list[Measure]) -> Table:
    rows: list[list[Cell]] = [
        [name, *(_cell(each, what) for what in columns)] for name, each in _rows(result)
    ]
    return Table([_heading(result), *(what.title for what in columns)], rows)


def _collective_remarks(result: Completions) -> Iterator[str]:
    if not result.policies[0]["collective_ns"]:
        return
    yield "The collective counts as one query. Bus bandwidth is as in nccl-tests, but in bits."
    if (scenario := result.scenario).flows.triggers is not None:
        wait = format_duration(scenario.delay)
        if scenario.jitter:
            wait += f" and a jitter of up to {format_duration(scenario.jitter)}"
        link = "a link's" if scenario.topology.delay.max() == scenario.delay else "the least link"
        yield f"Each step is a new connection, which starts after {link} delay of {wait}."


def _flow_table(result: Completions) -> Table:
    headers = ["flows", _heading(result), "mean time", "p50", "p99", "mean slowdown", "p50", "p99"]
    first = result.policies[0]
    rows: list[list[Cell]] = []
    for group in (key.removesuffix("_flows") for key in first.by_seed[0] if key.endswith("_flows")):
        if group == "all" or not (count := first[f"{group}_flows"]) or not count.high:
            continue
        name = f"{digits(count.mean)} {group.replace('class', 'of class ')}"
        figures = [f"{group}_{each}_{unit}" for unit in ("ns", "slowdown") for each in STATISTICS]
        for policy, outcome in _rows(result):
            cells = (_cell(outcome, measure(figure)) for figure in figures)
            rows.append([name if outcome is first else "", policy, *cells])
    return Table(headers, rows, range(2))


def _distributions(result: Completions, colours: Colours) -> Iterator[Section]:
    is_alone = not result.experiment.has_lossy  # Then a chart of one point compares nothing.
    groups = [slowdown_by_size(each.runs) for each in distinct_policies(result)]
    if any(groups) and not (is_alone and len(groups[0]) == 1):
        panels = []
        for place, name in enumerate(STATISTICS):
            chart = charts.network.slowdown_by_size(groups, colours, place)
            panels.append(Section(name, Figure(chart, f"The {name} slowdown by flow size")))
        ideally = "at line rate" if result.scenario.is_rdma.all() else "without slow start"
        reading = Text(
            f"A flow's completion time, over its time alone in the network {ideally}.",
            "Flows of all seeds are grouped by size; the p99 of under 100 is their maximum.",
        )
        yield Section("Slowdown by flow size", reading, Figures(colours.tags, [Tabs(panels)]))
    steps = [query_distribution(each.runs) for each in distinct_policies(result)]
    if any(steps) and not (is_alone and result.policies[0].total("queries") == 1):
        reading = Text("A query ends with its last answer.", _late_queries(result))
        figure = Figure(
            charts.network.query_times(steps, colours), "The distribution of query times"
        )
        yield Section("Query times", reading, Figures(colours.tags, [figure]))


def _late_queries(result: Completions) -> str:
    scenario = result.scenario
    if scenario.is_rdma.any():
        has_timeouts = any(each.total("timeouts") for each in result.policies)
        return "A far later step is queries that waited for a time-out." if has_timeouts else ""
    timer = f"a time-out of {duration(scenario.tcp.min_rto)} or more"
    if scenario.tcp.linux:
        timer = f"a probe, which takes over 2 ms, or for {timer}"
    return f"A far later step is queries that waited for {timer}."


def _queues(watched: Watched, colours: Colours) -> Section:
    pool, ended, runs, _ = watched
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
