"""What `tune` found."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

from pushout.model.results import Result
from pushout.network.scenario import NetworkScenario
from pushout.runtime.files import PathLike, check_output, write_text
from pushout.runtime.notes import warn
from pushout.runtime.version import VERSION
from pushout.study.intervals import Estimate, difference
from pushout.study.tuning.fragment import Fragment
from pushout.study.tuning.search import Axis
from pushout.study.tuning.settings import AnyScenario, Candidate
from pushout.study.tuning.trials import Trial

if TYPE_CHECKING:
    import polars


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _written(candidate: Candidate) -> dict[str, Any]:
    """`policy` and each option as `compare` takes them, and every setting by class."""
    settings = {key: list(map(_finite, values)) for key, values in candidate.values.items()}
    return {"policy": candidate.policy, **candidate.all_options, "settings": settings}


@dataclass(frozen=True)
class Outcome:
    """One setting on the reported seeds. `outcome["loss"]` is a figure's mean, or None."""

    candidate: Candidate
    trials: Sequence[Trial] = field(repr=False)
    fault: str | None = None  # It is ruled out, as some run deadlocks or drops lossless packets.

    @property
    def policy(self) -> str:
        return self.candidate.policy

    def by_seed(self, figure: str) -> list[float]:
        """Of the seeds that have it, which are the same for every setting."""
        values = (trial.figures.get(figure) for trial in self.trials)
        return [value for value in values if value is not None]

    def __getitem__(self, figure: str) -> float | None:
        return fmean(values) if (values := self.by_seed(figure)) else None

    def to_dict(self, figure: str) -> dict[str, Any]:
        return _written(self.candidate) | {
            "value": self[figure],
            "figures": {name: self[name] for name in self.trials[0].figures},
            "by_seed": self.by_seed(figure),
            "fault": self.fault,
        }


class Tried(NamedTuple):
    candidate: Candidate
    values: list[float]  # by search seed, for as many as it got; infinite if it was given up
    relative: float  # to the search's winner, on those seeds


class PortChange(NamedTuple):
    """A port's loss, or with senders the mean slowdown of the flows to it."""

    port: Any
    present: float
    advised: float


@dataclass(frozen=True, eq=False, repr=False)
class Tuning(Result):
    figure: str  # the one that was made small
    present: Outcome
    best: Outcome  # the search's winner, or the present setting if that did as well on new seeds
    winner: Outcome
    lqd: Outcome  # with the best's options
    least_loss: float | None  # that any policy could have in replay: a bound, unless slotted
    good: Mapping[Axis, tuple[float, float]]  # each setting's range, with the others as the winner
    tried: tuple[Tried, ...]
    seeds: tuple[int, ...]
    search_seeds: tuple[int, ...]  # the same as `seeds` if the traffic is one recorded trace
    runs: int
    traffic: str
    scenario: AnyScenario

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.scenario.inputs

    @property
    def exact(self) -> bool:
        """Whether the figures are those of one trace, with nothing left to chance."""
        return self.seeds == self.search_seeds

    def change(self, figure: str | None = None) -> Estimate:
        """From the present setting to the best."""
        figure = figure or self.figure
        return difference(self.best.by_seed(figure), self.present.by_seed(figure))

    def worse_ports(self) -> list[PortChange]:
        """Those that the best setting serves worse, and clearly so over seeds, the worst first."""
        found = []
        scenario = self.scenario
        for port in range(min(len(trial.by_port) for trial in self.present.trials)):
            old = [trial.by_port[port] for trial in self.present.trials]
            new = [trial.by_port[port] for trial in self.best.trials]
            change = difference(new, old)
            if change.mean > 0 and (change.clear or len(self.seeds) == 1):
                if isinstance(scenario, NetworkScenario):
                    name = scenario.topology.host_name(port)
                else:
                    name = scenario.names[port] if port < len(scenario.names) else port
                found.append(PortChange(name, fmean(old), fmean(new)))
        return sorted(found, key=lambda each: each.present - each.advised)

    def fragment(self) -> dict[str, Any]:
        """The best setting, as tables that SONiC's `config load` merges into its own."""
        return Fragment(self.scenario, self.best.candidate).tables

    def save(self, path: PathLike) -> None:
        """Write the fragment."""
        fragment = Fragment(self.scenario, self.best.candidate)
        write_text(check_output(path, self.inputs), json.dumps(fragment.tables, indent=4) + "\n")
        for caveat in dict.fromkeys(fragment.caveats):
            warn(f"{path} {caveat}")

    def to_dict(self) -> dict[str, Any]:
        outcomes = {name: getattr(self, name) for name in ("best", "present", "winner", "lqd")}
        change = self.change()
        return {
            "figure": self.figure,
            **{name: each.to_dict(self.figure) for name, each in outcomes.items()},
            "change": change._asdict()
            | {"clear": change.clear or (self.exact and change.mean < 0)},
            "least_loss": self.least_loss,
            "worse_ports": [each._asdict() for each in self.worse_ports()],
            "good": [
                {"setting": axis.key, "classes": axis.classes}
                | {"low": _finite(low), "high": _finite(high)}
                for axis, (low, high) in self.good.items()
            ],
            "tried": [
                _written(each.candidate)
                | {"value": _finite(fmean(each.values)), "relative": _finite(each.relative)}
                | {"seeds": len(each.values)}
                for each in self.tried
            ],
            **{key: getattr(self, key) for key in ("seeds", "search_seeds", "runs", "notes")},
            **{
                key: getattr(self.scenario, key)
                for key in ("model", "unit", "buffer", "parameters")
            },
            "open_loop": self.least_loss is not None,
            "trace": self.traffic,
            "version": VERSION,
        }

    def to_polars(self) -> "polars.DataFrame":
        """One row for each setting that was tried, with its figure on the search's seeds."""
        import polars

        rows = self.to_dict()["tried"]
        return polars.DataFrame(rows, infer_schema_length=None).drop("settings")

    def __repr__(self) -> str:
        best, present = (
            f"{each.candidate.label} {each[self.figure]:.4g}" for each in (self.best, self.present)
        )
        return f"<Tuning for {self.figure}: best {best}, present {present}>"
