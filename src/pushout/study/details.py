"""The further runs that a report needs: other buffer sizes, and queues over time."""

from dataclasses import dataclass
from functools import partial

from pushout.engine import simulate
from pushout.engine.replay import Replayer
from pushout.runtime.threads import run_all
from pushout.study.comparison import Comparison
from pushout.study.losses import Curves, least_lost, loss_curves
from pushout.study.needs import Sizing, with_best_alphas
from pushout.study.timelines import Timelines, timelines

MOST_POLICIES = 24  # A page has no room to follow more in detail.

_REACH = 8  # how far a curve goes, as a factor, to either side


@dataclass(frozen=True)
class Details:
    curves: Curves  # of the first policies
    timelines: Timelines | None  # of those among them that have a buffer


def comparison_details(comparison: Comparison) -> Details:
    scenario, buffer = comparison.scenario, comparison.scenario.buffer
    runs, replays = comparison.policies[:MOST_POLICIES], comparison.replays[:MOST_POLICIES]
    # Loss begins near the peak, which may lie far below the buffer.
    used = max(run.peak_occupancy for run in runs) or buffer or scenario.offered
    loses = any(run.lost for run in runs)
    largest = _REACH * max(buffer, used) if loses else min(buffer, _REACH * used)
    known = Curves(
        _point(buffer, comparison.optimum.lost), [_point(buffer, run.lost) for run in runs]
    )
    curves = loss_curves(scenario, replays, used // _REACH, largest, known)
    return Details(curves, timelines(scenario, replays, runs))


def sizing_details(sizing: Sizing) -> Details:
    scenario, needs = sizing.scenario, with_best_alphas(sizing)[:MOST_POLICIES]
    replays = [Replayer(need.plugin, sizing.seed) for need in needs]
    least = sizing.optimum.buffer
    met = {index: need.buffer for index, need in enumerate(needs) if need.buffer is not None}
    replay = partial(simulate, seed=sizing.seed)
    runs = run_all(
        [partial(replay, scenario.with_buffer(met[index]), needs[index].plugin) for index in met]
    )
    points = {index: _point(run.buffer, run.lost) for index, run in zip(met, runs, strict=True)}
    # Wherever a policy gets a point of its own, so does the optimum, or their lines might cross.
    marked = sorted({least, *met.values()} - {0})
    floor = least_lost(scenario)
    floors = run_all([partial(floor, buffer) for buffer in marked])
    known = Curves(
        dict(zip(marked, floors, strict=True)),
        [points.get(index, {}) for index in range(len(needs))],
    )
    curves = loss_curves(scenario, replays, least // 4, 2 * max([2 * least, *met.values()]), known)
    if not met:
        return Details(curves, None)
    return Details(curves, timelines(scenario, [replays[index] for index in met], runs))


def _point(buffer: int, lost: int) -> dict[int, int]:
    """A logarithmic axis has no place for no buffer."""
    return {buffer: lost} if buffer else {}
