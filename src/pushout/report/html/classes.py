"""The section of a comparison that tells its classes apart."""

from dataclasses import replace

import altair as alt
import numpy as np
from markupsafe import Markup

from pushout.report.charts.ports import delay_by_port, loss_by_port
from pushout.report.comparison import CLASS_HEADERS, by_class, class_cells, class_remarks
from pushout.report.html.colours import Colours
from pushout.report.html.page import element, figure, paragraph, section, table
from pushout.study import Comparison
from pushout.study.details import MOST_POLICIES


def class_sections(comparison: Comparison, colours: Colours) -> list[Markup]:
    if not (cases := by_class(comparison)):
        return []
    name_of = dict(zip(comparison.policies, colours.names[1:], strict=True))
    rows = ([colours.tag(name_of[run]), number, *class_cells(each)] for number, run, each in cases)
    # The charts by port serve, with a class in each port's place.
    used = sorted({number for number, _, _ in cases})
    runs = {
        name_of[run]: replace(run, by_port={key: each[used] for key, each in run.by_class.items()})
        for run in comparison.policies[:MOST_POLICIES]
        if run.by_class
    }
    given = runs, np.arange(len(used)), [f"class {number}" for number in used], colours
    loss, delay = loss_by_port(*given), delay_by_port(*given)
    loss.encoding.x["title"] = "share of the class's bytes lost"
    figures = [_figure(loss, "Loss by class", "loss")] * any(run.lost for run in runs.values())
    figures.append(_figure(delay, "Delay by class", "mean", "longest"))
    return [
        section(
            "Loss and delay by class",
            paragraph(
                f"Each port serves {comparison.scenario.classes.describe()}.",
                "Amounts are in bytes, and delay runs from arrival to the first bit out.",
                *class_remarks(comparison),
            ),
            colours.key(runs),
            element("div", *figures, kind="columns"),
            table(CLASS_HEADERS, rows),
        )
    ]


def _figure(chart: alt.Chart, title: str, *told: str) -> Markup:
    titles = {"policy": "policy", "port": "class"} | {key: key for key in told}
    tooltip = [alt.Tooltip(f"{key}:N", title=name) for key, name in titles.items()]
    return figure(chart.encode(tooltip=tooltip), title)
