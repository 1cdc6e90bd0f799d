"""Pauses over links and time."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import altair as alt
import numpy as np

from pushout.network.run import NetworkRun
from pushout.report.charts.axes import duration_ticks, labelled, up_to
from pushout.report.colours import GRID, MUTED
from pushout.report.figure import PALETTE
from pushout.report.text import label
from pushout.study.network.pauses import Links

_ROW, _HEADING = 16, 26  # pixels
_SHADES = 20  # on a square-root scale, as the mean of many links is small


def spread(run: NetworkRun, rows: Sequence[Links]) -> alt.LayerChart:
    """The run has watched the rows' ports, in their order."""
    assert run.pauses and run.history
    width, ended = run.history.width, run.ended
    ends = np.cumsum([len(row.ports) for row in rows])
    shades = [
        np.ceil(_SHADES * np.sqrt(own.mean(axis=0) / width)).clip(max=_SHADES).tolist()
        for own in np.split(run.pauses.history, ends[:-1])
    ]
    headings: list[dict[str, Any]] = []
    names, cells, y = [], [], 0
    for row, by_bin in zip(rows, shades, strict=True):
        if not headings or headings[-1]["text"] != label(row.origin):
            headings.append({"text": label(row.origin), "y": y + _HEADING - 10})
            y += _HEADING
        names.append({"text": label(row.name), "y": y, "from": 0, "to": ended})
        start = 0
        for shade, bins in groupby(by_bin):
            end = min(start + width * len(list(bins)), ended)
            if share := round((shade / _SHADES) ** 2, 4):
                cells.append({"y": y, "from": start, "to": end, "paused": share})
            start = end
        y += _ROW

    axis = labelled(duration_ticks(ended), grid=False)
    pixels = alt.Y("y:Q", scale=None, axis=None)

    def strips(values: Sequence[Any]) -> alt.Chart:
        chart = alt.Chart({"values": values}).transform_calculate(below=f"datum.y + {_ROW - 2}")
        x = alt.X("from:Q", title=None, scale=up_to(ended), axis=axis)
        return chart.encode(x, pixels, x2=alt.X2("to:Q"), y2=alt.Y2("below:Q"))

    def captions(values: Sequence[Any], **style: Any) -> alt.Chart:
        chart: alt.Chart = alt.Chart({"values": values}).mark_text(**style)
        return chart.encode(pixels, text=alt.Text("text:N"))

    shading = alt.Color(
        "paused:Q",
        title="time paused",
        scale=alt.Scale(
            type="sqrt", domain=[0, 1], range=["#fbe3d0", PALETTE[1]], interpolate="rgb"
        ),
        legend=alt.Legend(format="%", orient="bottom", values=[0, 0.25, 1], gradientThickness=8),
    )
    layers = [
        strips(names).mark_rect(color=GRID, opacity=0.6),
        strips(cells).mark_rect().encode(color=shading),
        captions(names, align="right", x=-7, dy=_ROW // 2 - 1, color=MUTED),
        captions(headings, align="left", x=0, fontWeight="bold"),
    ]
    return alt.LayerChart(layer=layers, height=y + 4)
