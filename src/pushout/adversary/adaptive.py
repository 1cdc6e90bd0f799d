"""The adaptive adversary: it floods, looks at the queues, and ends the ports that hold least."""

import numpy as np

from pushout.adversary.counterexample import Counterexample
from pushout.adversary.families import flood_family
from pushout.adversary.flood import Flood, check_trace_size, players
from pushout.adversary.stepping import Stepper
from pushout.engine import simulate
from pushout.model.columns import exact_sum
from pushout.model.limits import MAX_BUFFER_PACKETS
from pushout.model.scenario import SlottedScenario
from pushout.model.traces import SlottedTrace
from pushout.model.units import parse_count, parse_seed
from pushout.offline import optimum
from pushout.policies import Policy, parse_policy
from pushout.policies.registry import PolicyLike
from pushout.request import prepare
from pushout.runtime.notes import warn
from pushout.runtime.progress import task


def play(
    policy: PolicyLike = "lqd",
    *,
    size: int = 300,
    buffer: int | None = None,
    repeat: int = 10,
    seed: int = 0,
) -> Counterexample:
    """Play the `harmonic` flood of this size against a policy, ending the ports that hold least.

    The result holds the trace that came of it, on which `simulate` counts the same.
    """
    rule, seed = parse_policy(policy), parse_seed(seed)
    buffer = None if buffer is None else parse_count(buffer, "buffer", 1, MAX_BUFFER_PACKETS)
    return play_flood(flood_family("harmonic", size, buffer=buffer, repeat=repeat), rule, seed)


def play_flood(flood: Flood, policy: Policy, seed: int) -> Counterexample:
    """The flood must have a port in every step."""
    # Ports are used again, those longest idle first, so the switch does not grow with `repeat`.
    ports, buffer = min(flood.ports, 2 * int(flood.flooded.max())), flood.buffer
    check_trace_size(exact_sum(flood.flooded) * flood.repeat, ports)
    flooded, ending = flood.between(0, flood.steps)
    step = np.repeat(np.arange(flood.steps), flooded)
    count, port = np.full(len(step), _enough(flood)), np.zeros(len(step), dtype=np.int32)
    outline = prepare(SlottedTrace(step, port.copy(), count, ports=ports), buffer=buffer)
    assert isinstance(outline, SlottedScenario)
    switch = Stepper(outline, port, policy, seed)

    idle, live, row = np.arange(ports), np.arange(0), 0
    with task(f"Playing against {policy.label}", total=len(step)) as advance:
        for rows, ends in zip(flooded.tolist(), ending.tolist(), strict=True):
            born, idle = np.split(idle, [rows - len(live)])
            port[row : row + rows] = live = np.sort(np.concatenate([live, born]))
            held = switch.step()[live]
            ended, live = np.split(live[np.argsort(held, kind="stable")], [ends])
            idle = np.concatenate([idle, ended])
            row += rows
            advance(rows)

    trace, delivered = SlottedTrace(step, port, count, ports=ports), switch.finish()
    if switch.leader:  # An ordinary run plays it to the end first, so it may tell the future.
        in_play, delivered = delivered, simulate(trace, policy, buffer=buffer, seed=seed).delivered
        if delivered != in_play:
            warn(
                f"{policy.label} is not an online policy: it sends {in_play:,} packets in play, "
                f"but {delivered:,}, as shown, once it knows the whole trace"
            )
    best = optimum(trace, buffer=buffer).delivered
    return Counterexample(trace, buffer, policy.label, best, delivered)


def _enough(flood: Flood) -> int:
    """As many packets as the optimum ever keeps in a queue. More would only cost time."""
    best, _ = players(flood)
    return min(int(best.levels_until(flood.steps).max()) + 1, flood.buffer)
