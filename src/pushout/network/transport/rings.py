"""Sets of a connection's segments, such as those that have arrived out of order."""

import numpy as np

from pushout.runtime.native import Native
from pushout.runtime.primitives import highest_bit

_WORD_BITS = 5  # 32 to a word, so that plain Python and machine code agree on signs
_WORD = 1 << _WORD_BITS


class Rings(Native):
    """A ring of bits for each connection, as long as the receive window, and clear at its end."""

    def __init__(self, rwnd: int) -> None:
        words = 1 << (rwnd >> _WORD_BITS).bit_length()
        self.mask = words - 1
        self.words = np.zeros((0, words), dtype=np.uint32)

    def grow_to(self, connections: int) -> None:
        """Only rings in use are copied: the others need no memory until a loss touches them."""
        used = np.flatnonzero(self.words.any(axis=1))
        larger = np.zeros((connections, self.mask + 1), dtype=np.uint32)
        larger[used] = self.words[used]
        self.words = larger

    def has(self, slot: int, sequence: int) -> bool:
        return bool(self.words[slot, sequence >> _WORD_BITS & self.mask] >> sequence % _WORD & 1)

    def flip(self, slot: int, sequence: int) -> None:
        self.words[slot, sequence >> _WORD_BITS & self.mask] ^= 1 << sequence % _WORD

    def find(self, slot: int, value: bool, first: int, end: int) -> int:
        """The first segment from `first` on whose bit has this value, or else `end`."""
        while first < end:
            word = int(self.words[slot, first >> _WORD_BITS & self.mask])
            found = (word if value else word ^ (1 << _WORD) - 1) >> first % _WORD
            if found:
                return min(first + highest_bit(found & -found), end)
            first += _WORD - first % _WORD
        return end
