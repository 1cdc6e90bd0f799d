"""What every result has, and what one policy did in one scenario."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, ParamSpec, TypeVar

import numpy as np

from pushout.model.columns import Int64s, Name
from pushout.runtime.notes import collecting
from pushout.runtime.version import VERSION

if TYPE_CHECKING:
    import polars


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A notebook shows a result's document or, if it has no view, its table."""

    notes: tuple[str, ...] = field(default=(), kw_only=True, repr=False)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The files that were read for it, which no output may overwrite."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_polars(self) -> "polars.DataFrame":
        raise NotImplementedError

    def _repr_html_(self) -> str:
        report = import_module("pushout.report")  # That is a higher layer, so it is imported late.
        if html := report.notebook_html(self):
            return str(html)
        import polars

        with polars.Config(tbl_rows=64, fmt_str_lengths=100):
            return str(self.to_polars()._repr_html_())


Outcome = TypeVar("Outcome")


class ByPolicy(Result, Generic[Outcome]):
    """A result with an outcome for each policy on one scenario, as in `result["lqd"]`."""

    policies: tuple[Any, ...]
    scenario: Any

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.scenario.inputs)

    def __getitem__(self, policy: str) -> Outcome:
        outcomes: dict[str, Outcome] = {each.policy: each for each in self.policies}
        return outcomes[policy]


P = ParamSpec("P")
R = TypeVar("R", bound=Result)


def with_notes(function: Callable[P, R]) -> Callable[P, R]:
    """The function's result gets every note that was raised or passed on while it was made."""

    @wraps(function)
    def noted(*arguments: P.args, **keywords: P.kwargs) -> R:
        with collecting() as notes:
            result = function(*arguments, **keywords)
        return replace(result, notes=tuple(notes))

    return noted


@dataclass(frozen=True)
class Spread:
    """The mean and the maximum are exact; the percentiles are within 0.4%."""

    mean: float
    p50: int
    p99: int
    max: int


@dataclass(frozen=True, eq=False)
class History:
    """Queues over time, in bins of `width` steps or nanoseconds. Idle bins are left out."""

    start: Int64s  # each bin's first step, or its time since the first packet
    width: int
    queue: Int64s  # [bin, port]: the queue's peak in the bin
    occupancy: Int64s  # the buffer's peak in the bin
    lost: Int64s  # refused or evicted in the bin


@dataclass(frozen=True, eq=False)
class Run(Result):
    """Amounts are in `unit`, and offered = delivered + refused + evicted."""

    policy: str
    model: str
    unit: str
    buffer: int
    offered: int
    delivered: int
    refused: int  # turned away on arrival
    evicted: int  # admitted, and pushed out later
    peak_occupancy: int
    lost_packets: int
    delay_ns: Spread | None  # from arrival to the first bit out; packet model only
    occupancy: Spread | None  # weighted by time; packet model only
    seed: int
    parameters: Mapping[str, Any] = field(repr=False)  # of the scenario
    policy_parameters: Mapping[str, Any] = field(repr=False)
    names: tuple[Name, ...] = field(repr=False)
    by_port: Mapping[str, Any] = field(repr=False)  # column name -> one value for each port
    history: History | None = field(repr=False)
    by_class: Mapping[str, Any] | None = field(default=None, repr=False)  # as `by_port`

    @property
    def lost(self) -> int:
        return self.refused + self.evicted

    @property
    def loss(self) -> float:
        return self.lost / self.offered if self.offered else 0.0

    def to_polars(self) -> "polars.DataFrame":
        """One row for each port."""
        import polars

        numbered = all(isinstance(name, int) and name < 2**63 for name in self.names)
        ports = list(self.names) if numbered else list(map(str, self.names))
        return polars.DataFrame({"port": ports, **self.by_port})

    def counts(self) -> dict[str, Any]:
        """This policy's part of a JSON document."""
        keys = ("policy", "delivered", "refused", "evicted", "loss", "lost_packets")
        document = {key: getattr(self, key) for key in (*keys, "peak_occupancy")}
        if self.delay_ns and self.occupancy:
            document |= {"delay_ns": asdict(self.delay_ns), "occupancy": asdict(self.occupancy)}
        if self.by_class:
            document["by_class"] = _lists(self.by_class)
        return document | {
            "policy_parameters": dict(self.policy_parameters),
            "by_port": {"port": list(self.names), **_lists(self.by_port)},
        }

    def to_dict(self) -> dict[str, Any]:
        shared = {key: getattr(self, key) for key in ("model", "unit", "buffer", "offered", "seed")}
        return (
            shared
            | self.counts()
            | {"parameters": dict(self.parameters), "notes": list(self.notes), "version": VERSION}
        )


class ClassFigures(NamedTuple):
    """None where no packet was offered, or none delivered."""

    offered: int
    delivered: int
    loss: float | None
    mean_delay_ns: float | None
    max_delay_ns: int | None


def class_figures(run: Run) -> list[ClassFigures]:
    """The highest class comes first. A run without classes has no figures."""
    if not run.by_class:
        return []
    keys = ("offered", "delivered", "mean_delay_ns", "max_delay_ns")
    columns, figures = _lists(run.by_class), []
    for offered, delivered, mean, longest in zip(*(columns[key] for key in keys), strict=True):
        loss = (offered - delivered) / offered if offered else None
        delays = (mean, longest) if delivered else (None, None)
        figures.append(ClassFigures(offered, delivered, loss, *delays))
    return figures


def _lists(columns: Mapping[str, Any]) -> dict[str, Any]:
    return {key: np.asarray(column).tolist() for key, column in columns.items()}
