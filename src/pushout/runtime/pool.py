"""Many small objects of one class, which compiled code takes and gives back."""

import copy
from collections import defaultdict
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from pushout.runtime.native import Block, Native
from pushout.runtime.primitives import LINE, prefetch, renew, row_width

T = TypeVar("T", bound=Native)


class Members(Native, Generic[T]):
    """`members[i]` begins as a copy of `blank`, with numbers of its own and the same arrays.

    Compiled, each is a row of words; in Python, each is an object. A run that turns to machine
    code never turns back, so results belong in arrays.
    """

    def __init__(self, blank: T, size: int) -> None:
        self.blank = blank
        self.rows = self._blank_rows(size)
        self._members: dict[int, T] = defaultdict(lambda: copy.copy(blank))

    def _blank_rows(self, count: int) -> np.ndarray:
        """Each row starts on a line of the cache."""
        words = Block(self.blank, {}).words
        width = row_width(len(words))
        memory = np.zeros(count * width + LINE, dtype=np.int64)
        first = -memory.ctypes.data // 8 % LINE
        rows = memory[first : first + count * width].reshape(count, width)
        rows[:, : len(words)] = words
        return rows

    def _before_machine_code(self, pack: Callable[[Native], Block]) -> None:
        while self._members:
            index, member = self._members.popitem()
            pack(self.blank).store(member, self.rows[index])

    def __getitem__(self, index: int) -> T:
        return self._members[int(index)]

    def __len__(self) -> int:
        return len(self.rows)

    def renew(self, index: int) -> None:
        renew(self, index)

    def prefetch(self, index: int) -> None:
        prefetch(self, index)

    def grow_to(self, size: int) -> None:
        if size > len(self):
            larger = self._blank_rows(size)
            larger[: len(self)] = self.rows
            self.rows = larger


class Spare(Native):
    """The members that are free. This changes all the time, so it lies apart from the rows."""

    def __init__(self, size: int) -> None:
        self.members, self.count = np.arange(size, dtype=np.int32)[::-1].copy(), size


class Pool(Members[T]):
    """The last member given back is the next one taken, as it was left: it is still in the cache.

    Check `free` before taking. Only Python can `grow_to` a larger size.
    """

    def __init__(self, blank: T, size: int) -> None:
        super().__init__(blank, size)
        self.spare = Spare(size)

    @property
    def free(self) -> int:
        return self.spare.count

    def take(self) -> int:
        self.spare.count -= 1
        return int(self.spare.members[self.spare.count])

    def give_back(self, index: int) -> None:
        self.spare.members[self.spare.count] = index
        self.spare.count += 1

    def grow_to(self, size: int) -> None:
        if size > len(self):
            fresh = np.arange(len(self), size, dtype=np.int32)[::-1]
            self.spare.members = np.concatenate([fresh, self.spare.members])
            self.spare.count += len(fresh)
            super().grow_to(size)
