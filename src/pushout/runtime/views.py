"""Arrays as uncompiled loops see them.

Compiled code widens what it reads to 64 bits, while NumPy's scalars stay as narrow as their array,
and wrap there. A `memoryview` gives Python's own numbers, which are also much quicker.
"""

from functools import cache
from typing import Any

import numpy as np


def view_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _Records(value) if value.dtype.names else value.data
    if isinstance(value, tuple):
        return tuple(map(view_of, value))
    return value.item() if isinstance(value, np.generic) else value


class _Records:
    """A structured array. A field that is an array itself is a view for each row."""

    def __init__(self, array: np.ndarray) -> None:
        self.array, self.columns = array, dict[str, Any]()
        self.record = _record_class(array.dtype.names)
        for name in array.dtype.names or ():
            column = array[name]
            self.columns[name] = column.data if column.ndim == 1 else [row.data for row in column]

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, row: int) -> "_Record":
        return self.record(self, row)

    def __setitem__(self, row: int, record: "_Record") -> None:
        self.array[row] = record.array[record.row]


class _Record:
    __slots__ = ("array", "columns", "row")

    def __init__(self, records: _Records, row: int) -> None:
        self.array, self.columns, self.row = records.array, records.columns, row

    def __getitem__(self, name: str) -> Any:
        return self.columns[name][self.row]

    def __setitem__(self, name: str, value: int) -> None:
        try:
            self.columns[name][self.row] = value
        except ValueError:  # It does not fit, and compiled code keeps the low bits.
            self.array[name][self.row] = np.uint64(value % 2**64).astype(self.array.dtype[name])


@cache
def _record_class(names: tuple[str, ...]) -> type[_Record]:
    """Its fields are attributes too."""

    def attribute(name: str) -> property:
        return property(
            lambda record: record.columns[name][record.row],
            lambda record, value: record.__setitem__(name, value),
        )

    return type("Record", (_Record,), {name: attribute(name) for name in names})
