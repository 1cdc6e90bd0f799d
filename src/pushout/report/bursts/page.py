"""The chart and the page of a capture's bursts."""

import altair as alt
from markupsafe import Markup

from pushout.model.units import format_duration, format_size
from pushout.report.bursts import words
from pushout.report.bursts.charts import peaks_chart, queue_chart
from pushout.report.charts.main import titled
from pushout.report.findings import describe_switch, subject
from pushout.report.html import page
from pushout.report.html.colours import label
from pushout.report.html.results import facts, parameters, python_call
from pushout.report.scenario import describe_pools, percent
from pushout.report.text import plain
from pushout.runtime.files import PathLike
from pushout.study.bursts.results import Burst, Bursts

_MOST_BURSTS, _MOST_ROWS = 20, 10
_LONGEST_FILTER = 100_000


def chart(result: Bursts) -> alt.LayerChart:
    scenario, burst = result.scenario, result.bursts[0]
    lines = [
        f"On {label(subject(scenario))}. {describe_switch(scenario)}.",
        *describe_pools(scenario),
        f"{words.DEFINITION} {_extent(burst)}",
    ]
    return titled(queue_chart(result, burst), plain(words.finding(result)), lines, scenario.notes)


def write_report(result: Bursts, path: PathLike, command: str | None) -> None:
    scenario = result.scenario
    more = {"Mean load": percent(scenario.load)} if scenario.load else {}
    more |= {"Buffer": format_size(scenario.buffer)} if result.policies else {}
    settings = result.parameters | {"top": len(result.bursts), "seed": result.seed}
    shown = enumerate(result.bursts[:_MOST_BURSTS], 1)
    page.write_page(
        path,
        title=f"Bursts in {subject(scenario)}",
        finding=words.finding(result),
        facts=facts(scenario, more),
        notes=scenario.notes,
        sections=[
            page.section(
                words.listed(result),
                page.paragraph(words.DEFINITION, *words.remarks(result), *describe_pools(scenario)),
                page.table(*words.bursts_table(result), text_columns=2),
                page.tabs((f"Burst {rank}", _panel(result, burst)) for rank, burst in shown),
            ),
            page.section(
                "Peak rates",
                page.paragraph(f"{words.PEAK_RATES}. Above the line rate, a queue grows."),
                page.figure(peaks_chart(result), "Peak rates against the line rate"),
                page.table(*words.peaks_table(result), text_columns=2),
            ),
        ],
        parameters=parameters(scenario, settings, {}),
        command=command
        or python_call("bursts", [each.policy for each in result.policies] or None, settings),
    )


def _extent(burst: Burst) -> str:
    frames = f", in frames {burst.first_frame} to {burst.last_frame}" * bool(burst.filter)
    return (
        f"This one starts at {words.moment(burst.start_ns)} and lasts "
        f"{format_duration(burst.duration_ns)}{frames}."
    )


def _panel(result: Bursts, burst: Burst) -> Markup:
    def sizes(size: int) -> list[str]:
        return [format_size(size), f"{size / burst.bytes:.1%}"]

    def listing(headers: list[str], rows: list[list[str]], count: int) -> Markup:
        rest = [[f"{count - len(rows):,} more"] + [""] * (len(headers) - 1)] * (count > len(rows))
        return page.table(headers, rows + rest)

    blocks = [
        page.paragraph(f"Port {label(burst.port)}.", _extent(burst)),
        page.figure(queue_chart(result, burst), "The burst's queue over time"),
    ]
    if burst.sources:
        senders = [
            [each.source, *sizes(each.bytes), format_size(each.queued)]
            for each in burst.sources[:_MOST_ROWS]
        ]
        flows = [[words.spell_flow(flow), *sizes(size)] for flow, size in burst.flows[:_MOST_ROWS]]
        blocks += [
            listing(["sender", "sent", "share", "queued at the peak"], senders, burst.source_count),
            listing(["flow", "sent", "share"], flows, burst.flow_count),
        ]
    for heading, text in words.filters(burst, _LONGEST_FILTER):
        blocks += [page.element("p", f"{heading}:"), page.element("pre", text)]
    return Markup().join(blocks)
