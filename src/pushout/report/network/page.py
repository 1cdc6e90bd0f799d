"""The report, and the main chart, of a comparison or a sizing with senders."""

from collections.abc import Iterator
from functools import partial

import altair as alt
from markupsafe import Markup

from pushout.network.run import Monitor
from pushout.report.charts.main import titled
from pushout.report.charts.style import THEME
from pushout.report.html import page
from pushout.report.html.colours import Colours, label
from pushout.report.network import charts, words
from pushout.runtime.files import PathLike
from pushout.runtime.threads import run_all
from pushout.study.network.completions import Completions, why_unfinished
from pushout.study.network.curve import SizeCurve
from pushout.study.network.figures import STATISTICS

CAVEAT = (
    "These figures come from a packet-level model with senders that react, and are estimates. It "
    "has no handshakes, pacing, pause frames, tail-loss probes or time spent in hosts."
)
_BINS = 400


def chart(result: Completions | SizeCurve) -> alt.LayerChart:
    colours, experiment = charts.palette(result), result._experiment
    if isinstance(result, Completions):
        drawn, finding = charts.bars(result, colours), words.finding(result)
    else:
        drawn, finding = charts.curves(result, colours, legend=True), words.size_finding(result)
    lines = words.describe(experiment, buffer=isinstance(result, Completions))
    figure: alt.LayerChart = titled(
        drawn, label_of(finding), [*map(label_of, lines)], experiment.scenario.notes
    ).configure_legend(**THEME["legend"], symbolOpacity=1)
    return figure


def label_of(text: str) -> str:
    """A line whose words may be a user's, of any length."""
    return " ".join(map(label, text.split(" ")))


def write_report(result: Completions | SizeCurve, path: PathLike, command: str | None) -> None:
    colours, experiment = charts.palette(result), result._experiment
    parameters = result.to_dict()["parameters"] | {"seeds": len(experiment.scenarios)}
    parameters["seed"] = next(iter(experiment.scenarios))
    notes = list(experiment.scenario.notes)
    if isinstance(result, Completions):
        title, finding, call = "Comparison with senders", words.finding(result), "compare"
        sections = list(_comparison(result, colours))
        runs = (run for each in result.policies for run in each.runs[:1] if run.unfinished.any())
        notes += map(why_unfinished, runs)
    else:
        title, finding, call = "Buffer size with senders", words.size_finding(result), "size"
        sections = list(_sizing(result, colours))
        parameters |= result.target.argument()
    arguments = ", ".join(f"{key}={value!r}" for key, value in parameters.items())
    policies = [each.policy for each in result.policies]
    lines = words.describe(experiment, buffer=isinstance(result, Completions))
    page.write_page(
        path,
        title=title,
        finding=label_of(finding),
        summary=[f"{label_of(line)}." for line in lines],
        notes=notes,
        sections=sections,
        parameters=parameters,
        command=command or f"pushout.{call}({experiment.name!r}, {policies!r}, {arguments})",
        caveat=CAVEAT,
    )


def _comparison(result: Completions, colours: Colours) -> Iterator[Markup]:
    what = words.main_measure(result.policies[0].by_seed)
    seeded = len(result.policies[0].runs) > 1
    yield page.section(
        what.title.capitalize(),
        page.paragraph("Bars are means over the seeds, and lines their range.") * seeded,
        page.figure(charts.bars(result, colours), f"The {what.title} by policy"),
    )
    by_size = [
        (name, page.figure(drawn, f"The {name} slowdown by flow size"))
        for place, name in enumerate(STATISTICS)
        if (drawn := charts.slowdown_by_size(result, colours, place))
    ]
    if by_size:
        yield page.section(
            "Slowdown by flow size",
            page.paragraph(
                "A flow's completion time, over its time alone in the network without slow start.",
                "Flows of all seeds are grouped by size; the p99 of under 100 is their maximum.",
            ),
            colours.key(),
            page.tabs(by_size),
        )
    if distribution := charts.query_distribution(result, colours):
        least = words.duration(result._experiment.scenario.senders._min_rto)
        yield page.section(
            "Query times",
            page.paragraph(
                "A query ends with its last answer.",
                f"A step at {least} or a multiple of it is queries that waited for a time-out.",
            ),
            colours.key(),
            page.figure(distribution, "The distribution of query times"),
        )
    yield _queues(result, colours)
    policies, flows = words.policy_table(result), words.flow_table(result)
    yield page.section(
        "The figures",
        _table(*policies, text_columns=1),
        _table(*flows, text_columns=2),
        page.paragraph(*words.remarks(result, policies[1] + flows[1])),
    )


def _queues(result: Completions, colours: Colours) -> Markup:
    """Each policy's first run again, watching the switch that lost most under any."""
    firsts = [each.runs[0] for each in result.policies]
    site = max(firsts, key=lambda run: run.switches[run.busiest].lost).busiest
    ended = max(run.ended for run in firsts)
    again = partial(
        result._experiment.run, seed=firsts[0].seed, monitor=Monitor(site, ended, _BINS)
    )
    runs = run_all([partial(again, each._policy) for each in result.policies])
    top = max(max(run.switches[site].occupancy.max for run in runs), 1)
    strips = [
        page.element("h3", colours.tag(name))
        + page.figure(charts.queues(run, colours[name], ended, top), f"Queues under {name}")
        for name, run in zip(colours.names, runs, strict=True)
    ]
    several = len(firsts[0].switches) > 1
    return page.section(
        "Queues over time",
        page.paragraph(
            f"The memory in use at {firsts[0].switches[site].name if several else 'the switch'}",
            f"with seed {firsts[0].seed} (pale), and its longest queue (solid).",
            f"Above them, when marks, drops and time-outs came{' anywhere' * several}.",
        ),
        *strips,
    )


def _sizing(result: SizeCurve, colours: Colours) -> Iterator[Markup]:
    yield page.section(
        "The curve",
        page.paragraph(
            "Lines follow each policy's worst seed, and bands reach to its best.",
            "A ring marks the least size from which the target keeps holding.",
        ),
        colours.key(),
        page.figure(charts.curves(result, colours), "The target's figure by buffer size"),
    )
    yield page.section(
        "The figures",
        _table(*words.curve_table(result), text_columns=1),
        page.paragraph(*words.size_remarks(result)),
    )


def _table(headers: list[str], rows: words.Rows, text_columns: int) -> Markup:
    """A row of ranges goes into the cells above it."""
    cells: list[list[object]] = []
    for row in rows:
        if row[text_columns - 1]:
            cells.append(list(map(label, row)))
        else:
            pairs = zip(cells[-1], row, strict=True)
            cells[-1] = [
                page.element("span", above, page.element("small", cell, kind="range"))
                for above, cell in pairs
            ]
    return page.table(list(map(label, headers)), cells, text_columns=text_columns) * bool(rows)
