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

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.limits import MAX_FLOOD_BUFFER
from pushout.runtime.native import Native, call

# Nothing in the loop exceeds twice the buffer but the packets sent, at most a buffer a step.
# A chunk's total therefore fits in 63 bits, and chunks are added up as Python integers.
_CHUNK = 2**62 // MAX_FLOOD_BUFFER


class Player(Native):
    """The optimum, or LQD, on its way through a flood instance of `steps` steps."""

    def __init__(self, flooded: Int64s, ending: Int64s, buffer: int, steps: int, *, optimal: bool):
        self.flooded, self.ending, self.buffer, self.optimal = flooded, ending, buffer, optimal
        self.step, self.last_step = 0, steps - 1
        # Groups differ in length, so n of them hold at least 1 + 2 + ... + n packets.
        size = 1 << min(isqrt(2 * buffer), 2 * steps).bit_length()
        self.empty_at, self.ports = np.empty((2, size), np.int64)  # the ring, shortest group first
        self.front = self.back = 0  # Its groups are front, ..., back - 1, modulo its size.
        self.busy = self.held = 0  # the ended ports that still hold packets, and those packets
        self.levels = np.zeros(0, np.int64)  # If it is not empty, `play` fills it.

    def play_until(self, stop: int, advance: Callable[[int], None] = lambda steps: None) -> int:
        """The packets sent from the current step up to, but not in, step `stop`."""
        total = 0
        while steps := min(_CHUNK, stop - self.step):
            total += call(self, "play", steps, turns=steps)
            self.levels = self.levels[steps:]
            advance(steps)
        return total

    def levels_until(self, stop: int) -> Int64s:
        """Play on likewise. Returns each step's level, rounded down; 0 if no queue competes."""
        self.levels = levels = np.zeros(stop - self.step, np.int64)
        self.play_until(stop)
        return levels

    def ended_queues(self) -> tuple[Int64s, Int64s]:
        """Their lengths, shortest first, and how many ports have each."""
        groups = np.arange(self.front, self.back) % len(self.ports)
        return self.empty_at[groups] - self.step, self.ports[groups]

    def play(self, steps: int) -> int:
        mask, phase, sent = len(self.ports) - 1, self.step % len(self.flooded), 0
        for step in range(self.step, self.step + steps):
            flooded = self.flooded[phase]
            ended = flooded if step == self.last_step else self.ending[phase]
            reserved = min(flooded - ended, self.buffer) if self.optimal else 0
            competing = ended if self.optimal else flooded

            # The longest group joins the competition if it stands above the level.
            free = self.buffer - reserved - self.held
            while self.front < self.back:
                top = (self.back - 1) & mask
                length, ports = self.empty_at[top] - step, self.ports[top]
                if free >= 0 and (competing == 0 or length <= free // competing):
                    break
                self.back -= 1
                self.busy -= ports
                self.held -= ports * length
                free += ports * length
                competing += ports
                ended += ports

            if competing:
                # Slots left over go to the lowest ports, and those are the ended ones.
                level, left_over = divmod(free, competing)
                if len(self.levels):
                    self.levels[step - self.step] = level
                taller = min(left_over, ended)
                self.add_group(step, level, ended - taller)
                self.add_group(step, level + 1, taller)
                sent += competing - ended if level > 0 else left_over - taller

            sent += reserved + self.busy
            self.held -= self.busy
            if self.front < self.back and self.empty_at[self.front & mask] == step + 1:
                self.busy -= self.ports[self.front & mask]
                self.front += 1
            phase = phase + 1 if phase + 1 < len(self.flooded) else 0
        self.step += steps
        return sent

    def add_group(self, step: int, length: int, ports: int) -> None:
        if length == 0 or ports == 0:
            return
        self.busy += ports
        self.held += ports * length
        mask = len(self.ports) - 1
        if self.front < self.back and self.empty_at[(self.back - 1) & mask] == step + length:
            self.ports[(self.back - 1) & mask] += ports
        else:
            self.empty_at[self.back & mask], self.ports[self.back & mask] = step + length, ports
            self.back += 1
