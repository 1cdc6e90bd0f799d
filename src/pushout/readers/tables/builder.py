"""Rows of cells in, a trace out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import frozen
from pushout.model.traces import PacketTrace, SlottedTrace, Source, Trace
from pushout.readers.growing import Growing, check_size
from pushout.readers.tables.clock import Clock
from pushout.readers.tables.destinations import Destinations
from pushout.readers.tables.fields import Builder, Field
from pushout.readers.tables.flow_plan import check_lengths
from pushout.readers.tables.marks import Marks, choose_marks, marks_parser, with_ipv6
from pushout.readers.tables.numbers import CellError, Number, decimal_mark
from pushout.readers.tables.options import Options
from pushout.readers.tables.plan import choose_columns
from pushout.readers.tables.sample import Sample
from pushout.readers.tables.stamps import RowError
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn


class TraceBuilder(Builder):
    """`fields` are the step or time, the destination, and then any count, length or class."""

    def __init__(self, sample: Sample, options: Options, format: str, place: str) -> None:
        super().__init__(sample, format, place)
        self._options, self._packet_size = options, options.packet_size
        self._roles = roles = choose_columns(sample, options)
        numeric = [roles[role][-1] for role in roles if role not in ("destination", "class")]
        sample.mark = decimal_mark(c for i in numeric for c in sample.cells(i)) or sample.mark
        self.slotted = "step" in roles
        self._marks: Marks | None = None
        self._class_by: str | None = None
        self._why_no_classes: str | None = None
        if self.slotted:
            self.fields = [self._whole("step", limits.MAX_STEP), self._destinations()]
            self.fields += [self._whole("count", limits.MAX_PACKETS)] if "count" in roles else []
        else:
            role = "time" if "time" in roles else "delta"
            self._clock = Clock(sample, role, roles[role][-1], options)
            self.fields = [Field(roles[role], self._clock.parser, Growing("q"))]
            self.fields += [self._destinations(), *([self._length()] if "length" in roles else [])]
            self._add_marks()

    def reject(self, line: int, cells: Sequence[str], error: CellError) -> None:
        """A row with neither a time nor a destination is of no packet at all."""
        if self.slotted or self.has_destination(cells) or self.fields[0].text(cells).strip():
            super().reject(line, cells, error)
        self._skipped += 1
        self._count(line, 0)

    def _build(self, columns: list[NDArray[Any]]) -> Trace:
        self._names.tell(self.sample.name)
        if not self.slotted:
            self._clock.settle(columns[0])
        self._check_restarts(columns[0])
        marks = {} if self.slotted else self._keep_packets(columns, self._names.usable())
        if "length" in self._roles:
            check_lengths(self.sample, self._options, int(columns[2].max(initial=0)))
        kind = SlottedTrace if self.slotted else PacketTrace
        try:
            source = self._source()
            return kind(*map(frozen, columns), names=self._names.names, source=source, **marks)
        except InputError as error:
            raise InputError(f"{self.sample.name}: {error}") from None

    def _check_size(self) -> None:
        check_size(self.sample.name, self.rows + self._skipped, len(self._names.names))

    def _whole(self, role: str, most: int) -> Field:
        column, expected = self._roles[role][0], "a whole number from 0 on"
        label, bare = self.sample.label(column), self._is_bare(column)
        number = Number(label, expected, 0, most, self.sample.mark, bare=bare)
        return Field(self._roles[role], number, Growing("q"))

    def _destinations(self) -> Field:
        sample, columns = self.sample, self._roles["destination"]
        shown_by_wireshark = sample.from_wireshark and (
            not sample.header or sample.heading(columns[0]).matches("destination")
        )
        self._names = Destinations(
            sample.label(columns[0]),
            sample.mark,
            slotted=self.slotted,
            wireshark=shown_by_wireshark,
            bare=self._is_bare(columns[0]),
        )
        return Field(columns, self._names, Growing("i"))

    def _length(self) -> Field:
        columns, advice = self._roles["length"], "; if the rows are flows, add --kind flows"
        # An empty cell is allowed in a row that turns out to be skipped.
        number = self._bytes(columns[0], 1, limits.MAX_PACKET_BYTES, empty=0, advice=advice)
        return Field(columns, number, Growing("i"))

    def _add_marks(self) -> None:
        sample, columns = self.sample, self._roles.get("class", ())
        if len(columns) == 1:
            columns = with_ipv6(sample, columns[0])
        elif not columns:
            columns, fault = choose_marks(sample, self._roles, self._options.class_by)
            self._why_no_classes = fault or None
        if not columns:
            return
        marks = marks_parser(sample, columns, self._options.class_by)
        if self._options.wants_classes:
            self._marks, self._roles["class"] = marks, columns
            self.fields.append(Field(columns, marks, Growing("b")))
        elif self._options.with_classes or marks.class_by:
            return
        elif len(set(sample.cells(columns[0]))) > 1:
            warn(
                f'{sample.name}: "{marks.label}" is left out; --classes N gives each class a queue'
            )

    def _keep_marks(self, column: NDArray[np.int8], keep: NDArray[np.bool_] | None) -> Any:
        """None if a packet's cell is bad, which is an error only if the user named the column."""
        assert self._marks
        kept = column if keep is None else column[keep]
        if kept.min(initial=0) >= 0:
            self._class_by = self._marks.class_by or None
            return frozen(kept)
        row = int((column < 0 if keep is None else keep & (column < 0)).argmax())
        fault = self._marks.faults[-1 - column[row]]
        if "class" in self._options.columns or self._options.class_by:
            raise RowError(row, fault)
        del self._roles["class"]
        self._why_no_classes = f"in {self._place} {self._line(row)}, {fault}"
        return None

    def _keep_packets(
        self, columns: list[NDArray[Any]], usable: NDArray[np.bool_]
    ) -> dict[str, Any]:
        """Leaves time, destination and length in `columns`, and returns any other column."""
        marks = columns.pop() if self._marks else None
        keep = self._keep_rows(columns, usable)
        return {} if marks is None else {"priority": self._keep_marks(marks, keep)}

    def _keep_rows(
        self, columns: list[NDArray[Any]], usable: NDArray[np.bool_]
    ) -> NDArray[np.bool_] | None:
        if self._packet_size:
            columns.append(np.full(self.rows, self._packet_size, dtype=np.int32))
        if not self.rows or (usable[:-1].all() and columns[1].min() >= 0 and columns[2].min()):
            return None
        keep: NDArray[np.bool_] = usable[columns[1]]
        if (lacking := keep & (columns[2] == 0)).any():
            label = self.sample.label(self._roles["length"][0])
            raise RowError(lacking.argmax(), f"{label} is empty; expected a whole number of bytes")
        self._skipped += self.rows - int(keep.sum())
        for index in range(3):
            columns[index] = columns[index][keep]
        return keep

    def _source(self) -> Source:
        chosen = {
            "port" if self.slotted and role == "destination" else role: " + ".join(
                map(self.sample.label, self._roles[role])
            )
            for role in ("step", "time", "delta", "destination", "length", "count", "class")
            if role in self._roles
        }
        details: dict[str, Any] = {"columns": chosen}
        if not self.slotted:
            details["time_unit"] = self._clock.unit
            if self._packet_size:
                details["packet_size"] = self._packet_size
            else:
                details["length_unit"] = self._length_unit
        if self._class_by:
            details["class_by"] = self._class_by
        if self._why_no_classes:
            details["classes_left_out"] = self._why_no_classes
        return Source(
            self.sample.name,
            self._format,
            skipped=self._skipped,
            is_table=True,
            exported=chosen.get("length") in ("frame.len", "Length"),
            class_by=self._class_by,
            why_no_classes=self._why_no_classes,
            details=details,
        )
