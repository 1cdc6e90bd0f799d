"""One period of a flood: its shape, who sends how much, and the two buffers at one moment."""

from typing import Any

import altair as alt

from pushout.adversary.flood import Flood
from pushout.proof.known import LQD_LOWER_BOUND
from pushout.report.figure import PALETTE, save_chart
from pushout.runtime.files import PathLike
from pushout.study.flood_period import Rows, play_period

_SIDES = ("optimum", "LQD")
_SIZE = {"width": 250, "height": 210}


def save_picture(flood: Flood, path: PathLike) -> None:
    course, queues, moment = play_period(flood)
    chart = alt.hconcat(_shape(course), _buffers(queues, moment), _ratio(course), spacing=28)
    chart = chart.resolve_scale(color="independent")
    save_chart(chart.configure_view(stroke=None).configure_axis(gridColor="#eee"), path)


def _steps() -> alt.X:
    scale = alt.Scale(type="log", nice=False)
    return alt.X("step:Q", title="step of the period, from 1", scale=scale, axis=_decades())


def _decades() -> alt.Axis:
    return alt.Axis(format="~s", values=[10**power for power in range(13)])


def _colour(field: str, names: tuple[str, ...], colours: tuple[str, ...]) -> alt.Color:
    legend = alt.Legend(title=None, orient="top-right")
    return alt.Color(field, scale=alt.Scale(domain=names, range=colours), legend=legend)


def _shape(course: Rows) -> Any:
    kinds = (*_SIDES, "flooded")
    ports = [point[kind] for point in course for kind in kinds] or [1]
    scale = alt.Scale(type="log", domain=[max(1, min(ports) / 2), 2 * max(ports)], nice=False)
    y = alt.Y("ports:Q", title="ports", scale=scale, axis=_decades())
    colour = _colour("kind:N", kinds, (*PALETTE[:2], "#333"))
    chart = alt.Chart({"values": course}, title="Ports being flooded, and sending")
    lines = chart.transform_fold(list(kinds), as_=["kind", "ports"]).mark_line()
    return lines.encode(_steps(), y, colour).properties(**_SIZE)


def _buffers(queues: Rows, moment: int) -> Any:
    title = "ports: flooded, then ended"
    colour = _colour("side:N", _SIDES, PALETTE[:2])
    chart = alt.Chart({"values": queues}, title=f"The two buffers after step {moment:,}")
    return (
        chart.mark_area(interpolate="step-after", opacity=0.55)
        .encode(
            alt.X("ports:Q", title=title, axis=alt.Axis(format="~s", tickCount=4)),
            alt.Y("length:Q", title="queue length", stack=None, axis=alt.Axis(format=",d")),
            colour,
        )
        .properties(**_SIZE)
    )


def _ratio(course: Rows) -> Any:
    y = alt.Y("ratio:Q", title="optimum / LQD", scale=alt.Scale(zero=False))
    line = alt.Chart({"values": course}).mark_line(color=PALETTE[0]).encode(_steps(), y)
    published = alt.Chart({"values": [{"ratio": float(LQD_LOWER_BOUND)}]}).encode(y)
    label = published.mark_text(text=["published", LQD_LOWER_BOUND], x="width", dx=5, align="left")
    layers = alt.LayerChart(layer=[line, published.mark_rule(strokeDash=[4, 3]), label])
    return layers.properties(title="Packets sent in each step", **_SIZE)
