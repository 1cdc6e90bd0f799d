"""Where a sweep's means go in its charts: the longest list runs along x, and others make panels."""

from itertools import groupby

from pushout.report.colours import Colours, Tag
from pushout.report.text import distinct
from pushout.study.sweeps.results import ALL_LOSSLESS, Mean, Sweep

_MOST_PANELS, _MOST_POLICIES, _MOST_ALONG_X = 12, 24, 40


class Layout:
    def __init__(self, sweep: Sweep, best: str | None = None) -> None:
        self.sweep, self.seeds, axes = sweep, len(sweep.means[0].runs), sweep.axes
        self.has_lossy = not all(row.get(ALL_LOSSLESS) for row in sweep.rows)
        # Where no policy has any effect, the first stands for all.
        first = sweep.means[0].policy
        means = [mean for mean in sweep.means if self.has_lossy or mean.policy == first]
        self.points = [list(own) for _, own in groupby(means, lambda mean: mean.point)]
        policies = list(dict.fromkeys(mean.policy for mean in means))
        self.colours = Colours(policies[:_MOST_POLICIES], best)
        self.tags = {tag.name: tag for tag in self.colours.tags}
        lists = [axis for axis in axes if axis != "traffic"]  # Traces lie on no scale.
        self.across = max(lists, key=lambda axis: len(axes[axis]), default="")
        values = axes.get(self.across, [])
        shown = values[:: -(-len(values) // _MOST_ALONG_X) or 1]
        self.ticks = dict(zip(shown, distinct(value or "none" for value in shown), strict=True))
        panels: dict[str, list[Mean]] = {}
        for mean in means:
            if mean.policy in self.tags and (not shown or mean.point[self.across] in self.ticks):
                panels.setdefault(self.setting(mean, but=self.across), []).append(mean)
        self.panels = dict(list(panels.items())[:_MOST_PANELS])
        self.complete = sum(map(len, self.panels.values())) == len(means)

    def tag(self, policy: str) -> Tag | str:
        """A policy that the charts leave out has only its name."""
        return self.tags.get(policy, policy)

    def setting(self, mean: Mean, but: str = "") -> str:
        return ", ".join(
            value if axis == "traffic" else f"{axis_title(self.sweep, axis)} {value}"
            for axis, value in mean.point.items()
            if axis != but and value
        )


def axis_title(sweep: Sweep, axis: str) -> str:
    short = axis.removeprefix("workload_").removeprefix("input_")
    alike = [other for other in sweep.axes if other == short or other.endswith(f"_{short}")]
    words = (short if len(alike) == 1 else axis).split("_")
    return " ".join(word.upper() if word in ("pfc", "ecn") else word for word in words)
