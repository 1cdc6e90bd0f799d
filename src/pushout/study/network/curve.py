"""The buffer that a target takes when senders react.

One lost packet can cost a time-out, so a figure does not fall steadily as the buffer grows, and
halving an interval would find a lucky size. Instead each policy starts from a buffer with which it
loses nothing, and steps down until the target has failed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

from pushout.model import limits
from pushout.model.results import ByPolicy, with_notes
from pushout.model.units import format_size, parse_duration, parse_fraction
from pushout.network.scenario import NetworkScenario
from pushout.policies.api.base import Policy
from pushout.policies.api.reserving import ReservationsTooLarge
from pushout.policies.cs import CompleteSharing
from pushout.runtime.errors import InputError
from pushout.runtime.notes import pass_on
from pushout.study.network.experiment import Experiment
from pushout.study.network.figures import Figures, figures
from pushout.study.sizing import parse_loss
from pushout.study.tuning.trials import has_queries

if TYPE_CHECKING:
    import polars

_STEPS = 4  # sizes to a doubling; also how many are tried below the first miss
_HOPELESS_STEPS = 16  # So many sizes are shown if even the largest buffer misses.


class Target(NamedTuple):
    figure: str
    most: float

    def argument(self) -> dict[str, Any]:
        """The target as a keyword argument of `size`."""
        if self.figure == "loss":
            return {"loss": self.most}
        _, statistic, unit = self.figure.split("_")
        if unit == "ns":
            return {"query_time": f"{statistic}={self.most}ns"}
        return {"slowdown": f"{statistic}={self.most}"}

    def met_by(self, run: Figures) -> bool:
        return (
            not run["unfinished"] and run[self.figure] is not None and run[self.figure] <= self.most
        )


def parse_target(loss: object, query_time: object, slowdown: object) -> Target:
    """A time or a slowdown is the mean, unless it is written as in `p99=2ms`."""
    if [loss, query_time, slowdown].count(None) != 2:
        raise InputError("give one target: --loss 0.1%, --query-time 2ms or --slowdown 5")
    if loss is not None:
        return Target("loss", float(parse_loss(loss)))
    value = slowdown if query_time is None else query_time
    statistic = "mean"
    if isinstance(value, str) and "=" in value:
        statistic, _, value = value.lower().partition("=")
        if statistic not in ("mean", "p50", "p99"):
            raise InputError(f'the target is of "{statistic:.20}"; choose from mean, p50, p99')
    if query_time is not None:
        return Target(f"query_{statistic}_ns", parse_duration(value, "query time"))
    if (most := parse_fraction(value, "slowdown")) < 1:
        raise InputError(
            f"slowdown is {value}, but no flow can beat its ideal time; give 1 or more"
        )
    return Target(f"all_{statistic}_slowdown", float(most))


class Point(NamedTuple):
    buffer: int
    values: list[float]  # of the target's figure, by seed
    holds: bool  # with every seed
    policy_parameters: dict[str, Any]  # `alpha=best` is chosen anew for each buffer.


class Curve(NamedTuple):
    policy: str
    points: list[Point]  # the largest buffer first
    lossless: bool  # at that largest buffer, so that a larger one changes nothing

    @property
    def buffer(self) -> int | None:
        """The least size tried from which the target keeps holding."""
        holding = list(takewhile(lambda point: point.holds, self.points))
        return holding[-1].buffer if holding else None


@dataclass(frozen=True, eq=False, repr=False)
class SizeCurve(ByPolicy[Curve]):
    experiment: Experiment
    target: Target
    policies: tuple[Curve, ...]

    @property
    def scenario(self) -> NetworkScenario:
        return self.experiment.scenario

    def to_dict(self) -> dict[str, Any]:
        document = self.experiment.to_dict()
        del document["parameters"]["buffer"]
        curves = [
            {"policy": each.policy, "buffer": each.buffer, "lossless": each.lossless}
            | {"curve": [point._asdict() for point in reversed(each.points)]}
            for each in self.policies
        ]
        return document | {
            "notes": list(self.notes),
            "figure": self.target.figure,
            "target": self.target.most,
            "policies": curves,
        }

    def to_polars(self) -> "polars.DataFrame":
        """One row for each policy, buffer and seed."""
        import polars

        rows = [
            (curve.policy, point.buffer, seed, value, point.holds)
            for curve in self.policies
            for point in reversed(curve.points)
            for seed, value in zip(self.experiment.scenarios, point.values, strict=True)
        ]
        names = ["policy", "buffer", "seed", self.target.figure, "holds"]
        return polars.DataFrame(rows, schema=names, orient="row")

    def __repr__(self) -> str:
        sizes = (
            f"{each.policy} {format_size(each.buffer) if each.buffer else 'never'}"
            for each in self.policies
        )
        return f"<SizeCurve: {', '.join(sizes)}>"


@with_notes
def size_with_senders(
    experiment: Experiment, policies: Sequence[Policy], target: Target
) -> SizeCurve:
    pass_on(experiment.notes)
    if target.figure.startswith("query") and not all(
        map(has_queries, experiment.scenarios.values())
    ):
        raise InputError(
            f"--query-time needs queries, and {experiment.name} has none (with some seed); give a "
            "flow table a query column or a workload an incast, or size for --slowdown"
        )
    unlimited = experiment.run_each([(CompleteSharing(), limits.MAX_BUFFER_BYTES)])[0]
    peak = max(switch.occupancy.max for run in unlimited for switch in run.switches)
    if any(figures(run)[target.figure] is None for run in unlimited):
        raise InputError(f"no flow of {experiment.name} runs to its end; size for --loss instead")
    start = 1 << (max(peak, experiment.scenario.least_buffer) - 1).bit_length()
    return SizeCurve(
        experiment, target, tuple(_curve(experiment, each, target, start) for each in policies)
    )


def _curve(experiment: Experiment, policy: Policy, target: Target, top: int) -> Curve:
    chosen: dict[int, Policy] = {}

    def at(buffer: int) -> list[Figures] | None:
        chosen[buffer] = experiment.settled(policy, buffer, target.figure)
        try:
            return [figures(run) for run in experiment.run_each([(chosen[buffer], buffer)])[0]]
        except ReservationsTooLarge:
            return None

    def lossless(runs: list[Figures] | None) -> bool:
        return runs is not None and not any(run["drops"] or run["ack_drops"] for run in runs)

    # Thresholds keep memory back: with N queues, a static share needs N times the peak.
    most = min(64 * top * experiment.scenario.topology.hosts, limits.MAX_BUFFER_BYTES)
    tried = {top: at(top)}
    while not lossless(tried[top]) and 2 * top <= most:
        top *= 2
        tried[top] = at(top)
    points: list[Point] = []
    left = None
    for buffer in takewhile(lambda size: size >= experiment.scenario.least_buffer, _down_from(top)):
        if left == 0 or (runs := tried.get(buffer) or at(buffer)) is None:
            break
        values = [run[target.figure] for run in runs]
        points.append(
            Point(buffer, values, all(map(target.met_by, runs)), chosen[buffer].parameters)
        )
        if left is not None:
            left -= 1
        elif not points[-1].holds:
            left = _STEPS if len(points) > 1 else _HOPELESS_STEPS
    return Curve(policy.label, points, lossless(tried[top]))


def _down_from(power_of_two: int) -> Iterator[int]:
    """Round sizes: 8, 7, 6, 5, 4, 3.5, 3, 2.5, 2 and so on."""
    while power_of_two:
        yield from (power_of_two * part // (2 * _STEPS) for part in range(2 * _STEPS, _STEPS, -1))
        power_of_two //= 2
