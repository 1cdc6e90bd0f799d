"""A sweep's means as charts."""

from collections.abc import Callable, Sequence
from typing import Any

import altair as alt

from pushout.report.charts.axes import colour, colour_and_symbol, tips
from pushout.report.charts.style import THEME
from pushout.report.charts.title import subtitle
from pushout.report.measures import Measure, duration, size
from pushout.report.sweep_layout import Layout, axis_title
from pushout.report.text import label
from pushout.runtime.notes import warn
from pushout.study.intervals import Estimate
from pushout.study.sweeps.results import Mean

Point = tuple[Mean, str, Estimate | None]  # where it lies, whose it is, and its value

_UNITS: dict[Any, tuple[int, str]] = {duration: (10**6, "ms"), size: (1024, "KiB")}


def loss(layout: Layout, means: Sequence[Mean], legend: bool = False) -> alt.LayerChart:
    best, first = layout.colours.tags[0].name, means[0].policy
    points = [(mean, best, mean.optimum_loss) for mean in means if mean.policy == first]
    points += [(mean, mean.policy, mean.loss) for mean in means]
    return _chart(layout, points, "Loss", legend)


def ratio(layout: Layout, means: Sequence[Mean]) -> alt.LayerChart:
    title = "OPT/policy" if "optimum" in layout.tags else "OPT/policy, at most"
    return _chart(layout, [(mean, mean.policy, mean.ratio) for mean in means], title, legend=False)


def figure(
    layout: Layout, means: Sequence[Mean], what: Measure, legend: bool = False
) -> alt.LayerChart:
    """Any column of a sweep with senders."""
    unit, title = 1, what.title
    if what.spell in _UNITS:
        unit, name = _UNITS[what.spell]
        title += f" ({name})"
    points = [
        (mean, mean.policy, Estimate(found.mean / unit, *(end and end / unit for end in found[1:])))
        for mean in means
        if (found := mean.of(what.figure))
    ]
    return _chart(layout, points, title[0].upper() + title[1:], legend)


def _chart(layout: Layout, points: Sequence[Point], title: str, legend: bool) -> alt.LayerChart:
    """Without a list to run along x, each policy gets a row."""
    across, rows = layout.across, []
    for mean, policy, found in points:
        name = layout.tags[policy].label
        at = layout.ticks[mean.point[across]] if across else name
        rows.append({"policy": name, "at": at, **(found._asdict() if found else {})})
    place, value, value_end = (alt.X, alt.Y, alt.Y2) if across else (alt.Y, alt.X, alt.X2)
    places = list(dict.fromkeys(row["at"] for row in rows))
    along = axis_title(layout.sweep, across)
    base = alt.Chart().encode(
        place(
            "at:O",
            title=along[:1].upper() + along[1:] or None,
            sort=places,
            scale=alt.Scale(type="point", padding=0.2 if across else 0.5),
            axis=alt.Axis(labelAngle=0, labelOverlap=bool(across), labelLimit=220),
        ),
        color=colour(layout.colours, legend),
    )
    axis_format, tip_format = ("~%", ".3%") if title == "Loss" else ("~f", ".4f")
    scale, axis = (
        alt.Scale(zero=not title.startswith("OPT")),
        alt.Axis(format=axis_format, tickCount=6),
    )
    means = base.encode(value("mean:Q", title=title, scale=scale, axis=axis))
    figures = [alt.Tooltip(f"{key}:Q", format=tip_format) for key in ("mean", "low", "high")]
    ranges = base.encode(value("low:Q", title=title), value_end("high:Q"))
    layers = [
        *([means.mark_line(strokeWidth=1.75)] if across else []),
        ranges.mark_rule(strokeWidth=1.5, opacity=0.55),
        means.mark_point(filled=True, opacity=1, size=60).encode(
            **colour_and_symbol(layout.colours, legend), tooltip=[*tips("policy"), *figures]
        ),
    ]
    return alt.LayerChart(
        layer=layers, data={"values": rows}, height=320 if across else 30 * len(places)
    )


def in_panels(
    layout: Layout, draws: Sequence[Callable[..., alt.LayerChart]], heading: str, model: str
) -> alt.TopLevelMixin:
    if not layout.complete:
        warn("the study is too large for one chart, which shows a part; the table has every run")
    width = 560 if len(layout.panels) == len(draws) == 1 else 380
    panels = [
        draw(layout, means, legend=bool(layout.across) and layout.has_lossy).properties(
            width=width, title=alt.Title(label(name), fontSize=13, offset=8)
        )
        for name, means in layout.panels.items()
        for draw in draws
    ]
    if layout.seeds > 1:
        model = f"Means over {layout.seeds:,} seeds, with 95% confidence intervals. {model}"
    heading = label(layout.sweep.title or (f"{heading} by policy" if layout.has_lossy else heading))
    title = alt.Title(heading, subtitle=subtitle([model], layout.sweep.notes))
    columns = 2 if len(panels) <= 4 else 3
    chart = alt.ConcatChart(
        concat=panels, columns=columns, title=title, config=alt.Config(**THEME), padding=16
    )
    if len(draws) == 1:
        chart.resolve = alt.Resolve(scale={"y": "shared"} if layout.across else {"x": "shared"})
    return chart
