"""Numbers for a capture's destinations or conversations, in order of first appearance."""

import numpy as np
from numpy.typing import NDArray

from pushout.readers.scanning import mixed
from pushout.runtime.jit import compiled
from pushout.runtime.primitives import wide

_ODD = 0x2545F4914F6CDD1D


class AddressBook:
    """A hash table that is never more than half full. A key is a row of so many words."""

    def __init__(self, words: int) -> None:
        self.size = 0
        self._keys = np.empty((0, words), dtype=np.int64)
        self._slots = np.empty(0, dtype=np.int32)

    @property
    def keys(self) -> NDArray[np.int64]:
        return self._keys[: self.size]

    def number(self, keys: NDArray[np.int64]) -> NDArray[np.int32]:
        if (needed := self.size + len(keys)) > len(self._keys):
            known, room = self.keys, 1 << needed.bit_length()
            self.size = 0
            self._keys = np.empty((room, keys.shape[1]), dtype=np.int64)
            self._slots = np.full(2 * room, -1, dtype=np.int32)
            self.number(known)
        numbers = np.empty(len(keys), dtype=np.int32)
        self.size = _look_up(keys, self._slots, self._keys, self.size, numbers)
        return numbers


@compiled(rows=lambda keys, *rest: len(keys))
def _look_up(
    keys: NDArray[np.int64],
    slots: NDArray[np.int32],
    known: NDArray[np.int64],
    size: int,
    numbers: NDArray[np.int32],
) -> int:
    mask, words = len(slots) - 1, keys.shape[1]
    for row in range(len(keys)):
        digest = 0
        for word in range(words):
            digest = digest * _ODD + (keys[row, word] ^ keys[row, word] >> 32)
        slot = mixed(words, wide(digest)) & mask
        found = slots[slot]
        while found >= 0:
            differs = 0
            for word in range(words):
                differs |= known[found, word] ^ keys[row, word]
            if not differs:
                break
            slot = (slot + 1) & mask
            found = slots[slot]
        if found < 0:
            for word in range(words):
                known[size, word] = keys[row, word]
            found, slots[slot] = size, size
            size += 1
        numbers[row] = found
    return size
