"""The buffer's slots, as a multiset of the batches in which each was last in use."""

import numpy as np

from pushout.runtime.native import Native
from pushout.runtime.primitives import highest_bit, wide

NO_SLOT = 0
UNUSED = 1  # the "batch" of slots that have never been used; real batches follow


class Slots(Native):
    """A count for each batch, and a bit for each count that is not 0.

    Only the newest batch gains slots, so a word of bits that has emptied stays empty, and `skip`
    can point past it for good, as in union-find. The bit of NO_SLOT is always set.
    """

    def __init__(self, buffer: int, batches: int) -> None:
        self.count = np.zeros(UNUSED + 1 + batches, dtype=np.int64)
        self.bits = np.zeros(len(self.count) // 64 + 1, dtype=np.int64)
        self.skip = np.arange(-1, len(self.bits) - 1)
        self.count[UNUSED] = buffer
        self.bits[0] = 1 << NO_SLOT | (buffer > 0) << UNUSED
        self.oldest_seen = UNUSED

    def latest_before(self, batch: int) -> int:
        word = batch >> 6
        bits = self.bits[word] & ~(-1 << (batch & 63))
        while not bits:
            earlier = self.skip[word]
            bits = self.bits[earlier]
            if not bits:
                self.skip[word] = self.skip[earlier]
            word = earlier
        return word << 6 | highest_bit(bits)

    def take(self, before: int, wanted: int) -> int:
        """Remove up to `wanted` slots, those last used latest before a batch; returns how many."""
        missing = wanted
        while missing:
            batch = self.latest_before(before)
            if batch == NO_SLOT:
                break
            if self.count[batch] > missing:
                self.count[batch] -= missing
                return wanted
            missing -= self.count[batch]
            self.count[batch] = 0
            self.bits[batch >> 6] ^= wide(1 << (batch & 63))
        return wanted - missing

    def give_back(self, batch: int, slots: int) -> None:
        self.count[batch] = slots
        self.bits[batch >> 6] |= wide((slots > 0) << (batch & 63))

    def oldest(self, newest: int) -> int:
        while self.oldest_seen < newest and not self.count[self.oldest_seen]:
            self.oldest_seen += 1
        return self.oldest_seen
