"""What a sweep found: every run, and the means over seeds."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from pushout.model.presets import Preset, find_preset
from pushout.model.results import Result
from pushout.policies.api.any_alpha import asks_for_best
from pushout.readers.sonic import names_config
from pushout.study.intervals import CONFIDENCE, Estimate, estimate

if TYPE_CHECKING:
    import polars

Row = Mapping[str, Any]

ALL_LOSSLESS = "all_lossless"  # With PFC, this column says whether the policy had no effect.
_WITH_SENDERS = (
    *("query_mean_ns", "query_p99_ns", "all_mean_slowdown", "incast_p99_slowdown"),
    *("short_p99_slowdown", "large_mean_slowdown", "loss", "timeouts", "unfinished"),
    *("bus_bandwidth", "pause_frames", "paused_ns", "peak_headroom", "bystanders"),
    *("lossless_drops", "deadlocks"),
)
_BY_CLASS = re.compile(r"class\d+_(loss|mean_delay_ns|p99_slowdown)")


@dataclass(frozen=True)
class Mean:
    """One policy at one point of the study, over all seeds."""

    point: Mapping[str, str]  # the values that the study varies, as it writes them
    runs: Sequence[Row]

    @property
    def policy(self) -> str:
        return str(self.runs[0]["policy"])

    @property
    def exact(self) -> bool:
        """If not, `optimum_loss` is a lower bound and `ratio` an upper bound."""
        return bool(self.runs[0]["exact"])

    @property
    def best_alphas(self) -> list[float]:
        """Those that `alpha=best` came to. In replay, each seed's traffic has its own."""
        if not asks_for_best(self.policy) or self.runs[0].get(ALL_LOSSLESS):
            return []
        return sorted({run["policy_alpha"] for run in self.runs})

    @cached_property
    def loss(self) -> Estimate:
        return estimate([run["loss"] for run in self.runs], 0, 1)

    @cached_property
    def optimum_loss(self) -> Estimate:
        return estimate([run["optimum_loss"] for run in self.runs], 0, 1)

    @cached_property
    def ratio(self) -> Estimate | None:
        """None if in some run the policy delivered nothing and the optimum did."""
        ratios = [run["ratio"] for run in self.runs]
        return None if None in ratios else estimate(ratios, 1)

    def of(self, figure: str) -> Estimate | None:
        """The mean of any column, over the runs that have a value in it."""
        values = [run[figure] for run in self.runs if run.get(figure) is not None]
        most = 1 if figure.endswith("loss") else math.inf
        return estimate(values, 0, most) if values else None

    def to_dict(self) -> dict[str, Any]:
        row = {axis: self.runs[0].get(axis) for axis in self.point}
        row |= {"policy": self.policy, "seeds": len(self.runs)}
        if alphas := self.best_alphas:
            row |= {"alpha_low": alphas[0], "alpha_high": alphas[-1]}
        if "exact" in self.runs[0]:
            row["exact"] = self.exact
            found = {name: getattr(self, name) for name in ("loss", "optimum_loss", "ratio")}
        else:
            found = {name: self.of(name) for name in _WITH_SENDERS}
        found |= {name: self.of(name) for name in self.runs[0] if _BY_CLASS.fullmatch(name)}
        for name, value in found.items():
            row |= zip((name, f"{name}_low", f"{name}_high"), value or [None] * 3, strict=True)
        return row


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """`computed` and `reused` count this call's runs and optima."""

    title: str
    study: Mapping[str, Any]  # as written
    points: Sequence[Mapping[str, str]]  # of each row
    rows: Sequence[Row]
    computed: int
    reused: int
    files: tuple[str, ...] = ()  # that were read
    readings: tuple[str, ...] = ()  # how each trace was read

    open_loop: ClassVar[bool] = True

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.files

    @property
    def presets(self) -> list[Preset]:
        named = self.study.get("switch", {}).get("switch", [])
        specs = [named] if isinstance(named, str) else named
        return [find_preset(spec) for spec in specs if not names_config(spec)]

    @cached_property
    def axes(self) -> dict[str, list[str]]:
        """The columns that the study varies, with their values. A blank does not apply."""
        names = dict.fromkeys(name for point in self.points for name in point)
        values = {name: dict.fromkeys(at.get(name, "") for at in self.points) for name in names}
        return {name: list(found) for name, found in values.items() if len(found.keys() - {""}) > 1}

    @cached_property
    def means(self) -> list[Mean]:
        groups: dict[tuple[str, ...], list[Row]] = {}
        for point, row in zip(self.points, self.rows, strict=True):
            place = (*(point.get(axis, "") for axis in self.axes), row["policy"])
            groups.setdefault(place, []).append(row)
        return [Mean(dict(zip(self.axes, at, strict=False)), runs) for at, runs in groups.items()]

    def to_polars(self) -> "polars.DataFrame":
        """One row for each run, with every parameter."""
        return _frame(self.rows)

    def summary(self) -> "polars.DataFrame":
        """One row for each point and policy: means over seeds, and 95% confidence intervals."""
        return _frame([mean.to_dict() for mean in self.means])

    def to_dict(self) -> dict[str, Any]:
        return {
            "study": dict(self.study),
            "runs": len(self.rows),
            "computed": self.computed,
            "reused": self.reused,
            "notes": list(self.notes),
            "confidence": CONFIDENCE,
            "summary": [mean.to_dict() for mean in self.means],
            "open_loop": self.open_loop,
        }

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.rows):,} runs, {len(self.means):,} means>"


class SenderSweep(Sweep):
    """Its rows hold completion times, and there is no optimum."""

    open_loop = False


def _frame(rows: Sequence[Row]) -> "polars.DataFrame":
    """A column that only some rows have goes after the one that it follows in them."""
    import polars

    names: list[str] = []
    for layout in dict.fromkeys(tuple(row) for row in rows):
        place = 0
        for name in layout:
            if name not in names:
                names.insert(place, name)
            place = names.index(name) + 1
    columns = [polars.Series(name, [row.get(name) for row in rows], strict=False) for name in names]
    return polars.DataFrame(columns).cast({polars.Null: polars.Float64})
