"""The main chart: a bar for each policy, against the best that is possible."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt

from pushout.report.charts.axes import PERCENT, amount_ticks, labelled
from pushout.report.charts.style import THEME
from pushout.report.findings import describe_switch, subject
from pushout.report.headlines import Headline, headline
from pushout.report.html.colours import INK, label
from pushout.report.scenario import OPEN_LOOP, describe_pools, format_amount
from pushout.report.text import plain
from pushout.study import Comparison, Sizing

_ROW = 30
_WIDTH = 600
_GIANT = 12  # times the shortest bar


def bars(result: Comparison | Sizing, lead: Headline) -> alt.LayerChart:
    """Pale up to the optimum, and solid beyond it."""
    unit, best = result.scenario.unit, lead.bars[0].value
    top = max(bar.value for bar in lead.bars)
    if isinstance(result, Comparison):
        title, top = f"share of the {unit} lost", top or 0.01
        axis = alt.Axis(format=PERCENT, tickCount=5, labelOverlap="parity", grid=False)
    else:
        unit = "bytes" if unit == "cells" else unit
        title = "buffer needed" if unit == "bytes" else f"buffer needed, in {unit}"
        top = _reach([bar.value for bar in lead.bars[1:] if bar.value] or [best])
        axis = labelled(amount_ticks(top, unit), grid=False)
    rows: list[dict[str, Any]] = [
        bar._asdict() | {"value": min(bar.value, top), "floor": best, "cut": bar.value > top}
        for bar in lead.bars
    ]
    for row in rows:
        row["text"] += ", off the scale" * row["cut"]
    y_axis = alt.Axis(ticks=False, domain=False, labelColor=INK, labelFontSize=13, labelPadding=8)
    x = alt.X("value:Q", title=title, axis=axis, scale=alt.Scale(domain=[0, top], nice=False))
    base = alt.Chart({"values": rows}).encode(
        x=x,
        y=alt.Y("policy:N", title=None, axis=y_axis, scale=alt.Scale(domain=lead.colours.names)),
    )
    coloured = base.encode(color=lead.colours.colour())
    line = alt.Chart({"values": [{"value": best}]}).mark_rule(color=INK, strokeDash=[4, 3])
    layers = alt.LayerChart(
        layer=[
            coloured.mark_bar(size=18, opacity=0.35),
            coloured.mark_bar(size=18)
            .encode(x2=alt.X2("floor:Q"))
            .transform_filter("datum.value > datum.floor"),
            base.mark_tick(
                color="white", opacity=1, size=26, thickness=5, xOffset=-16
            ).transform_filter("datum.cut"),
            line.encode(x=x),
            base.mark_text(align="left", dx=6, fontSize=13).encode(text=alt.Text("text:N")),
        ]
    )
    return layers.properties(height=_ROW * len(rows))


def _reach(sizes: list[float]) -> int:
    """The end of the axis. A giant, such as cp on 2,000 ports, is broken off there."""
    longest = max(size for size in sizes if size <= _GIANT * min(sizes))
    return max(math.ceil(longest if longest == max(sizes) else 1.3 * longest), 1)


def standalone(result: Comparison | Sizing) -> alt.LayerChart:
    """With the words that a page would put around it."""
    lead, scenario = headline(result), result.scenario
    setting = f"On {label(subject(scenario))}. {describe_switch(scenario)}"
    if isinstance(result, Comparison):
        setting += f", buffer of {format_amount(scenario.buffer, scenario.unit)}"
    notes = [f"{setting}.", *describe_pools(scenario), f"{lead.reading} {OPEN_LOOP}"]
    return titled(bars(result, lead), lead.finding, notes, scenario.notes)


def titled(
    chart: alt.LayerChart, finding: str, lines: list[str], notes: Sequence[str]
) -> alt.LayerChart:
    """The chart on its own, under its finding and the notes on its scenario."""
    lines = [*lines, *(f"Note: {plain(note)}" for note in notes)]
    title = alt.Title(
        textwrap.wrap(finding, 92),
        subtitle=[part for line in lines for part in textwrap.wrap(line, 125)],
    )
    styled: alt.LayerChart = chart.properties(title=title, width=_WIDTH, padding=16).configure(
        **THEME
    )
    return styled
