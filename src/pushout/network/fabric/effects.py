"""What turns do to the state that all nodes share, while two cores take a round's turns."""

import numpy as np

from pushout.runtime.native import Native
from pushout.runtime.primitives import LINE

SEND, LOSS, MARK, FRAME, OBEYED, WAIT, END_OF_TURN = range(7)
_KIND_BITS = 8
_FOR_A_SEGMENT = 5  # at most, in a round: a pause, a wait, a mark, its sending and a resume

Effect = tuple[int, int, int, int, int]  # its kind, and four numbers


class Effects(Native):
    """While this `is_open`, effects are only listed, each under the port of the node that has it.

    The second core has the ports from `first_port` on. Afterwards both lists are carried out turn
    by turn, so the result is that of one core.
    """

    def __init__(self) -> None:
        self.is_open, self.first_port = False, 0
        self.lists = np.zeros((2, 0, 4), dtype=np.int64)
        # The two cores must not write to one line of the cache.
        self.listed, self.taken = np.zeros((2, 2, 2 * LINE), dtype=np.int64)

    def grow_to(self, segments: int, nodes: int) -> None:
        larger = np.empty((2, _FOR_A_SEGMENT * segments + nodes, 4), dtype=np.int64)
        for core, count in enumerate(self.listed[:, LINE]):
            larger[core, :count] = self.lists[core, :count]
        self.lists = larger

    def open(self, first_port: int) -> None:
        self.is_open, self.first_port = True, first_port
        for core in range(2):
            self.listed[core, LINE] = self.taken[core, LINE] = 0

    def add(self, port: int, kind: int, subject: int, first: int, second: int, third: int) -> None:
        core = int(port >= self.first_port)
        row = self.listed[core, LINE]
        self.listed[core, LINE] = row + 1
        self.lists[core, row, 0], self.lists[core, row, 1] = subject << _KIND_BITS | kind, first
        self.lists[core, row, 2], self.lists[core, row, 3] = second, third

    def take(self, core: int) -> Effect:
        row, lists = self.taken[core, LINE], self.lists
        self.taken[core, LINE] = row + 1
        subject, kind = lists[core, row, 0] >> _KIND_BITS, lists[core, row, 0] % (1 << _KIND_BITS)
        return kind, subject, lists[core, row, 1], lists[core, row, 2], lists[core, row, 3]
