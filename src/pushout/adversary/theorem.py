"""The theorem's instance in docs/background/lower-bound.md, and the schedule of its Lemma 2."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor, lcm

from pushout.adversary.flood import Flood
from pushout.model.limits import MAX_FLOOD_BUFFER
from pushout.proof.lower import lower_bound
from pushout.runtime.errors import InputError

THEOREM = "theorem"


@dataclass(frozen=True)
class Schedule:
    """What the offline schedule of Lemma 2 does, in exact integers."""

    sent: int
    peak: int
    """The most packets that it holds in one step."""
    fits: bool


def theorem_flood(size: int, buffer: int | None, repeat: int | None) -> Flood:
    """C/t ports are flooded in step t = 1, …, `size`, for the largest C that the buffer allows."""
    if not 2 <= size <= (largest := _largest_size()):
        raise InputError(
            f"size is {size:,}; the theorem's instance has from 2 to {largest} steps, as its "
            "buffer grows with lcm(1, …, size). The harmonic family rounds it, at any size"
        )
    if repeat not in (None, 1):
        raise InputError("the theorem's instance is played once; leave out repeat")
    least = _least_buffer(size)
    if buffer is not None and buffer < least:
        raise InputError(f"buffer is {buffer:,}; at this size the theorem needs {least:,} or more")
    buffer, multiple = buffer or least, lcm(*range(1, size + 1))
    first = buffer // (lower_bound().memory * multiple) * multiple
    flooded = [first // step for step in range(1, size + 1)]
    return Flood(flooded, [now - then for now, then in pairwise([*flooded, 0])], buffer=buffer)


def check_schedule(flood: Flood) -> Schedule:
    """Play the schedule on a `theorem_flood`, step by step."""
    y = lower_bound().x + 1
    ended: list[tuple[int, int]] = []  # the length of a queue, and how many ports have it
    sent = peak = 0
    steps = zip(flood.flooded.tolist(), flood.ending.tolist(), strict=True)
    for step, (flooded, ending) in enumerate(steps, start=1):
        last_sending = step if step == flood.steps else floor(y * step) - 3
        queues = [*ended, (max(last_sending - step + 1, 0), ending), (1, flooded - ending)]
        peak = max(peak, sum(length * ports for length, ports in queues))
        sent += sum(ports for length, ports in queues if length)
        ended = [(length - 1, ports) for length, ports in queues if length > 1]
    left = sum(length * ports for length, ports in ended)
    return Schedule(sent + left, peak, peak <= flood.buffer)


def _least_buffer(size: int) -> int:
    return ceil(lower_bound().memory * lcm(*range(1, size + 1)))


def _largest_size() -> int:
    size = 2
    while _least_buffer(size + 1) <= MAX_FLOOD_BUFFER:
        size += 1
    return size
