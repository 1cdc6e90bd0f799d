"""Loss against the size of the buffer."""

import math
from typing import Any

import altair as alt

from pushout.model.scenario import Scenario
from pushout.report.charts.axes import buffer_axis, colour, colour_and_symbol, labelled, tips
from pushout.report.colours import INK, MUTED, Colours
from pushout.report.scenario import exact_percent, format_amount, percent
from pushout.study.losses import Curves

_MOST_DECADES = 5


def loss_against_buffer(
    curves: Curves, scenario: Scenario, colours: Colours, target: float | None = None
) -> alt.LayerChart:
    """A line marks the target if there is one, and otherwise the scenario's buffer."""
    unit = scenario.unit
    rows: list[dict[str, Any]] = [
        {
            "policy": name,
            "size": buffer,
            "share": (share := lost / max(scenario.offered, 1)),
            "buffer": format_amount(buffer, unit),
            "loss": percent(share),
        }
        for name, curve in zip(colours.labels, [curves.optimum, *curves.policies], strict=False)
        for buffer, lost in curve.items()
    ]
    x = buffer_axis([row["size"] for row in rows], unit, 1.1, labelFlush=False)
    y = _loss_axis([row["share"] for row in rows], target, unit)
    base = alt.Chart({"values": rows}).encode(x=x, y=y)
    is_best = alt.FieldEqualPredicate(field="policy", equal=colours.labels[0])
    policies = base.transform_filter(~is_best)
    tooltip = tips("policy", "buffer", "loss")
    layers = [
        policies.mark_line(strokeWidth=1.8).encode(color=colour(colours)),
        policies.mark_point(filled=True, opacity=1, size=44).encode(
            tooltip=tooltip, **colour_and_symbol(colours)
        ),
        base.transform_filter(is_best).mark_line(color=INK, strokeWidth=1.8, strokeDash=[5, 3]),
        base.transform_filter(is_best).mark_point(opacity=0).encode(tooltip=tooltip),
    ]
    if target is not None:
        mark = alt.Chart({"values": [{"share": target}]}).encode(y=y)
        words = mark.mark_text(text="target", align="left", x=4, dy=-8, color=MUTED)
        layers = [mark.mark_rule(color=MUTED), words, *layers]
    elif scenario.buffer:
        mark = alt.Chart({"values": [{"size": scenario.buffer}]}).encode(x=x)
        words = mark.mark_text(text="this buffer", y=-13, color=MUTED)
        layers = [mark.mark_rule(color=MUTED), words, *layers]
    return alt.LayerChart(layer=layers, height=340)


def _loss_axis(shares: list[float], target: float | None, unit: str) -> alt.Y:
    """The axis is logarithmic, but linear near zero so that zero has a place."""
    positive = [share for share in (*shares, target) if share] or [0.01]
    top = max(positive)
    foot = max(min(positive), top / 10**_MOST_DECADES)
    lowest = math.floor(math.log10(min(foot, target or foot)))
    digits = (1, 2, 5) if top < 10.0 ** (lowest + 3) else (1,)
    ticks = [digit * 10.0**power for power in range(lowest, 1) for digit in digits]
    labels = {0.0: "0"} | {tick: exact_percent(tick) for tick in ticks if tick <= top}
    scale = alt.Scale(type="symlog", constant=10.0**lowest, domain=[0, top], nice=False)
    return alt.Y("share:Q", title=f"share of the {unit} lost", scale=scale, axis=labelled(labels))
