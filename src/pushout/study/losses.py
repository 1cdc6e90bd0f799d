"""Loss as a function of the buffer's size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

from pushout.engine.replay import ANY_LOSS, Replayer
from pushout.model.limits import MAX_BUFFER_BYTES, MAX_BUFFER_PACKETS
from pushout.model.scenario import PacketScenario, Scenario
from pushout.offline import optimum
from pushout.offline.ceiling import bound_at, choose_cuts, coarse_copy
from pushout.policies.api.reserving import ReservationsTooLarge
from pushout.runtime.progress import task
from pushout.runtime.threads import run_all

_POINTS = 13


def grain(scenario: Scenario) -> int:
    """The least by which a buffer can grow: one packet or one memory cell."""
    return scenario.cell if isinstance(scenario, PacketScenario) else 1


def largest_buffer(scenario: Scenario) -> int:
    fillable = not isinstance(scenario, PacketScenario) and scenario.offered > MAX_BUFFER_PACKETS
    most = MAX_BUFFER_PACKETS if fillable else MAX_BUFFER_BYTES
    return most - most % grain(scenario)


def least_lost(scenario: Scenario) -> Callable[[int], int]:
    """For a buffer: no policy loses less with it, or with a smaller one."""
    if not isinstance(scenario, PacketScenario):
        return lambda buffer: optimum(scenario.with_buffer(buffer)).lost
    roomy = scenario.with_buffer(scenario.footprint(scenario.trace.longest))
    copy = coarse_copy(roomy)

    def lost_with(buffer: int) -> int:
        sized = scenario.with_buffer(buffer)
        cuts = choose_cuts(sized, copy if buffer >= roomy.buffer else None)
        return sized.offered - bound_at(sized, cuts)

    return lost_with


def lost_by(
    replay: Replayer, scenario: Scenario, buffer: int, tolerance: int = ANY_LOSS
) -> int | None:
    """None if the buffer cannot hold the policy's reservations, or more than that is lost."""
    try:
        return replay.lost(scenario.with_buffer(buffer), tolerance)
    except ReservationsTooLarge:
        return None


@dataclass(frozen=True)
class Curves:
    """The amount lost at each buffer size that was tried."""

    optimum: dict[int, int]
    policies: list[dict[int, int]]


def loss_curves(
    scenario: Scenario, replays: Sequence[Replayer], smallest: int, largest: int, known: Curves
) -> Curves:
    """From one size to the other in equal ratios, on all cores, beside what is `known`."""
    unit = grain(scenario)
    first, last = (
        max(min(end, largest_buffer(scenario)) // unit, 1) for end in (smallest, largest)
    )
    steps = (first * (last / first) ** (point / (_POINTS - 1)) for point in range(_POINTS))
    buffers = sorted({round(step) * unit for step in steps})

    with task("Trying other buffer sizes", (1 + len(replays)) * len(buffers)) as advance:

        def extended(
            curves: Sequence[dict[int, int]], measures: Sequence[Callable[[int], int | None]]
        ) -> list[dict[int, int]]:
            def point(index: int, buffer: int) -> int | None:
                lost = curves[index][buffer] if buffer in curves[index] else measures[index](buffer)
                advance(1)
                return lost

            places = product(range(len(curves)), buffers)
            results = iter(run_all([partial(point, *place) for place in places]))
            return [
                {buffer: lost for buffer in buffers if (lost := next(results)) is not None} | curve
                for curve in curves
            ]

        policies = extended(known.policies, [partial(lost_by, each, scenario) for each in replays])
        # Where a policy loses nothing, the optimum cannot lose either.
        free = {buffer: 0 for curve in policies for buffer, lost in curve.items() if not lost}
        (best,) = extended([free | known.optimum], [least_lost(scenario)])
    return Curves(best, policies)
