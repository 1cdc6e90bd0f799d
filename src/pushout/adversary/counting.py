"""What LQD and the optimum send on a flood instance, in amortised constant time a step.

Both do the same thing: level off the queues that compete for memory, longest first. They differ
in who competes. Under LQD every flooded port does. The optimum gives one slot to each port that
will be flooded again, and lets only the ended ports compete for the rest.

Ended queues are kept in groups, by the step at which they run empty. A queue ends at the current
level, which no other queue exceeds, so the groups stay sorted: they join and merge at the back of
a ring, and leave at its front. A step adds at most two, which pays for all the merging.
"""

from collections.abc import Callable
from math import isqrt
from typing import NamedTuple

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.limits import MAX_FLOOD_BUFFER
from pushout.runtime.jit import compiled, inlined

# Nothing in the loop exceeds twice the buffer but the packets sent, at most a buffer a step.
# A chunk's total therefore fits in 63 bits, and chunks are added up as Python integers.
_CHUNK = 2**62 // MAX_FLOOD_BUFFER
_UNWANTED = np.zeros(0, np.int64)


class _Ring(NamedTuple):
    """Groups of ended queues, shortest first. The size is a power of two."""

    empty_at: Int64s
    ports: Int64s


class _Stock(NamedTuple):
    front: int  # the ring's groups are front, ..., back - 1, modulo its size
    back: int
    busy: int  # ended ports that still hold packets
    held: int  # the packets that they hold


class Player:
    """The optimum, or LQD, on its way through a flood instance of `steps` steps."""

    def __init__(self, flooded: Int64s, ending: Int64s, buffer: int, steps: int, *, optimal: bool):
        self.step = 0
        self._instance = (flooded, ending, buffer, steps - 1, optimal)
        # Groups differ in length, so n of them hold at least 1 + 2 + ... + n packets.
        size = 1 << min(isqrt(2 * buffer), 2 * steps).bit_length()
        self._ring = _Ring(np.empty(size, np.int64), np.empty(size, np.int64))
        self._stock = _Stock(0, 0, 0, 0)

    def play_until(self, stop: int, advance: Callable[[int], None] = lambda steps: None) -> int:
        """The packets sent from the current step up to, but not in, step `stop`."""
        total = 0
        while steps := min(_CHUNK, stop - self.step):
            total += self._play(steps, _UNWANTED)
            advance(steps)
        return total

    def levels_until(self, stop: int) -> Int64s:
        """Play on likewise. Returns each step's level, rounded down; 0 if no queue competes."""
        levels = np.zeros(stop - self.step, np.int64)
        for first in range(0, len(levels), _CHUNK):
            chunk = levels[first : first + _CHUNK]
            self._play(len(chunk), chunk)
        return levels

    def _play(self, steps: int, levels: Int64s) -> int:
        span = (self.step, self.step + steps)
        sent, self._stock = _play(*self._instance, *span, self._ring, self._stock, levels)
        self.step += steps
        return sent

    @property
    def held(self) -> int:
        """Packets in ended queues. After the last step, that is all there is left to send."""
        return self._stock.held

    def ended_queues(self) -> tuple[Int64s, Int64s]:
        """Their lengths, shortest first, and how many ports have each."""
        groups = np.arange(self._stock.front, self._stock.back) % len(self._ring.ports)
        return self._ring.empty_at[groups] - self.step, self._ring.ports[groups]


@compiled
def _play(
    flooded: Int64s,
    ending: Int64s,
    buffer: int,
    last_step: int,
    optimal: bool,
    start: int,
    stop: int,
    ring: _Ring,
    stock: _Stock,
    levels: Int64s,
) -> tuple[int, _Stock]:
    front, back, busy, held = stock
    mask = len(ring.ports) - 1
    phase = start % len(flooded)
    sent = 0
    for step in range(start, stop):
        ended = flooded[phase] if step == last_step else ending[phase]
        staying = flooded[phase] - ended
        reserved = min(staying, buffer) if optimal else 0
        competing = ended if optimal else flooded[phase]

        # The longest group joins the competition if it stands above the level.
        free = buffer - reserved - held
        while front < back:
            top = (back - 1) & mask
            length, ports = ring.empty_at[top] - step, ring.ports[top]
            if free >= 0 and (competing == 0 or length <= free // competing):
                break
            back -= 1
            busy -= ports
            held -= ports * length
            free += ports * length
            competing += ports
            ended += ports

        sent += reserved
        if competing:
            # Slots left over go to the lowest ports, and those are the ended ones.
            level, left_over = divmod(free, competing)
            if len(levels):
                levels[step - start] = level
            taller = min(left_over, ended)
            if level > 0:
                back = _append(ring, front, back, step + level, ended - taller)
            back = _append(ring, front, back, step + level + 1, taller)
            busy += ended if level > 0 else taller
            held += ended * level + taller
            sent += competing - ended if level > 0 else left_over - taller

        sent += busy
        held -= busy
        if front < back and ring.empty_at[front & mask] == step + 1:
            busy -= ring.ports[front & mask]
            front += 1
        phase = phase + 1 if phase + 1 < len(flooded) else 0
    return sent, _Stock(front, back, busy, held)


@inlined
def _append(ring: _Ring, front: int, back: int, empty_at: int, ports: int) -> int:
    mask = len(ring.ports) - 1
    if ports == 0:
        return back
    if front < back and ring.empty_at[(back - 1) & mask] == empty_at:
        ring.ports[(back - 1) & mask] += ports
        return back
    ring.empty_at[back & mask] = empty_at
    ring.ports[back & mask] = ports
    return back + 1
