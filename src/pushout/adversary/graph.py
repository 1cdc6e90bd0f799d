"""Every instance for N ports and a buffer of M, as the walks of one finite graph.

A state is a pair: the policy's queue lengths and the optimum's. An edge is one arrival, which the
optimum may take or leave, or one transmission. The optimum never needs to evict.

What the policy does never depends on the optimum's queues. So the graph is stored as the policy's
moves, each with a table that says what becomes of the optimum's queues under it. If all ports are
treated alike, the policy's queues are kept longest first, and a move renumbers the ports to match.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from pushout.model.columns import Int32s
from pushout.model.limits import MAX_WORST_STATES
from pushout.runtime.errors import InputError
from pushout.runtime.native import Native

Lengths = tuple[int, ...]

# The policy's queues after an arrival at a port: several, if the adversary may break a tie.
Rule = Callable[[Lengths, int], list[Lengths]]


class Move(NamedTuple):
    before: Lengths
    after: Lengths  # not yet renumbered
    port: int | None  # of the arrival; None for a transmission
    taken: bool  # by the optimum
    order: tuple[int, ...]  # the new port i is the old port order[i]


@dataclass(eq=False)
class Edges(Native):
    """The moves, for compiled code. Row 0 and column 0 are empty queues."""

    first_move: Int32s  # [row of the policy's queues], and then the number of moves
    target: Int32s  # [move] -> row
    sent: Int32s  # [move] -> packets that the policy sends
    table: Int32s  # [move]
    next_column: Int32s  # [table, column of the optimum's queues] -> column
    optimum_sent: Int32s  # [table, column]


def check_size(ports: int, buffer: int) -> None:
    """Refuse, before anything is built, a graph that is too large even with its symmetry."""
    # sorted_ways[n] counts the ways to share n packets among ports that are not told apart.
    sorted_ways = [1] + [0] * buffer
    for width in range(1, ports + 1):
        for packets in range(width, buffer + 1):
            sorted_ways[packets] += sorted_ways[packets - width]
    states = sum(sorted_ways) * comb(buffer + ports, ports)
    if states > MAX_WORST_STATES:
        raise _too_large(f"{ports} ports and a buffer of {buffer} make {states:,} states")


def build_graph(rule: Rule, ports: int, buffer: int, *, alike: bool) -> tuple[list[Move], Edges]:
    """The moves from all that the policy can reach. `alike` says that it treats ports alike."""
    columns = _Columns(ports, buffer)
    queues = [(0,) * ports]
    row_of = {queues[0]: 0}
    tables: dict[tuple[int | None, bool, tuple[int, ...]], int] = {}
    moves: list[Move] = []
    first_move, numbers = [0], []
    for before in queues:  # grows as it goes
        for move in _moves(rule, before, alike):
            after = tuple(move.after[port] for port in move.order)
            if after not in row_of:
                row_of[after] = len(queues)
                queues.append(after)
            sent = sum(before) - sum(after) if move.port is None else 0
            # Arrivals that the optimum leaves share a table, whichever their port.
            effect = (move.port if move.taken or move.port is None else 0, move.taken, move.order)
            moves.append(move)
            numbers.append((row_of[after], sent, tables.setdefault(effect, len(tables))))
        first_move.append(len(moves))
        if len(queues) * len(columns.queues) > MAX_WORST_STATES:
            raise _too_large("a rule that tells ports apart needs more states here")
    next_column, optimum_sent = zip(*(columns.table(*effect) for effect in tables), strict=True)
    arrays = (first_move, *zip(*numbers, strict=True), next_column, optimum_sent)
    return moves, Edges(*(np.array(array, dtype=np.int32) for array in arrays))


def treats_ports_alike(rule: Rule, ports: int) -> bool:
    """Whether renumbering the ports changes nothing, in any state that the rule can reach."""
    # These two generate every permutation.
    orders = [(*range(1, ports), 0), (1, 0, *range(2, ports))] if ports > 1 else []
    reached = [(0,) * ports]
    seen = set(reached)
    for before in reached:  # grows as it goes
        following = [_transmit(before)]
        for port in range(ports):
            outcomes = rule(before, port)
            following += outcomes
            for order in orders:
                renumbered = rule(tuple(before[old] for old in order), order.index(port))
                if set(renumbered) != {tuple(after[old] for old in order) for after in outcomes}:
                    return False
        for after in following:
            if after not in seen:
                seen.add(after)
                reached.append(after)
    return True


def _transmit(lengths: Lengths) -> Lengths:
    return tuple(max(length - 1, 0) for length in lengths)


def _moves(rule: Rule, before: Lengths, alike: bool) -> Iterator[Move]:
    ports = tuple(range(len(before)))
    for port in ports:
        for after in rule(before, port):
            order = tuple(sorted(ports, key=after.__getitem__, reverse=True)) if alike else ports
            yield Move(before, after, port, True, order)
            if after != before:
                yield Move(before, after, port, False, order)
    yield Move(before, _transmit(before), None, False, ports)


class _Columns:
    """All the ways to fill the optimum's queues, in lexical order."""

    def __init__(self, ports: int, buffer: int) -> None:
        dividers = np.array(list(combinations(range(buffer + ports), ports)))
        self.queues = np.diff(dividers, prepend=-1) - 1
        self._has_room = self.queues.sum(axis=1) < buffer
        self._digits = (buffer + 1) ** np.arange(ports)[::-1]
        self._codes = self.queues @ self._digits

    def table(self, port: int | None, taken: bool, order: tuple[int, ...]) -> tuple[Int32s, Int32s]:
        """Under one move: the column that each column leads to, and the packets sent."""
        sending = (self.queues > 0) & (port is None)
        after = self.queues - sending
        if taken:
            after[:, port] += self._has_room
        column = np.searchsorted(self._codes, after[:, order] @ self._digits)
        return column.astype(np.int32), sending.sum(axis=1, dtype=np.int32)


def _too_large(cause: str) -> InputError:
    return InputError(
        f"{cause}, past the limit of {MAX_WORST_STATES:,}; take fewer ports or a smaller buffer, "
        "or look for a bad case with: pushout adversary search trace"
    )
