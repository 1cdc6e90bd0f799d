"""Packets that are more than one round from the end of their link."""

import numpy as np

from pushout.engine.calendar import NEVER
from pushout.network.fabric.segments import NO_HANDLE
from pushout.runtime.native import Native

_SPARE_ROUNDS = 16  # A pause frame is sent ahead of time, behind the packet on its link.


class Underway(Native):
    """A timing wheel, with a list for each round. What is due a turn later is added again."""

    def __init__(self, round_length: int, longest_delay: int) -> None:
        rounds = 1 << (longest_delay // round_length + _SPARE_ROUNDS).bit_length()
        self.round_length, self.mask, self.count = round_length, rounds - 1, 0
        self.first, self.last = np.full((2, rounds), NO_HANDLE, dtype=np.int32)
        self.following = self.node = np.zeros(0, dtype=np.int32)
        self.time = np.zeros(0, dtype=np.int64)

    def grow_to(self, packets: int) -> None:
        self.following = np.resize(self.following, packets)
        self.node, self.time = np.resize(self.node, packets), np.resize(self.time, packets)

    def place(self, time: int) -> int:
        return time // self.round_length & self.mask

    def add(self, node: int, time: int, handle: int) -> None:
        place = self.place(time)
        self.following[handle], self.node[handle], self.time[handle] = NO_HANDLE, node, time
        if self.first[place] == NO_HANDLE:
            self.first[place] = handle
        else:
            self.following[self.last[place]] = handle
        self.last[place] = handle
        self.count += 1

    def take_list(self, time: int) -> int:
        """Empty the list of the round that holds this time, and return its first handle."""
        place = self.place(time)
        handle, self.first[place] = int(self.first[place]), NO_HANDLE
        return handle

    def first_round(self, begin: int) -> int:
        """The beginning of the first round that has a list, from this one on."""
        if not self.count:
            return NEVER
        place, skipped = self.place(begin), 0
        while self.first[place + skipped & self.mask] == NO_HANDLE:
            skipped += 1
        return begin + skipped * self.round_length
