"""LQD's buffer in each busy step, for any tie rule."""

from collections.abc import Iterator, Mapping

from pushout.engine import simulate
from pushout.model.scenario import SlottedScenario
from pushout.policies import LQD
from pushout.proof.size import check_history, check_sent

Lengths = dict[int, int]  # The keys are the non-empty ports.


def lqd_states(
    scenario: SlottedScenario, arrivals: Mapping[int, Lengths], lqd: LQD, seed: int
) -> Iterator[tuple[int, Lengths]]:
    """Only random and custom ties use the engine, because it records every port in every step."""
    if lqd.ties in ("highest", "lowest"):
        return _by_water_filling(arrivals, scenario.buffer, highest_loses=lqd.ties == "highest")
    return _by_engine(scenario, lqd, seed)


def _by_water_filling(
    arrivals: Mapping[int, Lengths], buffer: int, *, highest_loses: bool
) -> Iterator[tuple[int, Lengths]]:
    upcoming = sorted(arrivals, reverse=True)
    held: Lengths = {}
    step = sent = 0
    while held or upcoming:
        step = step + 1 if held else upcoming[-1]
        if upcoming and upcoming[-1] == step:
            for port, count in arrivals[upcoming.pop()].items():
                held[port] = held.get(port, 0) + count
            if sum(held.values()) > buffer:
                held = _fill(held, buffer, highest_loses)
        sent += len(held)
        check_sent(sent)
        yield step, held
        held = {port: length - 1 for port, length in held.items() if length > 1}


def _fill(offered: Lengths, room: int, highest_loses: bool) -> Lengths:
    """Short queues keep everything, and the others share what is left as evenly as can be."""
    kept: Lengths = {}
    long = sorted(offered, key=offered.__getitem__, reverse=True)
    while offered[long[-1]] * len(long) <= room:
        port = long.pop()
        kept[port] = offered[port]
        room -= offered[port]
    level, spare = divmod(room, len(long))
    for rank, port in enumerate(sorted(long, reverse=not highest_loses)):
        length = level + 1 if rank < spare else level
        if length:
            kept[port] = length
    return kept


def _by_engine(scenario: SlottedScenario, lqd: LQD, seed: int) -> Iterator[tuple[int, Lengths]]:
    trace = scenario.trace
    if not trace.packets:
        return
    horizon = int(trace.step[-1] - trace.step[0]) + min(scenario.buffer, trace.packets)
    check_history(min(horizon, len(trace) + trace.packets), trace.ports)
    run = simulate(scenario, lqd, seed=seed, record=True)
    check_sent(run.delivered)
    assert run.history is not None
    for step, lengths in zip(run.history.start.tolist(), run.history.queue, strict=True):
        if len(busy := lengths.nonzero()[0]):
            yield step, dict(zip(busy.tolist(), lengths[busy].tolist(), strict=True))
