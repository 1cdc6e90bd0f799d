"""The buffer that a target takes when senders react.

One lost packet can cost a time-out, so a figure does not fall steadily as the buffer grows, and
halving an interval would find a lucky size. Instead each policy starts from a buffer with which it
neither loses nor pauses, and steps down until the target has failed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

from pushout.model import limits
from pushout.model.results import ByPolicy, with_notes
from pushout.model.units import format_size, parse_count, parse_duration, parse_fraction
from pushout.network.run import NetworkRun
from pushout.network.scenario import NetworkScenario
from pushout.policies.api.base import Policy
from pushout.policies.api.reserving import ReservationsTooLarge
from pushout.policies.cs import CompleteSharing
from pushout.runtime.errors import InputError
from pushout.runtime.notes import pass_on
from pushout.study.network.experiment import Experiment
from pushout.study.network.figures import figures
from pushout.study.network.headroom import PortHeadroom, port_headroom, sonic_formula
from pushout.study.sizing import parse_loss
from pushout.study.tuning.settings import lossless_classes
from pushout.study.tuning.trials import has_queries, lossless_fault

if TYPE_CHECKING:
    import polars

_STEPS = 4  # sizes to a doubling; also how many are tried below the first miss
_HOPELESS_STEPS = 16  # So many sizes are shown if even the largest buffer misses.
_SQUEEZES = (1, 8, 64)  # To make ports pause, the pool is the traffic's peak over each of these.


class Target(NamedTuple):
    figure: str
    most: float

    def argument(self) -> dict[str, Any]:
        """The target as a keyword argument of `size`."""
        if self.figure == "loss":
            return {"loss": self.most}
        if self.figure == "pause_frames":
            return {"pauses": self.most}
        _, statistic, unit = self.figure.split("_")
        if unit == "ns":
            return {"query_time": f"{statistic}={self.most}ns"}
        return {"slowdown": f"{statistic}={self.most}"}


def parse_target(loss: object, query_time: object, slowdown: object, pauses: object) -> Target:
    """A time or a slowdown is the mean, unless it is written as in `p99=2ms`."""
    if [loss, query_time, slowdown, pauses].count(None) != 3:
        raise InputError(
            "give one target: --loss 0.1%, --query-time 2ms, --slowdown 5 or --pauses 0"
        )
    if pauses is not None:
        return Target("pause_frames", parse_count(pauses, "pauses"))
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
    fault: str | None  # what some run did that no target allows


class Curve(NamedTuple):
    policy: str
    points: list[Point]  # the largest buffer first
    lossless: bool  # whether nothing is lost with that largest buffer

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
    headroom: tuple[PortHeadroom, ...]  # of each switch port, if there is PFC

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
        if self.headroom:
            document["headroom"] = [port._asdict() for port in self.headroom]
            document["sonic_formula"] = sonic_formula(self.scenario)._asdict()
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
    scenario, scenarios = experiment.scenario, experiment.scenarios.values()
    if target.figure == "pause_frames" and not lossless_classes(scenario):
        raise InputError("--pauses needs PFC on some class; give --pfc on", "pauses")
    if target.figure.startswith("query") and not all(map(has_queries, scenarios)):
        raise InputError(
            f"--query-time needs queries, and {experiment.name} has none (with some seed); give a "
            "flow table a query column or a workload an incast, or size for --slowdown"
        )
    unlimited = experiment.run_each([(CompleteSharing(), limits.MAX_BUFFER_BYTES)])[0]
    peak = max(switch.occupancy.max for run in unlimited for switch in run.switches)
    if any(figures(run)[target.figure] is None for run in unlimited):
        raise InputError(f"no flow of {experiment.name} runs to its end; size for --loss instead")
    start = 1 << (max(peak, scenario.least_buffer) - 1).bit_length()
    if experiment.has_lossy:
        curves = tuple(_curve(experiment, each, target, start) for each in policies)
    else:  # The policy decides nothing, so one curve serves all.
        curve = _curve(experiment, CompleteSharing(), target, start)
        curves = tuple(curve._replace(policy=each.label) for each in policies)
    headroom: tuple[PortHeadroom, ...] = ()
    if lossless_classes(scenario):
        found = sorted(each.buffer - scenario.least_buffer for each in curves if each.buffer)
        headroom = port_headroom(experiment, {*found[:1], *(peak // each for each in _SQUEEZES)})
    return SizeCurve(experiment, target, curves, headroom)


class _Trial(NamedTuple):
    point: Point
    loses: bool
    pauses: bool


def _try(experiment: Experiment, policy: Policy, target: Target, buffer: int) -> _Trial | None:
    """None if the policy's reservations do not fit."""
    policy = experiment.settled(policy, buffer, target.figure)
    try:
        (runs,) = experiment.run_each([(policy, buffer)])
    except ReservationsTooLarge:
        return None
    by_seed = [figures(run) for run in runs]
    values = [each[target.figure] for each in by_seed]
    fault = next(filter(None, map(_fault, runs)), None)
    holds = not fault and all(value is not None and value <= target.most for value in values)
    return _Trial(
        Point(buffer, values, holds, policy.parameters, fault),
        loses=any(each["drops"] or each["ack_drops"] for each in by_seed),
        pauses=any(each["pause_frames"] for each in by_seed),
    )


def _fault(run: NetworkRun) -> str | None:
    return lossless_fault(run) or ("leaves flows unfinished" if run.unfinished.any() else None)


def _curve(experiment: Experiment, policy: Policy, target: Target, top: int) -> Curve:
    scenario, at = experiment.scenario, cache(partial(_try, experiment, policy, target))
    # Thresholds keep memory back: with N queues, a static share needs N times the peak.
    most = 64.0 * top * scenario.topology.hosts
    if scenario.lossless:
        most /= min(scenario.lossless.alpha.min(), 1)
    while 2 * top <= min(most, limits.MAX_BUFFER_BYTES):
        if (trial := at(top)) and not (trial.loses or trial.pauses):
            break
        top *= 2
    points: list[Point] = []
    left = None  # From the first miss on, this counts the sizes still to try.
    for buffer in takewhile(lambda size: size >= scenario.least_buffer, _down_from(top)):
        if left == 0 or (trial := at(buffer)) is None:
            break
        points.append(trial.point)
        if left is not None:
            left -= 1
        elif not trial.point.holds:
            left = _STEPS if len(points) > 1 else _HOPELESS_STEPS
    largest = at(top)
    return Curve(policy.label, points, largest is not None and not largest.loses)


def _down_from(power_of_two: int) -> Iterator[int]:
    """Round sizes: 8, 7, 6, 5, 4, 3.5, 3, 2.5, 2 and so on."""
    while power_of_two:
        yield from (power_of_two * part // (2 * _STEPS) for part in range(2 * _STEPS, _STEPS, -1))
        power_of_two //= 2
