"""The cycle on which the optimum gains most on the policy, found in exact integers.

To test a ratio p/q, weigh each edge q * (the optimum's packets) - p * (the policy's). A worse cycle
is then one of positive weight. Bellman-Ford from the empty state either runs into one, whose ratio
is tested next, or settles, which proves that there is none.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pushout.adversary.graph import Edges
from pushout.runtime.native import Native, call
from pushout.runtime.progress import Advance, task

_UNREACHED = -(2**63)


class WorstCycle(NamedTuple):
    ratio: Fraction | float  # infinite if the policy sends nothing
    lead_in: list[int]  # the moves from the empty state to the cycle
    moves: list[int]
    states: int


def worst_cycle(edges: Edges) -> WorstCycle:
    ratio: Fraction | float = Fraction(1, 2)  # Copying the policy already beats this.
    start = 0
    moves: list[int] = []
    with task("Searching the graph") as advance:
        while isinstance(ratio, Fraction):
            paths = _Paths(edges, gain=ratio.denominator, loss=ratio.numerator)
            if not any(paths.has_cycle() for _ in paths.sweeps(advance)):
                break
            ratio = Fraction(paths.optimum, paths.policy) if paths.policy else math.inf
            start, moves = paths.start, paths.moves_to(paths.start)
        paths = _Paths(edges, toll=1)  # The heaviest paths are now the shortest.
        for _ in paths.sweeps(advance):
            pass
    reached = int(np.count_nonzero(paths.weight != _UNREACHED))
    return WorstCycle(ratio, paths.moves_to(start), moves, reached)


class _Paths(Native):
    """The heaviest known path to each state, which is numbered row * columns + column.

    An edge weighs gain * (the optimum's packets) - loss * (the policy's) - toll.
    """

    def __init__(self, edges: Edges, *, gain: int = 0, loss: int = 0, toll: int = 0) -> None:
        self.edges, self.gain, self.loss, self.toll = edges, gain, loss, toll
        rows, self.columns = len(edges.first_move) - 1, edges.next_column.shape[1]
        self.weight = np.full(rows * self.columns, _UNREACHED)
        self.weight[0] = 0
        self.previous, self.move, self.walk = np.full((3, len(self.weight)), -1, np.int32)
        self.changed = np.arange(rows) == 0  # the rows whose moves must be tried again
        self.start, self.optimum, self.policy = -1, 0, 1  # a cycle, and what each side sends on it

    def sweeps(self, advance: Advance) -> Iterator[None]:
        """Arrivals lead up the rows and transmissions down, so sweeps go each way in turn."""
        upwards = True
        while self.changed.any():
            call(self, "sweep", int(upwards), turns=len(self.edges.target) * self.columns / 4)
            upwards = not upwards
            advance(1)
            yield

    def has_cycle(self) -> bool:
        return bool(call(self, "find_cycle", 0, turns=len(self.walk)))

    def moves_to(self, end: int) -> list[int]:
        """The path to a state from the empty one or, if it lies on a cycle, from itself."""
        moves: list[int] = []
        state = end
        while self.previous[state] >= 0 and (state != end or not moves):
            moves.append(int(self.move[state]))
            state = int(self.previous[state])
        return moves[::-1]

    def sweep(self, upwards: int) -> None:
        edges, rows, columns = self.edges, len(self.changed), self.columns
        for index in range(rows):
            row = index if upwards else rows - 1 - index
            if not self.changed[row]:
                continue
            self.changed[row] = False
            for move in range(edges.first_move[row], edges.first_move[row + 1]):
                table, target = edges.table[move], edges.target[move]
                cost = self.loss * edges.sent[move] + self.toll
                for column in range(columns):
                    state = row * columns + column
                    if self.weight[state] == _UNREACHED:
                        continue
                    gained = self.gain * edges.optimum_sent[table, column] - cost
                    following = target * columns + edges.next_column[table, column]
                    if self.weight[state] + gained > self.weight[following]:
                        self.weight[following] = self.weight[state] + gained
                        self.previous[following], self.move[following] = state, move
                        self.changed[target] = True

    def find_cycle(self, unused: int) -> bool:
        """Any cycle among the paths has positive weight. Keep the one with the worst ratio."""
        edges, walk = self.edges, self.walk
        for state in range(len(walk)):
            walk[state] = -1
        for first in range(len(walk)):
            state = first
            while state >= 0 and walk[state] < 0:
                walk[state] = first
                state = self.previous[state]
            if state < 0 or walk[state] != first:
                continue
            start, optimum, policy = state, 0, 0
            while True:
                move, state = self.move[state], self.previous[state]
                optimum += edges.optimum_sent[edges.table[move], state % self.columns]
                policy += edges.sent[move]
                if state == start:
                    break
            if optimum * self.policy > self.optimum * policy:
                self.start, self.optimum, self.policy = start, optimum, policy
        return self.start >= 0
