"""The buffer and its queues over time."""

import json

import altair as alt
import numpy as np

from pushout.report.charts.axes import (
    amount_ticks,
    labelled,
    moment,
    short_amount,
    time_axis,
    tips,
    up_to,
)
from pushout.report.colours import GRID, INK, MUTED
from pushout.study.timelines import TimeAxis, Timeline, Timelines

_HEIGHT = 84
_LOSS_BAND = 24  # pixels above the occupancy, for the losses
_GUTTER = 64  # It is the same for every strip, so that their times line up.
_HEAT = ["#f3f6fa", "#9fb4d0", "#44618c", "#101c33"]  # No policy has this hue.


def occupancy(line: Timeline, every: Timelines, colour: str) -> alt.LayerChart:
    """The peak in each column, under marks whose height follows the loss."""
    run, axis = line.run, every.axis
    fullest = max(each.run.peak_occupancy for each in every.policies)
    most_lost = max(int(each.lost.max()) for each in every.policies)
    # A buffer that no policy comes near to filling would flatten the picture.
    top = max(run.buffer if run.buffer <= 8 * fullest else fullest, 1)
    data = {"peak": line.occupancy.tolist(), "lost": line.lost.tolist()}
    base = _columns(axis, run.model == "slotted", "peak", "lost")
    ticks = {0.0: "0", top: short_amount(top, run.unit)}
    y = alt.Y(
        "peak:Q",
        title=None,
        scale=alt.Scale(domain=[0, top], range=[_HEIGHT, _LOSS_BAND + 3]),
        axis=labelled(ticks, minExtent=_GUTTER, domain=False, labelOverlap=False),
    )
    heights = alt.Scale(domain=[0, max(most_lost, 1)], range=[_LOSS_BAND - 2, 0])
    tooltip = [
        *tips("from"),
        alt.Tooltip("peak:Q", format=",", title=f"peak, in {run.unit}"),
        alt.Tooltip("lost:Q", format=",", title=f"{run.unit} lost"),
    ]
    marks = base.transform_filter("datum.lost > 0").mark_rect(color=INK, y2=_LOSS_BAND)
    layers = [
        *_gaps(axis),
        base.mark_rect(color=colour, opacity=0.75)
        .transform_filter("datum.peak > 0")
        .encode(y=y, y2=alt.Y2Datum(0), tooltip=tooltip),
        marks.encode(y=alt.Y("lost:Q", scale=heights, axis=None), tooltip=tooltip),
    ]
    if run.lost:
        caption = alt.Chart({"values": [{}]})
        layers.append(caption.mark_text(text="lost", align="right", x=-7, y=10, color=MUTED))
    apart = {"scale": {"y": "independent"}}
    return alt.LayerChart(data={"values": [data]}, layer=layers, height=_HEIGHT, resolve=apart)


def heat_map(line: Timeline, every: Timelines, ports: list[str]) -> alt.LayerChart:
    run, axis = line.run, every.axis
    top = max(1, *(int(each.queue.max()) for each in every.policies))
    rows = [
        {"port": port, "queue": queue.tolist()}
        for port, queue in zip(ports, line.queue, strict=True)
    ]
    ticks = amount_ticks(top, run.unit, 4)
    legend = alt.Legend(
        title="longest queue" if run.unit == "bytes" else f"longest queue, in {run.unit}",
        orient="bottom",
        gradientLength=220,
        gradientThickness=10,
        values=list(ticks),
        labelExpr=labelled(ticks).labelExpr,
    )
    height = min(36 * len(ports), max(14 * len(ports), 200))
    cells = (
        _columns(axis, run.model == "slotted", "queue")
        .transform_filter("datum.queue > 0")
        .mark_rect(aria=False)
        .encode(
            y=port_axis(ports),
            color=alt.Color(
                "queue:Q", scale=alt.Scale(domain=[0, top], range=_HEAT), legend=legend
            ),
            tooltip=[*tips("port", "from"), alt.Tooltip("queue:Q", format=",", title=run.unit)],
        )
    )
    return alt.LayerChart(data={"values": rows}, layer=[*_gaps(axis), cells], height=height)


def port_axis(ports: list[str], *, grid: bool = False) -> alt.Y:
    axis = alt.Axis(ticks=False, domain=False, labelPadding=10, labelFontSize=11, grid=grid)
    return alt.Y("port:N", title=None, scale=alt.Scale(domain=ports), axis=axis)


def _columns(axis: TimeAxis, slotted: bool, *fields: str) -> alt.Chart:
    """Each field holds a list with a value for each column, which keeps the page small.

    The data go to the chart that holds the layers, since Altair copies each layer many times.
    """
    columns = np.arange(axis.columns)
    stretch = np.searchsorted(axis.firsts, columns, side="right") - 1
    times = axis.starts[stretch] + (columns - axis.firsts[stretch]) * axis.width
    names = [
        f"step {moment(time, True)}" if slotted else moment(time, False) for time in times.tolist()
    ]
    x = alt.X("column:Q", title=None, scale=up_to(axis.columns), axis=time_axis(axis, slotted))
    return (
        alt.Chart()
        .transform_calculate(column=f"sequence({axis.columns})")
        .transform_flatten(["column", *fields])
        .transform_calculate(
            end="datum.column + 1", **{"from": f"{json.dumps(names)}[datum.column]"}
        )
        .encode(x=x, x2=alt.X2("end:Q"))
    )


def _gaps(axis: TimeAxis) -> list[alt.Chart]:
    pairs = zip(axis.ends[:-1].tolist(), axis.firsts[1:].tolist(), strict=True)
    gaps = [{"column": end, "end": first} for end, first in pairs]
    band = alt.Chart({"values": gaps}).mark_rect(
        color=GRID, stroke=MUTED, strokeDash=[2, 3], strokeWidth=0.5
    )
    return [band.encode(x=alt.X("column:Q", title=None), x2=alt.X2("end:Q"))] if gaps else []
