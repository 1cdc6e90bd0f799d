"""Rows of cells in, columns of integers out: what tables of packets and of flows share."""

from abc import ABC, abstractmethod
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.readers.growing import Growing
from pushout.readers.numbers import CellError, Number, decimal_mark, may_be_thousands, quoted
from pushout.readers.tables.destinations import JOINT, Destinations
from pushout.readers.tables.names import is_statistic
from pushout.readers.tables.sample import Roles, Sample
from pushout.readers.tables.stamps import RowError
from pushout.readers.tables.unused import warn_of_unused
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

_NUMERIC = ("step", "time", "delta", "count", "length", "reply", "total", "duration", "end")


class Parser(Protocol):
    def value(self, text: str) -> int: ...


class Field(NamedTuple):
    """One column of the traffic: where its cells are, what reads them, and the values so far."""

    columns: tuple[int, ...]
    parser: Parser
    values: Growing

    @property
    def joint(self) -> str:
        return JOINT if isinstance(self.parser, Destinations) else " "

    def text(self, cells: Sequence[str]) -> str:
        if len(self.columns) == 1:
            return cells[self.columns[0]].strip()
        return self.joint.join(cells[column].strip() for column in self.columns)


class Builder(ABC):
    """`fields` begin with the step or time, and the destination."""

    fields: list[Field]

    def __init__(self, sample: Sample, roles: Roles) -> None:
        self.sample, self._roles = sample, roles
        numeric = [roles[role][-1] for role in roles if role in _NUMERIC]
        sample.mark = decimal_mark(c for i in numeric for c in sample.cells(i)) or sample.mark
        self.rows = self.last_line = self._skipped = 0
        self._restarts: list[int] = []
        # Row `_anchors[i]` and those after it stand `_offsets[i]` lines further on in the file.
        self._anchors, self._offsets = array("q", [0]), array("q", [0])

    def add_row(self, line: int, cells: Sequence[str]) -> None:
        """Adds the whole row or, on a CellError, none of it."""
        values = [field.parser.value(field.text(cells)) for field in self.fields]
        for field, value in zip(self.fields, values, strict=True):
            field.values.append(value)
        self._count(line, 1)

    def add_columns(self, line: int, columns: NDArray[np.int64]) -> None:
        """Adds the values of consecutive lines."""
        for field, values in zip(self.fields, columns, strict=True):
            field.values.add(values)
        self._count(line, len(columns[0]))

    def reject(self, line: int, cells: Sequence[str], error: CellError) -> None:
        """Raises the error with its place, unless the row can be skipped."""
        raise self.error(line, str(error)) from None

    def has_destination(self, cells: Sequence[str]) -> bool:
        return bool(self.fields[1].text(cells).strip())

    def restart(self) -> None:
        """Notes that the header came again, as where two files were joined."""
        self._restarts.append(self.rows)

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.sample.name}, {self.sample.row_word} {line}: {cause}")

    def finish(self) -> Trace | Flows:
        if not self.rows + self._skipped:
            raise self.sample.error("has a header but no rows")
        columns = [field.values.array() for field in self.fields]
        self.fields.clear()  # so that sorting or filtering a column frees the old one
        try:
            traffic = self._build(columns)
        except RowError as error:
            raise self.error(self._line(error.args[0]), error.args[1]) from None
        warn_of_unused(self.sample, self._roles, self.rows)
        return traffic

    @abstractmethod
    def _build(self, columns: list[NDArray[Any]]) -> Trace | Flows: ...

    @abstractmethod
    def _check_size(self) -> None: ...

    def _label(self, role: str) -> str:
        return " + ".join(map(self.sample.label, self._roles[role]))

    def _bytes(self, column: int, least: int, most: int, empty: int, advice: str = "") -> Number:
        self._length_unit = unit = self.sample.heading(column).unit or "bytes"
        if unit not in ("bytes", "bits"):
            raise self.sample.error(
                f"has its lengths in {quoted(unit)}; convert them to bytes, or if they are, "
                "call the column bytes"
            )
        if is_statistic(label := self.sample.label(column)):
            self.sample.note(column, "is taken as a size, though it names none")
        return Number(
            label,
            f"a whole number of bytes, at least {least}" if least else "a whole number of bytes",
            least,
            most,
            self.sample.mark,
            Decimal("0.125") if unit == "bits" else 1,
            empty=empty,
            advice=advice,
            bare=self._is_bare(column),
        )

    def _is_bare(self, column: int) -> bool:
        """Whether a column has no decimals. If all its cells may be thousands, a note says so."""
        sample, cells = self.sample, self.sample.cells(column)
        if cells and (mark := sample.mark) and all(may_be_thousands(each, mark) for each in cells):
            warn(
                f"{sample.name}: {sample.label(column)} is read with decimals, so "
                f"{quoted(cells[0])} is {cells[0][:-4]}; if it holds thousands, save it without "
                "separators"
            )
        return sample.is_bare(column)

    def _count(self, line: int, rows: int) -> None:
        if line - self.rows != self._offsets[-1]:
            self._anchors.append(self.rows)
            self._offsets.append(line - self.rows)
        self.rows, self.last_line = self.rows + rows, line + rows - 1
        self._check_size()

    def _line(self, row: int) -> int:
        return int(row) + self._offsets[bisect_right(self._anchors, row) - 1]

    def _check_restarts(self, clock: NDArray[np.int64]) -> None:
        for row in self._restarts:
            if 0 < row < len(clock) and clock[row] < clock[row - 1]:
                warn(
                    f"{self.sample.name}, line {self._line(row)}: the clock goes back after a "
                    "repeated header, so the parts are replayed on top of each other"
                )
                return
