"""A burst's queue over time, and the peak rates."""

from typing import Any

import altair as alt

from pushout.model.units import format_duration, format_rate, format_size
from pushout.report.charts.axes import PERCENT, amount_ticks, duration_ticks, labelled
from pushout.report.figure import PALETTE
from pushout.report.html.colours import INK
from pushout.study.bursts.results import Burst, Bursts

_DASHED: dict[str, Any] = {"color": INK, "strokeDash": [4, 3]}


def queue_chart(result: Bursts, burst: Burst) -> alt.LayerChart:
    """With a line at the buffer, if one was given and the queue comes near it."""
    assert burst.curve is not None
    step, buffer = burst.duration_ns / len(burst.curve), result.scenario.buffer
    rows = [
        {"time": column * step, "queue": queue, "size": format_size(queue)}
        for column, queue in enumerate([*burst.curve.tolist(), 0])
    ]
    marked = 0 < buffer <= 4 * burst.peak_queue
    top = max(burst.peak_queue, buffer * marked) * 21 // 20
    x = alt.X(
        "time:Q",
        title="time since the burst began",
        scale=alt.Scale(domain=[0, burst.duration_ns], nice=False),
        axis=labelled(duration_ticks(burst.duration_ns), grid=False),
    )
    y = alt.Y(
        "queue:Q",
        title="queue, with unlimited memory",
        scale=alt.Scale(domain=[0, top], nice=False),
        axis=labelled(amount_ticks(top, "bytes")),
    )
    area = alt.Chart({"values": rows}).mark_area(
        color=PALETTE[0], opacity=0.75, interpolate="step-after"
    )
    layers = [area.encode(x=x, y=y, tooltip=alt.Tooltip("size:N", title="queue"))]
    if marked:
        line = alt.Chart({"values": [{"queue": buffer}]}).encode(y=y)
        words = f"whole buffer, {format_size(buffer)}"
        layers += [
            line.mark_rule(**_DASHED),
            line.mark_text(text=words, align="right", x="width", dy=-8),
        ]
    return alt.LayerChart(layer=layers, height=240)


def peaks_chart(result: Bursts) -> alt.LayerChart:
    """The windows that fit in the trace, and the mean of the port that peaks in the shortest."""
    first, *longer = result.peaks
    peaks = [first, *(each for each in longer if each.window_ns <= result.scenario.trace.span)]
    rates = [(format_duration(each.window_ns), each.rate, each.line_rate) for each in peaks]
    if first.mean_rate:
        rates.append(("mean", first.mean_rate, first.line_rate))
    rows = [
        {"window": name, "share": rate / line_rate, "text": format_rate(rate)}
        for name, rate, line_rate in rates
    ]
    top = 1.12 * max(1, *(rate / line_rate for _, rate, line_rate in rates))
    x = alt.X(
        "share:Q",
        title="share of the line rate",
        scale=alt.Scale(domain=[0, top], nice=False),
        axis=alt.Axis(format=PERCENT, tickCount=6, grid=False),
    )
    axis = alt.Axis(ticks=False, domain=False, labelColor=INK, labelFontSize=13, labelPadding=8)
    base = alt.Chart({"values": rows}).encode(
        x=x, y=alt.Y("window:N", title=None, sort=None, axis=axis)
    )
    line = alt.Chart({"values": [{"share": 1}]}).encode(x=x)
    layers = [
        base.mark_bar(size=18, color=PALETTE[0], opacity=0.75),
        line.mark_rule(**_DASHED),
        line.mark_text(text="line rate", y=-8),
        base.transform_calculate(share="max(datum.share, 1)")  # clear of the line
        .mark_text(align="left", dx=6, fontSize=13)
        .encode(text=alt.Text("text:N")),
    ]
    return alt.LayerChart(layer=layers, height=30 * len(rows))
