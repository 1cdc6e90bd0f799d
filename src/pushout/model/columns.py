"""Columns of a trace: checked integers, and port names turned into dense indices."""

import re
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pushout.model.limits import MAX_PORTS, MAX_ROWS
from pushout.runtime.errors import InputError

Name = int | str
Int8s = NDArray[np.int8]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
A = TypeVar("A", bound=NDArray[Any])

_CHUNK = 1 << 16
_FIRST_LOOK = 1 << 10  # rows; they show most names, which spares sorting a whole chunk
_INTEGER = re.compile(r"\d{1,40}", re.ASCII)


def chunks(rows: int) -> Iterator[slice]:
    """Slices that keep a temporary array small, however long the trace."""
    return (slice(first, first + _CHUNK) for first in range(0, rows, _CHUNK))


def _with_bases(array: object) -> Iterator[NDArray[Any]]:
    while isinstance(array, np.ndarray):
        yield array
        array = array.base


def frozen(array: A) -> A:
    """Gives up writing to the array's memory, after which a trace shares it without a copy."""
    for each in _with_bases(array):
        each.flags.writeable = False
    return array


def read_only_view(array: A) -> A:
    view = array.view()
    view.flags.writeable = False
    return view


def as_column(values: ArrayLike, what: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(f"{what} must be a flat sequence, with one value for each row")
    if len(array) > MAX_ROWS:
        raise InputError(f"{len(array):,} rows are past the limit of {MAX_ROWS:,}; take a window")
    if array.dtype.kind == "f" and isinstance(values, list | tuple):
        return np.array(values, dtype=object)  # One float must not round the integers beside it.
    return array


def integers(values: ArrayLike, what: str, least: int, most: int, dtype: type = np.int64) -> Any:
    """A read-only array that the caller cannot change. One that is frozen already is shared."""
    array = as_column(values, what)
    if array.dtype.kind == "f":
        _refuse(~np.isfinite(array) | (array != np.floor(array)), array, what, "a whole number")
    elif array.dtype.kind not in "iu":
        whole = [
            array.dtype.kind in "Ob" and isinstance(value, Real | np.bool_) and value % 1 == 0
            for value in array
        ]
        _refuse(~np.array(whole, dtype=bool), array, what, "a whole number")
    if len(array) and int(array.min()) < least:
        _refuse(array < least, array, what, f"at least {least:,}")
    if len(array) and int(array.max()) > most:
        _refuse(array == array.max(), array, what, f"at most the limit of {most:,}")
    can_change = any(each.flags.writeable for each in _with_bases(array))
    return frozen(array.astype(dtype, order="C", copy=can_change))


def _refuse(bad: NDArray[np.bool_], array: NDArray[Any], what: str, expected: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"{what}[{row}] is {array[row]!s:.40}; expected {expected}")


def nanoseconds(values: ArrayLike) -> ArrayLike:
    """Dates and durations as integers; anything else as it is."""
    array = as_column(values, "time")
    kind = array.dtype.kind
    return array.astype(f"{kind}8[ns]").view(np.int64) if kind in "mM" else array


def exact_sum(values: NDArray[Any]) -> int:
    """The sum of integers that are not negative, even past 64 bits."""
    if len(values) * int(values.max(initial=0)) < 2**63:
        return int(values.sum(dtype=np.int64))
    return (int((values >> 32).sum()) << 32) + int((values & (2**32 - 1)).sum())


def encode(values: ArrayLike, what: str, names: Sequence[Name] | None) -> tuple[Int32s, list[Name]]:
    """Indices and the names that they point to, in no special order and perhaps not all used."""
    array = as_column(values, what)
    if names is not None:
        return integers(array, what, 0, len(names) - 1, np.int32), list(names)
    if array.dtype.kind in "iuf" and len(array):
        if array.dtype.kind != "f" and (top := int(array.max())) < max(1024, len(array) // 16):
            return integers(array, what, 0, top, np.int32), list(range(top + 1))
        numbers, index = np.unique(integers(array, what, 0, 2**63 - 1), return_inverse=True)
        return index.astype(np.int32), numbers.tolist()
    codes: dict[Name, int] = {}
    found = [codes.setdefault(_name(v, what, i), len(codes)) for i, v in enumerate(array.tolist())]
    return np.array(found, dtype=np.int32), list(codes)


def _name(value: object, what: str, row: int) -> Name:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float | np.integer) and value >= 0 and value % 1 == 0:
        return int(value)
    raise InputError(f"{what}[{row}] is {value!s:.40}; expected a name, or a whole number from 0")


def in_port_order(names: Sequence[Name]) -> tuple[list[int], tuple[Name, ...]]:
    """Each name's port index, and the ports' names: numeric order if all are integers."""
    if all(_INTEGER.fullmatch(str(name)) for name in names):
        keys: list[Name] = [int(name) for name in names]
        ordered = sorted(set(keys))
    else:
        keys = [str(name) for name in names]
        ordered = list(dict.fromkeys(keys))
    index = {name: place for place, name in enumerate(ordered)}
    return [index[key] for key in keys], tuple(ordered)


def renumber(index: Int32s, names: Sequence[Name]) -> tuple[Int32s, tuple[Name, ...]]:
    """Drop unused names, and put the rest in numeric order or else by first appearance."""
    used = first_appearances(index, len(names))
    if len(used) > MAX_PORTS:
        raise InputError(f"{len(used):,} ports or destinations are past the limit of {MAX_PORTS:,}")
    places, ordered = in_port_order([names[code] for code in used])
    table = np.zeros(len(names), dtype=np.int32)
    table[used] = places
    return (frozen(index) if places == used else translate(index, table)), ordered


def first_appearances(index: Int32s, size: int) -> list[int]:
    unseen = np.ones(size, dtype=bool)
    order = list(dict.fromkeys(index[:_FIRST_LOOK].tolist()))
    unseen[order] = False
    rest = index[_FIRST_LOOK:]
    for part in chunks(len(rest)):
        if len(order) == size:
            break
        fresh = rest[part][unseen.take(rest[part])]
        codes, first = np.unique(fresh, return_index=True)
        order += codes[np.argsort(first)].tolist()
        unseen[codes] = False
    return order


def translate(index: Int32s, table: Int32s) -> Int32s:
    result = np.empty_like(index)
    for part in chunks(len(index)):
        table.take(index[part], out=result[part])
    return frozen(result)


def sorted_by(key: Int64s, *others: NDArray[Any]) -> list[Any]:
    """All the columns, stably sorted by the first."""
    if not (key[1:] < key[:-1]).any():
        return [key, *others]
    order = np.argsort(key, kind="stable")
    return [frozen(column[order]) for column in (key, *others)]
