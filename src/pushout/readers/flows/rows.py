"""Lines of a flow file as fields and numbers, however a spreadsheet or an editor has left them."""

import re
from array import array
from collections.abc import Iterator
from decimal import Decimal
from itertools import dropwhile
from typing import Any, NamedTuple

import numpy as np

from pushout.model import limits
from pushout.model.columns import frozen
from pushout.readers.cells import split_alone
from pushout.readers.numbers import CellError, Number, is_number, readings, to_decimal
from pushout.readers.tables.names import TIME_UNITS
from pushout.readers.text import Text
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

_COMMENT = re.compile(r"//|#(?![A-Z/0]+[!?]|N/A)")  # A spreadsheet's #DIV/0! is no comment.
_PUNCTUATION = re.compile(r'[,;"#/\x1a]')


def fields_of(line: str) -> list[str]:
    """The words of a line's cells, without any comment."""
    if not _PUNCTUATION.search(line):
        return line.split()
    cells = split_alone(_COMMENT.split(line, maxsplit=1)[0])
    return [field for word in " ".join(cells).split() if (field := word.strip(',;"\x1a'))]


class Row(NamedTuple):
    text: Text
    line: int
    fields: list[str]

    def error(self, cause: str) -> InputError:
        return self.text.error(self.line, cause)

    def expect(self, count: int, layout: str) -> None:
        if len(self.fields) != count:
            raise self.error(f"found {len(self.fields)} fields; expected {count}: {layout}")

    def whole(self, field: str, what: str, least: int = 0, most: int = 2**62) -> int:
        if field.isdecimal() and len(field) < 19 and least <= (plain := int(field)) <= most:
            return plain  # Most fields of a long file need no more.
        return self._read(field, Number(what, f"a whole number from {least} on", least, most, None))

    def time(self, field: str, what: str, unit: str) -> int:
        """Nanoseconds. Nobody groups whole seconds into thousands."""
        mark = _mark_in(field) if unit == "s" else None
        scale, most = TIME_UNITS[unit], limits.MAX_SPAN_NS
        return self._read(field, Number(what, "a time from 0 on", 0, most, mark, scale, True))

    def decimal(self, field: str, what: str, most: int, *, grouped: bool = False) -> Decimal:
        """`grouped` is for a number that is often in the thousands, so that 1.500 is ambiguous."""
        mark = None if grouped or len(readings(field)) < 2 else _mark_in(field)
        self._read(field, Number(what, "a number from 0 on", 0, most * 10**9, mark, 10**9, True))
        return to_decimal(field) or Decimal(0)

    def _read(self, field: str, number: Number) -> int:
        try:
            return number.value(field)
        except CellError as error:
            raise self.error(str(error)) from None


def _mark_in(field: str) -> str:
    return "," if "," in field else "."


def rows(text: Text) -> Iterator[Row]:
    """The lines that hold any field."""
    last = 0
    for number, line in text.lines():
        if fields := fields_of(line):
            last = number
            yield Row(text, number, fields)
        elif number - last > limits.MAX_IDLE_LINES:
            raise text.error(last + 1, f"over {limits.MAX_IDLE_LINES:,} lines hold no data")


def is_prose(fields: list[str]) -> bool:
    """Whether it is a title, a header or a legend, rather than a row of data with a slip in it."""
    if is_number(fields[0]):
        return False
    if len(fields) == 2 and (second := to_decimal(fields[1])) is not None:
        return second > 1  # Otherwise it may be a probability.
    return 2 * sum(map(is_number, fields)) <= len(fields)


def declared_rows(text: Text, what: str, width: int, layout: str) -> Iterator[Row]:
    """As many rows as the last field of the first declares. The simulators read no further."""
    lines = dropwhile(lambda row: is_prose(row.fields), rows(text))
    if (header := next(lines, None)) is None:
        raise InputError(f"{text.name} has no line of numbers; expected {layout} first")
    header.expect(width, layout)
    count = header.whole(header.fields[-1], f"the number of {what}", 1, limits.MAX_FLOWS)
    rest = (row for row in lines if any(map(is_number, row.fields)))
    for found in range(count):
        row = next(rest, None)
        if row is None or is_prose(row.fields):
            end = f"the text in line {row.line}" if row else "the end of the file"
            raise header.error(
                f"{count:,} {what} are declared, but {found:,} come before {end}; "
                "correct the count, or restore the missing rows"
            )
        yield row
    if (row := next(rest, None)) and not is_prose(row.fields):
        warn(
            f"{text.name} declares {count:,} {what} in line {header.line}, so the rows "
            f"from line {row.line} on are ignored; raise that count to replay them"
        )


def as_columns(values: "array[int]", *names: str) -> dict[str, Any]:
    """`values` holds one flow after another: its sender, its destination, and what is named."""
    table = np.frombuffer(values, np.int64).reshape(-1, 2 + len(names))
    keys = "sender", "destination", *names
    return {key: frozen(column.copy()) for key, column in zip(keys, table.T, strict=True)}
