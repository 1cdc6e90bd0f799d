"""What the parsers of flow files share."""

from array import array
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s, frozen
from pushout.readers.flows.rows import Row, is_number, is_prose
from pushout.readers.tables.names import TIME_UNITS
from pushout.readers.tables.options import Options
from pushout.readers.text import Text
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

PICOSECOND = Decimal("0.001")


class FlowList:
    """Flows as a file yields them: sender, destination, and then the columns named."""

    def __init__(self, *names: str) -> None:
        self._columns = {name: array("q") for name in ("sender", "destination", *names)}

    def append(self, *values: int) -> None:
        for column, value in zip(self._columns.values(), values, strict=True):
            column.append(value)

    def extend(self, *values: Int64s | int) -> None:
        """Adds a flow for each element of the arrays, broadcast against each other."""
        for column, value in zip(self._columns.values(), np.broadcast_arrays(*values), strict=True):
            column.frombytes(value.astype(np.int64).tobytes())

    def columns(self) -> dict[str, Any]:
        return {name: frozen(np.array(column)) for name, column in self._columns.items()}

    def __len__(self) -> int:
        return len(self._columns["sender"])


def time_unit(options: Options, usual: int | Decimal) -> int | Decimal:
    """Nanoseconds in the unit of a file's times."""
    if options.time_unit is None:
        return usual
    return PICOSECOND if options.time_unit == "ps" else int(TIME_UNITS[options.time_unit])


def first_row(text: Text, lines: Iterator[Row], width: int, layout: str) -> Row:
    if (row := next(lines, None)) is None:
        raise InputError(f"{text.name} has no line of numbers; expected {layout} first")
    row.expect(width, layout)
    return row


def declared_rows(header: Row, field: str, rest: Iterator[Row], what: str) -> Iterator[Row]:
    """As many rows as the header declares. The simulators read no further, and neither do we."""
    count = header.whole(field, f"the number of {what}", 1, limits.MAX_FLOWS)
    rest = (row for row in rest if any(map(is_number, row.fields)))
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
            f"{header.text.name} declares {count:,} {what} in line {header.line}, so the rows "
            f"from line {row.line} on are ignored; raise that count to replay them"
        )
