"""A figure against one setting."""

import math
from collections.abc import Callable
from statistics import fmean
from typing import Any

import altair as alt

from pushout.report.charts.axes import DASHED, labelled, tips
from pushout.report.colours import INK, MUTED
from pushout.report.figure import PALETTE
from pushout.report.measures import Measure
from pushout.study.tuning.results import Tuning
from pushout.study.tuning.search import Axis
from pushout.study.tuning.settings import Candidate

_TICKS = 5


def along(
    result: Tuning, axis: Axis, what: Measure, title: str, spell: Callable[[float], str]
) -> alt.LayerChart:
    """Dots are the search's figures. Rings and levels are the reported ones."""
    winner = result.winner.candidate.values

    def row(setting: Candidate, value: float) -> dict[str, Any]:
        moved = [
            (key, number)
            for key, values in setting.values.items()
            for number, each in enumerate(values)
            if each != winner[key][number]
        ]
        return {
            "place": axis.values.index(setting.values[axis.key][axis.classes[0]]),
            "value": value,
            "figure": what.spell(value),
            "setting": setting.label,
            "on_line": all(key == axis.key and number in axis.classes for key, number in moved),
        }

    tried = ((each.candidate, fmean(each.values)) for each in result.tried)
    rows = [row(setting, value) for setting, value in tried if math.isfinite(value)]
    rings = [
        row(outcome.candidate, outcome[what.figure] or 0) | {"role": role}
        for role, outcome in (("present", result.present), ("advised", result.best))
        if role == "present" or outcome is not result.present
    ]
    lqd = result.lqd[what.figure] if result.winner.candidate.has_lossy else None
    levels = [("lqd", lqd), ("least possible", result.least_loss)]
    marks: list[dict[str, Any]] = [
        {"name": name, "value": value} for name, value in levels if value is not None
    ]
    top = 1.1 * max(row["value"] for row in (*rows, *rings, *marks)) or 1
    step = 10 ** math.floor(math.log10(top / _TICKS))
    step *= next(each for each in (1, 2, 5, 10) if top / (step * each) <= _TICKS + 1)
    ticks = {n * step: what.spell(n * step) if n else "0" for n in range(int(top / step) + 1)}
    x = alt.X(
        "place:Q",
        title=title,
        scale=alt.Scale(domain=[-0.5, len(axis.values) - 0.5], nice=False),
        axis=labelled(dict(enumerate(map(spell, axis.values))), grid=False),
    )
    scale = alt.Scale(domain=[0, top], nice=False)
    y = alt.Y("value:Q", title=what.title, scale=scale, axis=labelled(ticks))
    low, high = (axis.values.index(end) for end in result.good[axis])
    band = alt.Chart({"values": [{"place": low - 0.4, "end": high + 0.4}]}).encode(x=x, x2="end:Q")
    base = alt.Chart({"values": rows}).encode(x=x, y=y, tooltip=tips("setting", "figure"))
    line, named = base.transform_filter("datum.on_line"), base.properties(data={"values": rings})
    layers = [
        band.mark_rect(color=PALETTE[0], opacity=0.1),
        base.mark_point(filled=True, color=MUTED, opacity=0.4, size=40),
        line.mark_line(color=PALETTE[0], point=alt.OverlayMarkDef(color=PALETTE[0], size=50)),
        named.mark_point(color=INK, size=200, opacity=1),
        named.mark_text(dy=-17).encode(text="role:N"),
    ]
    for mark, offset in zip(marks, (4, 34), strict=False):
        level = alt.Chart({"values": [mark]}).encode(y=y)
        words = level.mark_text(align="left", x=offset, dy=-7, color=MUTED).encode(text="name:N")
        layers += [level.mark_rule(**DASHED, opacity=0.6), words]
    return alt.LayerChart(layer=layers, height=280)
