"""A sweep's means as charts: the longest list runs along x, and the others make panels."""

from collections.abc import Callable, Sequence
from typing import Any

import altair as alt

from pushout.report.charts.axes import tips
from pushout.report.charts.style import THEME
from pushout.report.html.colours import Colours, distinct, label
from pushout.report.sweeps.terminal import axis_title, best_name
from pushout.runtime.notes import warn
from pushout.study.sweeps.intervals import Estimate
from pushout.study.sweeps.results import Mean, Sweep

MOST_PANELS = 12
MOST_POLICIES = 24
MOST_VALUES = 40  # along x


class SweepCharts:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.best = best_name(sweep.means) if sweep.open_loop else ""
        policies = list(dict.fromkeys(mean.policy for mean in sweep.means))
        self._labels = dict(zip(policies[:MOST_POLICIES], distinct(policies), strict=False))
        self.colours = Colours(self._labels.values(), self.best)
        axes = sweep.axes
        lists = [axis for axis in axes if axis != "traffic"]  # Traces lie on no scale.
        self.across = max(lists, key=lambda axis: len(axes[axis]), default="")
        values = axes.get(self.across, [])
        shown = values[:: -(-len(values) // MOST_VALUES) or 1]
        self._values = dict(zip(shown, distinct(value or "none" for value in shown), strict=True))
        panels: dict[str, list[Mean]] = {}
        for mean in sweep.means:
            if mean.policy in self._labels and (not shown or mean.point[self.across] in shown):
                panels.setdefault(self._panel(mean), []).append(mean)
        self.panels = dict(list(panels.items())[:MOST_PANELS])
        self.complete = sum(map(len, self.panels.values())) == len(sweep.means)

    def _panel(self, mean: Mean) -> str:
        return ", ".join(
            value if axis == "traffic" else f"{axis_title(self.sweep, axis)} {value}"
            for axis, value in mean.point.items()
            if axis != self.across and value
        )

    def loss(self, means: Sequence[Mean], *, legend: bool = False) -> alt.LayerChart:
        first = [mean for mean in means if mean.policy == means[0].policy]
        points = [self._point(mean, self.best, mean.optimum_loss) for mean in first]
        points += [self._point(mean, self._labels[mean.policy], mean.loss) for mean in means]
        return self._chart(points, "Loss", "~%", legend)

    def ratio(self, means: Sequence[Mean]) -> alt.LayerChart:
        points = [self._point(each, self._labels[each.policy], each.ratio) for each in means]
        title = "OPT/policy" if self.best == "optimum" else "OPT/policy, at most"
        return self._chart(points, title, "~f", legend=False)

    def figure(
        self, means: Sequence[Mean], name: str, title: str, *, legend: bool = False
    ) -> alt.LayerChart:
        """Any column of a sweep with senders. Times are shown in milliseconds."""
        unit, title = (1e6, f"{title} (ms)") if name.endswith("_ns") else (1, title)
        points = []
        for mean in means:
            if found := mean.of(name):
                scaled = Estimate(found.mean / unit, *(end and end / unit for end in found[1:]))
                points.append(self._point(mean, self._labels[mean.policy], scaled))
        return self._chart(points, title.capitalize(), "~%" if name == "loss" else "~f", legend)

    def _point(self, mean: Mean, name: str, value: Estimate | None) -> dict[str, Any]:
        place = self._values[mean.point[self.across]] if self.across else name
        return {"policy": name, "at": place, **(value._asdict() if value else {})}

    def _chart(
        self, points: list[dict[str, Any]], title: str, format: str, legend: bool
    ) -> alt.LayerChart:
        """Without a list to run along x, each policy gets a row."""
        place, value, value_end = (alt.X, alt.Y, alt.Y2) if self.across else (alt.Y, alt.X, alt.X2)
        places = list(dict.fromkeys(point["at"] for point in points))
        name = axis_title(self.sweep, self.across) if self.across else None
        base = alt.Chart().encode(
            place(
                "at:O",
                title=name and name.capitalize(),
                sort=places,
                scale=alt.Scale(type="point", padding=0.2 if self.across else 0.5),
                axis=alt.Axis(labelAngle=0, labelOverlap=bool(self.across), labelLimit=220),
            ),
            color=self.colours.colour(legend=legend),
        )
        scale = alt.Scale(zero=not title.startswith("OPT"))
        axis = alt.Axis(format=format, tickCount=6)
        mean = value("mean:Q", title=title, scale=scale, axis=axis)
        tip_format = ".3%" if title == "Loss" else ".4f"
        figures = [alt.Tooltip(f"{key}:Q", format=tip_format) for key in ("mean", "low", "high")]
        layers = [
            base.mark_rule(strokeWidth=1.5, opacity=0.55).encode(
                value("low:Q", title=title), value_end("high:Q")
            ),
            base.mark_point(filled=True, opacity=1, size=60).encode(
                mean,
                **self.colours.encoding(legend=legend),
                tooltip=[*tips("policy"), *figures],
            ),
        ]
        if self.across:
            layers.insert(0, base.mark_line(strokeWidth=1.75).encode(mean))
        height = 320 if self.across else 30 * len(places)
        return alt.LayerChart(layer=layers, data={"values": points}, height=height)


def in_panels(
    charts: SweepCharts, draws: Sequence[Callable[..., alt.LayerChart]], heading: str, model: str
) -> alt.TopLevelMixin:
    sweep = charts.sweep
    if not charts.complete:
        warn("the study is too large for one chart, which shows a part; the table has every run")
    width = 560 if len(charts.panels) == len(draws) == 1 else 380
    panels = [
        draw(means, legend=bool(charts.across)).properties(
            width=width, title=alt.Title(label(name), fontSize=13, offset=8)
        )
        for name, means in charts.panels.items()
        for draw in draws
    ]
    seeds = len(sweep.means[0].runs)
    note = f"Means over {seeds:,} seeds, with 95% confidence intervals. " if seeds > 1 else ""
    title = alt.Title(label(sweep.title or heading), subtitle=f"{note}{model}")
    columns = 2 if len(panels) <= 4 else 3
    chart = alt.ConcatChart(
        concat=panels, columns=columns, title=title, config=alt.Config(**THEME), padding=16
    )
    chart.config["legend"] = THEME["legend"] | {"symbolOpacity": 1}
    if len(draws) == 1:
        chart.resolve = alt.Resolve(scale={"y": "shared"} if charts.across else {"x": "shared"})
    return chart
