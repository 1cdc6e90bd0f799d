"""Horizontal bars, each with its figure beside it."""

import math
from collections.abc import Sequence
from typing import Any

import altair as alt

from pushout.model.units import format_duration, format_rate
from pushout.report.charts.axes import (
    DASHED,
    PERCENT,
    amount_ticks,
    colour,
    duration_ticks,
    labelled,
    up_to,
)
from pushout.report.colours import INK, Colours
from pushout.report.figure import PALETTE
from pushout.report.measures import Measure
from pushout.study.bursts.results import Bursts
from pushout.study.network.figures import Range

_ROW, _THICKNESS = 30, 18
_GIANT = 12  # A bar that is this many times the shortest is broken off.


class _Bars:
    """Each row has a `value` and a `text`, and its name under `key`."""

    def __init__(
        self, rows: list[dict[str, Any]], names: list[str], x: alt.X, key: str = "policy"
    ) -> None:
        axis = alt.Axis(ticks=False, domain=False, labelColor=INK, labelFontSize=13, labelPadding=8)
        y = alt.Y(f"{key}:N", title=None, axis=axis, scale=alt.Scale(domain=names))
        self.x, self.height = x, _ROW * len(rows)
        self.base = alt.Chart({"values": rows}).encode(x=x, y=y)

    def at(self, field: str) -> alt.Chart:
        return self.base.transform_calculate(value=f"datum.{field}")

    def line(self, value: float) -> alt.Chart:
        return alt.Chart({"values": [{"value": value}]}).encode(x=self.x)

    def layered(self, *marks: alt.Chart, text_at: str = "value") -> alt.LayerChart:
        text = self.at(text_at).mark_text(align="left", dx=6, fontSize=13)
        return alt.LayerChart(
            layer=[*marks, text.encode(text=alt.Text("text:N"))], height=self.height
        )


def losses(bars: list[tuple[float, str]], colours: Colours, unit: str) -> alt.LayerChart:
    top = max(value for value, _ in bars) or 0.01
    axis = alt.Axis(format=PERCENT, tickCount=5, labelOverlap="parity", grid=False)
    return _against_the_first(bars, colours, top, f"share of the {unit} lost", axis)


def buffers(bars: list[tuple[int, str]], colours: Colours, unit: str) -> alt.LayerChart:
    sizes = [size for size, _ in bars[1:] if size] or [bars[0][0]]
    longest = max(size for size in sizes if size <= _GIANT * min(sizes))
    top = max(math.ceil(longest if longest == max(sizes) else 1.3 * longest), 1)
    title = "buffer needed, in packets" if unit == "packets" else "buffer needed"
    ticks = amount_ticks(top, "packets" if unit == "packets" else "bytes")
    return _against_the_first(bars, colours, top, title, labelled(ticks, grid=False))


def _against_the_first(
    bars: Sequence[tuple[float, str]], colours: Colours, top: float, title: str, axis: alt.Axis
) -> alt.LayerChart:
    """The first bar is the optimum's. The others are pale up to its length, and solid beyond."""
    best = bars[0][0]
    rows = [
        {"policy": name, "value": min(value, top), "floor": best, "cut": value > top}
        | {"text": f"{text}, off the scale" if value > top else text}
        for name, (value, text) in zip(colours.labels, bars, strict=True)
    ]
    chart = _Bars(rows, colours.labels, alt.X("value:Q", title=title, axis=axis, scale=up_to(top)))
    coloured = chart.base.encode(color=colour(colours))
    beyond = coloured.transform_filter("datum.value > datum.floor").encode(x2=alt.X2("floor:Q"))
    broken = chart.base.transform_filter("datum.cut")
    return chart.layered(
        coloured.mark_bar(size=_THICKNESS, opacity=0.35),
        beyond.mark_bar(size=_THICKNESS),
        broken.mark_tick(color="white", opacity=1, size=26, thickness=5, xOffset=-16),
        chart.line(best).mark_rule(**DASHED),
    )


def means(ranges: Sequence[Range | None], colours: Colours, what: Measure) -> alt.LayerChart:
    """A line across each bar shows the range over the seeds."""
    rows: list[dict[str, Any]] = [
        {"policy": name, "value": found.mean, "text": what.spell(found.mean), **found._asdict()}
        for name, found in zip(colours.labels, ranges, strict=True)
        if found
    ]
    top = 1.12 * max(row["high"] for row in rows) or 1
    axis = alt.Axis(grid=False, format="~s" if top > 1e4 else "~f")
    if what.figure.endswith("_ns"):
        axis = labelled(duration_ticks(int(top)), grid=False)
    chart = _Bars(
        rows, colours.labels, alt.X("value:Q", title=what.title, axis=axis, scale=up_to(top))
    )
    return chart.layered(
        chart.base.mark_bar(size=_THICKNESS).encode(color=colour(colours)),
        chart.at("low").mark_rule(color=INK, strokeWidth=1.5).encode(x2=alt.X2("high:Q")),
        text_at="high",
    )


def peak_rates(result: Bursts) -> alt.LayerChart:
    """The windows that fit in the trace, and the mean of the port that peaks in the shortest."""
    first, *longer = result.peaks
    peaks = [first, *(each for each in longer if each.window_ns <= result.scenario.trace.span)]
    rates = {format_duration(each.window_ns): (each.rate, each.line_rate) for each in peaks}
    if first.mean_rate:
        rates["mean"] = first.mean_rate, first.line_rate
    rows: list[dict[str, Any]] = [
        {
            "window": name,
            "value": rate / line,
            "text": format_rate(rate),
            "end": max(rate / line, 1),
        }
        for name, (rate, line) in rates.items()
    ]
    scale = up_to(1.12 * max(row["end"] for row in rows))
    axis = alt.Axis(format=PERCENT, tickCount=6, grid=False)
    x = alt.X("value:Q", title="share of the line rate", axis=axis, scale=scale)
    chart = _Bars(rows, list(rates), x, "window")
    return chart.layered(
        chart.base.mark_bar(size=_THICKNESS, color=PALETTE[0], opacity=0.75),
        chart.line(1).mark_rule(**DASHED),
        chart.line(1).mark_text(text="line rate", y=-8),
        text_at="end",
    )
