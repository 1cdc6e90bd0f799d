"""The compiled pass over a table's lines.

It has no rules of its own. It reads plain decimals and spellings that it has been told the value
of, and stops at anything else. The data must end in a line feed, which ends every loop here.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int64s
from pushout.readers.scanning import Bytes, byte_at, spread
from pushout.readers.tables.stamps import SECONDS_BITS
from pushout.runtime.jit import compiled, inlined

DONE, IRREGULAR, UNKNOWN = range(3)  # why a scan stops: no more data or room; a line; a spelling
NAME, WHOLE, ROUNDED, STAMP = range(4)  # kinds of field

# Columns of the table of fields. A number is scaled by 10**POWER. From CELLS on stand the places
# of the field's cells, and then -1.
KIND, MARK, POWER, LEAST, MOST, JOINT, CELLS = range(7)

LONGEST_CELL = 256  # bytes

_TAB, _END, _SPACE, _QUOTE, _HASH, _PERCENT, _SLASH = b'\t\n "#%/'
_PLUS, _COMMA, _MINUS, _POINT, _ZERO, _COLON, _A, _E, _BAR = b"+,-.0:Ae|"
_NOT_PLAIN = -(2**63)
_ROOMY = 9 * 10**17  # one more digit fits in 63 bits
_POWERS = 10 ** np.arange(19)


class Spellings(NamedTuple):
    """A hash table. Entry i is the bytes `pool[start[i]:start[i + 1]]`, and has `value[i]`."""

    slots: NDArray[np.int32]
    start: Int64s
    value: Int64s
    pool: Bytes


class Scratch(NamedTuple):
    cells: Int64s  # where each cell of the current line starts and ends
    spelling: Bytes
    values: Int64s  # the result: a row for each field, a column for each line


@inlined
def _split(data: Bytes, at: int, separator: int, cells: Int64s) -> tuple[int, int]:
    """Notes where each cell starts and ends. Returns the line's end and its number of cells."""
    count, other = 0, _TAB if separator == _SPACE else _END
    while True:
        while byte_at(data, at) == _SPACE or (byte_at(data, at) == _TAB == other):
            at += 1
        start = at
        if byte_at(data, at) == _QUOTE:
            start = at + 1
            while byte_at(data, at) == _QUOTE:  # again for each doubled quote
                at += 1
                while byte_at(data, at) != _QUOTE:
                    if byte_at(data, at) == _END:
                        return at, -1
                    at += 1
                at += 1
            end = at - 1
            if separator == _SPACE or (
                byte_at(data, at) != separator and byte_at(data, at) != _END
            ):
                return at, -1
        else:
            byte = byte_at(data, at)
            while byte != separator and byte != _END and byte != other:
                at += 1
                byte = byte_at(data, at)
            end = at
        if count < len(cells):
            cells[count, 0], cells[count, 1] = start, end
            count += separator != _SPACE or start < end
        elif start < end:
            return at, -1
        if byte_at(data, at) == _END:
            return at, count
        at += 1


@inlined
def _decimal(data: Bytes, at: int, end: int, mark: int, power: int, rounds: bool) -> int:
    """Digits, perhaps a mark and more digits, perhaps an exponent; times 10**power."""
    value, start, point, inexact = 0, at, -1, False
    while at < end:
        digit = byte_at(data, at) - _ZERO
        if not 0 <= digit <= 9:
            if digit + _ZERO != mark or point >= 0 or at == start:
                break
            point = at
        elif value < _ROOMY:
            value = value * 10 + digit
        else:
            power, inexact = power + 1, inexact or digit > 0
        at += 1
    if point >= 0:
        power -= at - point - 1
    if at > start and end - at == 4 and byte_at(data, at) == _E:
        sign, tens, ones = byte_at(data, at + 1), byte_at(data, at + 2), byte_at(data, at + 3)
        if sign in (_PLUS, _MINUS) and 0 <= tens - _ZERO <= 9 and 0 <= ones - _ZERO <= 9:
            power += (10 * (tens - _ZERO) + ones - _ZERO) * (1 if sign == _PLUS else -1)
            at = end
    if at < end or not 0 < at - start < 60 or abs(power) > 18 or (inexact and power >= 0):
        return _NOT_PLAIN
    if power >= 0:
        return value * _POWERS[power] if value * float(_POWERS[power]) < 9.2e18 else _NOT_PLAIN
    unit: int = _POWERS[-power]
    value, rest = divmod(value, unit)
    if not rounds:
        return _NOT_PLAIN if rest or inexact else value
    return value + (2 * rest + (inexact or value & 1 == 1) > unit)  # ties to even


@inlined
def _cut_seconds(text: Bytes, start: int, end: int) -> tuple[int, int]:
    """Puts a bar in place of a stamp's seconds. Returns its new end, and their nanoseconds."""
    colon = start
    while colon < end and byte_at(text, colon) != _COLON:
        colon += 1
    first = last = colon + 4
    if end < first + 2 or end - start > 60 or byte_at(text, first - 1) != _COLON:
        return end, _NOT_PLAIN
    while last < end and (0 <= byte_at(text, last) - _ZERO <= 9 or last == first + 2):
        if last == first + 2 and byte_at(text, last) != _POINT and byte_at(text, last) != _COMMA:
            break
        last += 1
    seconds = _decimal(text, first, last, byte_at(text, first + 2), 9, True)
    if last - first not in range(2, 60) or last - first == 3 or not 0 <= seconds < 60 * 10**9:
        return end, _NOT_PLAIN
    text[first - 1] = _BAR
    for i in range(end - last):
        text[first + i] = text[last + i]
    return first + end - last, seconds


@inlined
def _find(known: Spellings, spelling: Bytes, size: int) -> int:
    """The slot that holds the spelling, or the empty one where it belongs."""
    digest, mask = 0, len(known.slots) - 1
    for i in range(size):
        digest = digest * 257 + byte_at(spelling, i)
    slot = spread(digest) & mask
    while known.slots[slot] >= 0:
        start, same = known.start[known.slots[slot]], 0
        if known.start[known.slots[slot] + 1] - start == size:
            while same < size and byte_at(known.pool, start + same) == byte_at(spelling, same):
                same += 1
        if same == size:
            break
        slot = (slot + 1) & mask
    return slot


@compiled(rows=None)
def scan(
    data: Bytes,
    at: int,
    separator: int,
    least_width: int,
    fields: Int64s,
    known: Spellings,
    scratch: Scratch,
) -> tuple[int, int, int, int, int]:
    """Returns why and where it stopped, the rows read, and an unknown spelling's slot and size."""
    cells, spelling, values = scratch
    why, rows, slot, size = DONE, 0, 0, 0
    while why == DONE and at < len(data) and rows < values.shape[1]:
        end, count = _split(data, at, separator, cells)
        first = byte_at(data, cells[0, 0]) if count >= least_width else _HASH
        if first in (_HASH, _PERCENT, _SLASH):  # The line is short, or may be a comment.
            why = IRREGULAR
            break
        for column in range(count, len(cells)):
            cells[column, 0] = cells[column, 1] = end
        for field in range(len(fields)):
            kind, column = fields[field, KIND], fields[field, CELLS]
            if kind in (WHOLE, ROUNDED):
                start, stop, mark = cells[column, 0], cells[column, 1], fields[field, MARK]
                value = _decimal(data, start, stop, mark, fields[field, POWER], kind == ROUNDED)
                if fields[field, LEAST] <= value <= fields[field, MOST]:
                    values[field, rows] = value
                    continue
            # A spelling is the field's number, then its cells with the joint between them.
            spelling[0], size, place, seconds = field, 1, CELLS, 0
            while column >= 0 and cells[column, 1] - cells[column, 0] < LONGEST_CELL:
                for i in range(cells[column, 0], cells[column, 1]):
                    spelling[np.uint64(size)] = byte_at(data, i)
                    size += 1
                place += 1
                column, spelling[size] = fields[field, place], fields[field, JOINT]
                size += column >= 0
            if kind == STAMP:
                size, seconds = _cut_seconds(spelling, 1, size)
            # A word that is followed by no destination may begin a row of totals.
            maybe_totals = field == 1 and first >= _A and size == place - CELLS
            if column >= 0 or seconds < 0 or maybe_totals:
                why = IRREGULAR
                break
            slot = _find(known, spelling, size)
            if known.slots[slot] < 0:
                why = UNKNOWN
                break
            value = known.value[known.slots[slot]]
            values[field, rows] = value << SECONDS_BITS | seconds if kind == STAMP else value
        if why == DONE:
            at, rows = end + 1, rows + 1
    return why, at, rows, slot, size
