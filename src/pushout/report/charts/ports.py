"""Loss and delay, port by port."""

from collections.abc import Callable, Mapping
from typing import Any

import altair as alt
import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int64s
from pushout.model.results import Run
from pushout.model.units import format_duration
from pushout.report.charts.axes import PERCENT, duration_ticks, labelled, tips
from pushout.report.charts.time import port_axis
from pushout.report.html.colours import Colours
from pushout.report.scenario import percent


def loss_by_port(
    runs: Mapping[str, Run], shown: Int64s, ports: list[str], colours: Colours
) -> alt.Chart:
    def loss(run: Run) -> NDArray[Any]:
        lost = _totals(run.by_port["refused"] + run.by_port["evicted"], shown)
        return _quotient(lost, _totals(run.by_port["offered"], shown))

    rows = _rows({name: loss(run) for name, run in runs.items()}, ports, "loss", percent)
    unit = next(iter(runs.values())).unit
    x = alt.X(
        "value:Q",
        title=f"share of the port's {unit} lost",
        axis=alt.Axis(format=PERCENT, tickCount=5, labelOverlap="parity"),
        scale=alt.Scale(domain=[0, max(row["value"] for row in rows) or 0.01]),
    )
    return _dots(rows, x, ports, colours, "loss")


def delay_by_port(
    runs: Mapping[str, Run], shown: Int64s, ports: list[str], colours: Colours
) -> alt.Chart:
    def mean(run: Run) -> NDArray[Any]:
        sent = run.by_port["delivered_packets"]
        waited = _totals(run.by_port["mean_delay_ns"] * sent, shown)
        return _quotient(waited, _totals(sent, shown))

    rows = _rows({name: mean(run) for name, run in runs.items()}, ports, "mean", format_duration)
    worst = (_totals(run.by_port["max_delay_ns"], shown, np.max) for run in runs.values())
    for row, delay in zip(rows, np.concatenate(list(worst)).tolist(), strict=True):
        row["longest"] = format_duration(delay)
    top = int(max(row["value"] for row in rows)) + 1
    axis, scale = labelled(duration_ticks(top)), alt.Scale(domain=[0, top])
    x = alt.X("value:Q", title="mean queueing delay", axis=axis, scale=scale)
    return _dots(rows, x, ports, colours, "mean", "longest")


def _totals(values: NDArray[Any], shown: Int64s, how: Callable[..., Any] = np.sum) -> NDArray[Any]:
    """Those of the ports shown, and then one for all the others if there are any."""
    others = np.delete(values, shown)
    return np.append(values[shown], how(others)) if len(others) else values[shown]


def _quotient(above: NDArray[Any], below: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(above / np.maximum(below, 1))


def _rows(
    values: Mapping[str, NDArray[Any]], ports: list[str], key: str, spell: Callable[[float], str]
) -> list[dict[str, Any]]:
    return [
        {"policy": name, "port": port, "value": value, key: spell(value)}
        for name, column in values.items()
        for port, value in zip(ports, column.tolist(), strict=True)
    ]


def _dots(
    rows: list[dict[str, Any]], x: alt.X, ports: list[str], colours: Colours, *told: str
) -> alt.Chart:
    """Each policy has its own height within a port's row, so equal values hide nothing."""
    policies = list(dict.fromkeys(row["policy"] for row in rows))
    row_height = min(14 + 1.5 * len(policies), 30) if len(ports) > 8 else 38
    lane = alt.Scale(domain=policies, range=[0.25 * row_height, 0.75 * row_height], type="point")
    chart: alt.Chart = (
        alt.Chart({"values": rows})
        .mark_point(filled=True, opacity=0.9, size=52)
        .encode(
            x=x,
            y=port_axis(ports, grid=True).scale(domain=ports, type="band", padding=0),
            yOffset=alt.YOffset("policy:N", scale=lane),
            tooltip=tips("policy", "port", *told),
            **colours.encoding(),
        )
        .properties(height=row_height * len(ports))
    )
    return chart
