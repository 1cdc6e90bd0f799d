"""The report of a sweep."""

from collections.abc import Callable, Sequence
from typing import Any

import altair as alt
from markupsafe import Markup

from pushout.model.units import format_duration, format_rate, format_size
from pushout.report.html import page
from pushout.report.html.colours import label
from pushout.report.sweeps.charts import SweepCharts, in_panels
from pushout.report.sweeps.terminal import by_point, finding, remarks, summary_table
from pushout.runtime.files import PathLike
from pushout.study.sweeps.results import Mean, Sweep

PARTIAL = "The charts show only part of this large study."
_MOST_ROWS = 500
_FORMATS: dict[str, Callable[[Any], str]] = {
    "rate": lambda rate: format_rate(rate) if isinstance(rate, int) else rate,
    "duration": format_duration,
    "interval": format_duration,
    "incast": format_size,
}


def chart(sweep: Sweep) -> alt.TopLevelMixin:
    """Loss against the optimum, in every panel."""
    charts = SweepCharts(sweep)
    return in_panels(charts, [charts.loss], "Loss by policy", "Open-loop replay.")


def write_report(sweep: Sweep, path: PathLike, command: str | None = None) -> None:
    charts = SweepCharts(sweep)
    exact = charts.best == "optimum"
    part = "" if charts.complete else PARTIAL
    loss = page.section(
        "Loss against the optimum",
        page.paragraph(
            "The share of the offered traffic that each policy lost.",
            "The black mark is the least loss possible, knowing the future."
            if exact
            else "No policy, even knowing the future, loses less than the black mark.",
            part,
        ),
        charts.colours.key(),
        panels(charts, charts.loss, "Loss by policy"),
    )
    ratio = page.section(
        "Distance from the optimum",
        page.paragraph(
            "What the optimum delivers, over what the policy delivers; 1 is perfect.",
            "" if exact else "These are upper bounds, as they come from the ceiling.",
        ),
        charts.colours.key(charts.colours.names[1:]),
        panels(charts, charts.ratio, "The optimum over each policy"),
    )
    page.write_page(
        path,
        title=label(sweep.title or "Sweep"),
        finding=finding(sweep),
        summary=list(remarks(sweep)),
        facts=facts(sweep),
        notes=sweep.notes,
        sections=[loss, ratio, figures_table(charts, *summary_table(sweep))],
        parameters=parameters(sweep),
        command=command or f"pushout.sweep({dict(sweep.study)})",
    )


def facts(sweep: Sweep) -> dict[str, str]:
    return {
        "Policies": f"{len(by_point(sweep)[0]):,}",
        "Settings": f"{len(by_point(sweep)):,}",
        "Seeds": f"{len(sweep.means[0].runs):,}",
        "Runs": f"{len(sweep.rows):,}",
        "Model": " and ".join(sorted({row["model"] for row in sweep.rows})),
    }


def panels(
    charts: SweepCharts, draw: Callable[[Sequence[Mean]], alt.LayerChart], description: str
) -> Markup:
    figures = [(name, page.figure(draw(each), description)) for name, each in charts.panels.items()]
    return page.tabs(figures) if len(figures) > 1 else figures[0][1]


def figures_table(charts: SweepCharts, headers: list[str], rows: list[list[str]]) -> Markup:
    sweep = charts.sweep
    cells = [list(map(label, row)) for row in rows[:_MOST_ROWS]]
    for row in cells:
        if (policy := row[len(sweep.axes)]) in charts.colours.names:
            row[len(sweep.axes)] = charts.colours.tag(policy)
    cut = f"These are the first {_MOST_ROWS} rows of {len(rows):,}; the table file has every run."
    return page.section(
        "The figures",
        page.table(headers, cells, text_columns=len(sweep.axes) + 1),
        page.paragraph(cut) if len(rows) > _MOST_ROWS else Markup(),
    )


def parameters(sweep: Sweep) -> dict[str, str]:
    """The study as written, and then the values that held in every run."""
    written: dict[str, str] = {}
    for key, value in sweep.study.items():
        for name, items in value.items() if isinstance(value, dict) else [(key, value)]:
            if key not in ("format", "title"):
                written[name if name not in written else f"{key} {name}"] = ", ".join(
                    map(str, items)
                )
    for column, value in sweep.rows[0].items():
        name = column.removeprefix("workload_")
        is_parameter = name != column or name in ("load", "rate", "ports", "cell", "sha256")
        if is_parameter and all(row.get(column) == value for row in sweep.rows):
            written.setdefault(name, _FORMATS.get(name, str)(value))
    return written
