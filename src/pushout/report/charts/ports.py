"""Loss and delay, port by port or class by class."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np

from pushout.model.columns import Int64s
from pushout.model.results import Run
from pushout.model.units import format_duration
from pushout.report.charts.axes import PERCENT, colour_and_symbol, duration_ticks, labelled, tips
from pushout.report.charts.time import port_axis
from pushout.report.colours import Colours
from pushout.report.document import Figure
from pushout.report.scenario import percent


def loss_and_delay(
    runs: Mapping[str, Run], shown: Int64s, names: list[str], colours: Colours, noun: str
) -> list[Figure]:
    """There is no chart of loss if nothing is lost, and none of delay in the slotted model."""
    first = next(iter(runs.values()))
    groups = [*shown[:, None], np.delete(np.arange(len(first.by_port["offered"])), shown)]
    rows = [
        {"policy": policy, "port": name, **_figures(run, group)}
        for policy, run in runs.items()
        for name, group in zip(names, groups, strict=False)
    ]
    # Each policy has its own height within a row, so that equal values hide nothing.
    height = min(14 + 1.5 * len(runs), 30) if len(names) > 8 else 38
    lanes = alt.Scale(domain=list(runs), range=[0.25 * height, 0.75 * height], type="point")
    dots = (
        alt.Chart({"values": rows}, height=height * len(names))
        .encode(
            y=port_axis(names, grid=True).scale(domain=names, type="band", padding=0),
            yOffset=alt.YOffset("policy:N", scale=lanes),
            **colour_and_symbol(colours),
        )
        .mark_point(filled=True, opacity=0.9, size=52)
    )
    whose, figures = [*tips("policy"), alt.Tooltip("port:N", title=noun)], []
    if any(run.lost for run in runs.values()):
        axis = alt.Axis(format=PERCENT, tickCount=5, labelOverlap="parity")
        scale = alt.Scale(domain=[0, max(row["share"] for row in rows) or 0.01])
        x = alt.X(
            "share:Q", title=f"share of the {noun}'s {first.unit} lost", axis=axis, scale=scale
        )
        figures.append(Figure(dots.encode(x=x, tooltip=whose + tips("loss")), f"Loss by {noun}"))
    if first.delay_ns:
        top = int(max(row["delay"] for row in rows)) + 1
        axis, scale = labelled(duration_ticks(top)), alt.Scale(domain=[0, top])
        x = alt.X("delay:Q", title="mean queueing delay", axis=axis, scale=scale)
        chart = dots.encode(x=x, tooltip=whose + tips("mean", "longest"))
        figures.append(Figure(chart, f"Delay by {noun}"))
    return figures


def _figures(run: Run, ports: Int64s) -> dict[str, Any]:
    """The values that are drawn for these ports together, and the text of their tooltips."""
    own = {key: column[ports] for key, column in run.by_port.items()}
    share = float((own["refused"] + own["evicted"]).sum() / max(own["offered"].sum(), 1))
    row = {"share": share, "loss": percent(share)}
    if run.delay_ns:
        sent = own["delivered_packets"]
        delay = float((own["mean_delay_ns"] * sent).sum() / max(sent.sum(), 1))
        longest = format_duration(int(own["max_delay_ns"].max()))
        row |= {"delay": delay, "mean": format_duration(delay), "longest": longest}
    return row
