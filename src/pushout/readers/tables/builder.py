"""Rows of cells in, a trace out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import frozen
from pushout.model.traces import PacketTrace, SlottedTrace, Source, Trace
from pushout.readers.growing import Growing, check_size
from pushout.readers.numbers import CellError, Number
from pushout.readers.tables.destinations import Destinations
from pushout.readers.tables.fields import Builder, Field
from pushout.readers.tables.flow_plan import check_lengths
from pushout.readers.tables.marks import Marks, choose_marks, marks_parser
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.plan import choose_columns
from pushout.readers.tables.sample import Sample
from pushout.readers.tables.stamps import RowError
from pushout.readers.tables.times import TimeColumn
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn


class TraceBuilder(Builder):
    """`fields` are the step or time, the destination, and then any count, length or class."""

    def __init__(self, sample: Sample, options: TableOptions) -> None:
        super().__init__(sample, roles := choose_columns(sample, options))
        self._options = options
        self.slotted = "step" in roles
        self._marks: Marks | None = None
        self._why_no_classes: str | None = None
        if self.slotted:
            self.fields = [self._whole("step", limits.MAX_STEP), self._destinations()]
            if "count" in roles:
                self.fields.append(self._whole("count", limits.MAX_PACKETS))
        else:
            role = "time" if "time" in roles else "delta"
            self._time = TimeColumn(sample, roles, role, options, None)
            self.fields = [Field(roles[role], self._time.parser, Growing("q"))]
            self.fields.append(self._destinations())
            if "length" in roles:
                self.fields.append(self._length())
            self._add_marks()

    def reject(self, line: int, cells: Sequence[str], error: CellError) -> None:
        """A row with neither a time nor a destination is of no packet at all."""
        if self.slotted or self.has_destination(cells) or self.fields[0].text(cells).strip():
            super().reject(line, cells, error)
        self._skipped += 1
        self._count(line, 0)

    def _build(self, columns: list[NDArray[Any]]) -> Trace:
        if not self.slotted:
            self._time.settle(columns[0])
        self._check_restarts(columns[0])
        origin = None if self.slotted or not self.rows else int(columns[0][0])
        marks = {} if self.slotted else self._keep_packets(columns)
        if "length" in self._roles:
            check_lengths(self.sample, self._options, int(columns[2].max(initial=0)))
        kind = SlottedTrace if self.slotted else PacketTrace
        try:
            source = self._source(origin)
            return kind(*map(frozen, columns), names=self._names.names, source=source, **marks)
        except InputError as error:
            raise InputError(f"{self.sample.name}: {error}") from None

    def _check_size(self) -> None:
        check_size(self.sample.name, self.rows + self._skipped, len(self._names.names))

    def _whole(self, role: str, most: int) -> Field:
        column, expected = self._roles[role][0], "a whole number from 0 on"
        label, bare = self.sample.label(column), self._is_bare(column)
        number = Number(label, expected, 0, most, self.sample.mark, bare=bare, exact=role == "step")
        return Field(self._roles[role], number, Growing("q"))

    def _destinations(self) -> Field:
        sample, columns = self.sample, self._roles["destination"]
        label, bare = sample.label(columns[0]), self._is_bare(columns[0])
        self._names = Destinations(
            sample.name, label, sample.mark, bare=bare, of_ports=self.slotted
        )
        shown = not sample.header or sample.heading(columns[0]).matches("destination")
        self._names.from_wireshark = sample.from_wireshark and shown
        return Field(columns, self._names, Growing("i"))

    def _length(self) -> Field:
        columns, advice = self._roles["length"], "; if the rows are flows, add --kind flows"
        # An empty cell is allowed in a row that turns out to be skipped.
        number = self._bytes(columns[0], 1, limits.MAX_PACKET_BYTES, empty=0, advice=advice)
        return Field(columns, number, Growing("i"))

    def _add_marks(self) -> None:
        sample, options = self.sample, self._options
        try:
            columns = choose_marks(sample, self._roles, options.class_by)
        except CellError as fault:
            columns, self._why_no_classes = (), str(fault)
        if not columns:
            return
        marks = marks_parser(sample, columns, options.class_by)
        if options.wants_classes:
            self._marks, self._roles["class"] = marks, columns
            self.fields.append(Field(columns, marks, Growing("b")))
        elif not (options.with_classes or marks.class_by) and sample.varies(columns[0]):
            warn(
                f'{sample.name}: "{marks.label}" is left out; --classes N gives each class a queue'
            )

    def _keep_packets(self, columns: list[NDArray[Any]]) -> dict[str, Any]:
        """Leaves time, destination and length in `columns`, and returns any other column."""
        if self._options.packet_size:
            columns.insert(2, np.full(self.rows, self._options.packet_size, dtype=np.int32))
        usable = self._names.usable()
        intact = not self.rows or (usable[:-1].all() and columns[1].min() >= 0 and columns[2].min())
        keep = np.True_ if intact else usable[columns[1]]
        if not intact and (lacking := keep & (columns[2] == 0)).any():
            cause = f"{self._label('length')} is empty; expected a whole number of bytes"
            raise RowError(lacking.argmax(), cause)
        # A bad class is an error only if the user named its column.
        if self._marks and (bad := keep & (columns[3] < 0)).any():
            row, marks = int(bad.argmax()), columns.pop()
            fault = self._marks.faults[-1 - marks[row]]
            if "class" in self._options.columns or self._options.class_by:
                raise RowError(row, fault)
            del self._roles["class"]
            self._marks = None
            self._why_no_classes = f"in {self.sample.row_word} {self._line(row)}, {fault}"
        if not intact:
            self._skipped += self.rows - int(keep.sum())
            for index, column in enumerate(columns):
                columns[index] = column[keep]
        return {"priority": frozen(columns.pop())} if self._marks else {}

    def _is_export(self) -> bool:
        """Whether the lengths are those that Wireshark shows, in any case or language."""
        if "length" not in self._roles:
            return False
        label = self._label("length")
        return self.sample.from_wireshark or label == "Length" or label.lower() == "frame.len"

    def _source(self, origin: int | None) -> Source:
        chosen = {
            "port" if self.slotted and role == "destination" else role: self._label(role)
            for role in ("step", "time", "delta", "destination", "length", "count", "class")
            if role in self._roles
        }
        class_by = self._marks.class_by if self._marks else None
        details = {
            "columns": chosen,
            "time_unit": None if self.slotted else self._time.unit,
            "packet_size": self._options.packet_size,
            "length_unit": self._length_unit if "length" in chosen else None,
            "class_by": class_by,
            "classes_left_out": self._why_no_classes,
        }
        return Source(
            self.sample.name,
            self.sample.format,
            read_as="a slotted table" if self.slotted else "a table of packets",
            columns=tuple(chosen.values()),
            origin=origin,
            skipped=self._skipped,
            is_table=True,
            exported=self._is_export(),
            class_by=class_by,
            why_no_classes=self._why_no_classes,
            details={key: value for key, value in details.items() if value},
        )
