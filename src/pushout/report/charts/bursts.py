"""A burst's queue over time."""

import altair as alt

from pushout.model.units import format_size
from pushout.report.charts.axes import DASHED, amount_ticks, duration_ticks, labelled, up_to
from pushout.report.figure import PALETTE
from pushout.study.bursts.results import Burst, Bursts


def queue_chart(result: Bursts, burst: Burst) -> alt.LayerChart:
    """A line marks the buffer, if one was given and the queue comes near it."""
    assert burst.curve is not None
    step, buffer = burst.duration_ns / len(burst.curve), result.scenario.buffer
    rows = [
        {"time": column * step, "queue": queue, "size": format_size(queue)}
        for column, queue in enumerate([*burst.curve.tolist(), 0])
    ]
    marked = 0 < buffer <= 4 * burst.peak_queue
    top = max(burst.peak_queue, buffer if marked else 0) * 21 // 20
    times, sizes = duration_ticks(burst.duration_ns), amount_ticks(top, "bytes")
    x = alt.X(
        "time:Q",
        title="time since the burst began",
        scale=up_to(burst.duration_ns),
        axis=labelled(times, grid=False),
    )
    y = alt.Y(
        "queue:Q", title="queue, with unlimited memory", scale=up_to(top), axis=labelled(sizes)
    )
    area = alt.Chart({"values": rows}).mark_area(
        color=PALETTE[0], opacity=0.75, interpolate="step-after"
    )
    layers = [area.encode(x=x, y=y, tooltip=alt.Tooltip("size:N", title="queue"))]
    if marked:
        line = alt.Chart({"values": [{"queue": buffer}]}).encode(y=y)
        words = f"whole buffer, {format_size(buffer)}"
        layers += [
            line.mark_rule(**DASHED),
            line.mark_text(text=words, align="right", x="width", dy=-8),
        ]
    return alt.LayerChart(layer=layers, height=240)
