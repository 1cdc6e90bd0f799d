"""Columns of unknown length, and the limits on how far they grow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.runtime.errors import InputError

_LARGE = 2**21  # values; until then, long strides spare most of the copying


class Growing:
    """Integers in an array that grows. Room that is not yet used takes no real memory."""

    def __init__(self, typecode: str) -> None:
        self._values = np.empty(1024, dtype=typecode)
        self._size = 0

    def append(self, value: int) -> None:
        place = self._claim(1)
        self._values[place] = value

    def add(self, values: NDArray[Any]) -> None:
        start = self._claim(len(values))
        self._values[start : self._size] = values

    def reserve(self, room: int) -> None:
        """Room for so many in all, which spares the copying as it grows."""
        if room > len(self._values):
            old, self._values = self._values, np.empty(room, self._values.dtype)
            self._values[: self._size] = old[: self._size]

    def array(self) -> NDArray[Any]:
        return self._values[: self._size]

    def __len__(self) -> int:
        return self._size

    def _claim(self, count: int) -> int:
        if self._size + count > len(self._values):
            self.reserve((self._size + count) * (8 if self._size < _LARGE else 2))
        start, self._size = self._size, self._size + count
        return start


def check_size(name: str, rows: int, destinations: int) -> None:
    if rows > limits.MAX_ROWS:
        raise InputError(
            f"{name} is past the limit of {limits.MAX_ROWS:,} packets or rows; split it first"
        )
    if destinations > limits.MAX_PORTS:
        raise InputError(
            f"{name} is past the limit of {limits.MAX_PORTS:,} ports or destinations; "
            "split it first"
        )
