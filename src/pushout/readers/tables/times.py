"""A table's time column: its unit, and whether it holds instants or gaps."""

import re
from itertools import pairwise
from typing import Self

import numpy as np

from pushout.model.columns import Int64s, chunks
from pushout.model.flows import NONE
from pushout.model.limits import MAX_SPAN_NS
from pushout.model.units import NS_PER_SECOND
from pushout.readers.numbers import Number, quoted
from pushout.readers.tables.names import TIME_UNITS, unit_of
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.sample import Roles, Sample
from pushout.readers.tables.stamps import RowError, Stamps
from pushout.runtime.notes import warn

_LATEST = 2**63 - 1
_DAY = 86_400  # seconds; few records last longer
_RECENT = (1.1e9, 2e9)  # seconds since 1970, from 2004 to 2033
_SPREADSHEET_DAYS = (36_526, 51_136)  # from 2000 to 2040
_CHOICES = "--time-unit s, ms, us or ns"


class TimeColumn:
    """`parser` reads each cell; `settle` then turns the whole column into nanoseconds."""

    parser: Number | Stamps

    def __init__(
        self, sample: Sample, roles: Roles, role: str, options: TableOptions, start: Self | None
    ) -> None:
        """`start` is the column of flows' starts, if this one has their ends."""
        column, of_flows = roles[role][-1], "source" in roles
        self._sample, self._column, self._gaps = sample, column, role == "delta"
        self._label, self._role = sample.label(column), role
        self._together = "flows start" if of_flows else "packets arrive"
        self._unsure = False  # Whole numbers pass for seconds only if a fraction turns up.
        stamps, typed = sample.kind(column) == "stamp", sample.row_word == "row"
        if (stamps and options.time_unit and role != "end" and "duration" not in roles) or (
            typed and column in sample.units and options.time_unit not in (None, "ns")
        ):
            raise sample.error("has times of a type with its own unit; leave out --time-unit")
        if stamps:
            starts = start.parser if start and isinstance(start.parser, Stamps) else None
            self.parser = Stamps(self._label, starts)
            return
        cells = sample.cells(column)
        self._values = [float(value) for value in sample.numbers(column)]
        unit = options.time_unit or self._stated_unit()
        if start and not (unit or self._epoch_unit()):
            unit = _unit_of_start(sample, self._label, start.unit)
        self._unit = unit or self._likely_unit(cells)
        # Measured from the first frame, a frame that is out of order has a negative time.
        relative = sample.heading(column).matches(".*(rel|relative|since.*)(time)?")
        signed = relative or self._gaps or sample.from_wireshark or column in sample.units
        self.parser = Number(
            self._label,
            "a time from 0 on, such as 0.001250",
            -_LATEST if signed else 0,
            _LATEST,
            _mark(sample, cells, self._unit),
            TIME_UNITS[self._unit],
            rounds=True,
            advice=f" {self._unit}; if that is not its unit, give {_CHOICES}",
        )
        if not of_flows and role == "time" and role not in options.columns:
            self._check_not_gaps()

    @property
    def unit(self) -> str:
        return self.parser.kind if isinstance(self.parser, Stamps) else self._unit

    def settle(self, times: Int64s, *ends: Int64s, polled: bool = False) -> None:
        if not len(times):
            return
        origin = 0 if self._gaps else times[0]
        if isinstance(self.parser, Stamps):
            self.parser.resolve(self._sample.name, times, *ends)
            starts = self._role != "end" and not polled
            if starts and _whole_seconds(times) and (times[1:] == times[:-1]).any():
                warn(
                    f"{self._sample.name}: {self._label} has whole seconds only, so each second's "
                    f"{self._together} at once, which overstates loss"
                )
        elif self._unsure and _whole_seconds(times) and (times != origin).any():
            cause = "holds whole numbers and names no unit"
            raise RowError(0, f"{self._label} {cause}; give {_CHOICES}")
        if self._gaps:
            if sum(np.abs(times[part]).sum(dtype=float) for part in chunks(len(times))) > 2**62:
                raise RowError(0, f"{self._label} adds up to centuries; give {_CHOICES}")
            np.cumsum(times, out=times)

    def _stated_unit(self) -> str | None:
        key, unit = self._sample.heading(self._column)
        if unit and unit not in TIME_UNITS:
            raise self._sample.error(
                f"has its times in {quoted(unit)}, a unit that pushout does not know; "
                f"convert them, or give {_CHOICES}"
            )
        return unit or ("s" if re.match("frametime.", key) and not self._epoch_unit() else None)

    def _epoch_unit(self) -> str | None:
        """The unit that puts all the times in recent years, if any does."""
        if self._gaps or not self._values:
            return None
        for unit in ("s", "ms", "us", "ns"):
            seconds = [value * int(TIME_UNITS[unit]) / NS_PER_SECOND for value in self._values]
            if _RECENT[0] <= min(seconds) and max(seconds) < _RECENT[1]:
                return unit
        return None

    def _likely_unit(self, cells: list[str]) -> str:
        name, values = self._sample.name, self._values
        fractions = any(not value.is_integer() for value in values)
        fractions |= any(re.search(r"\d[.,]0+$", cell) for cell in cells)
        if unit := self._epoch_unit():
            if unit != "s" or not fractions:
                warn(f"{name}: {self._label} is read as {unit} since 1970; --time-unit overrides")
            return unit
        first, last = min(values, default=0), max(values, default=0)
        if _SPREADSHEET_DAYS[0] <= first <= last < min(first + 0.01, _SPREADSHEET_DAYS[1]):
            raise self._sample.error(
                f"has times such as {cells[0]:.40}, which look like a spreadsheet's day numbers; "
                "use the file as it was first exported, or give --time-unit s if they are seconds"
            )
        self._unsure = not fractions and not self._sample.from_wireshark
        if self._unsure and last * NS_PER_SECOND > _LATEST:
            raise self._sample.error(f"names no unit for {self._label}; give {_CHOICES}")
        remarks = [self._sample.preamble]
        for column in self._sample.find("(time)?units?"):
            remarks += self._sample.cells(column)
        for word in re.findall(r"[^\W\d_]+", " ".join(remarks))[:1000]:
            if word.islower() and unit_of(word) in ("ms", "us", "ns", "ps"):
                warn(
                    f"{name} mentions {word}, but {self._label} is read as seconds; see --time-unit"
                )
                break
        return "s"

    def _check_not_gaps(self) -> None:
        """Wireshark can show the time since the previous packet, and still calls that Time."""
        values, sample = self._values, self._sample
        if sum(later < earlier for earlier, later in pairwise(values)) < max(2, len(values) / 5):
            return
        bare_export = sample.from_wireshark and not sample.header
        counters = [0] if bare_export else sample.find("no|framenumber")
        numbers = [int(c) for i in counters[:1] for c in sample.cells(i) if c.isdecimal()]
        way_out = f"if it holds the gaps between packets, give --columns delta={self._column + 1}"
        if numbers and numbers == sorted(numbers):
            raise sample.error(
                f"has its frames in order, yet {self._label} keeps going back; {way_out}, "
                f"and otherwise --columns time={self._column + 1}"
            )
        if not numbers and values[0] == 0 and len(values) >= 20:
            warn(
                f"{sample.name}: rows are sorted by {self._label}, which often goes back; {way_out}"
            )


def duration_parser(
    sample: Sample, column: int, start_unit: str, options: TableOptions
) -> tuple[Number, str]:
    """Reads the durations of flow records, in their own unit or else in that of the starts."""
    label, cells = sample.label(column), sample.cells(column)
    unit = sample.heading(column).unit or options.time_unit
    if not unit and start_unit not in TIME_UNITS:
        whole = all(cell.isdigit() for cell in cells) and any(cell.strip("0") for cell in cells)
        if whole or max(sample.numbers(column), default=0) > _DAY:
            raise sample.error(
                f"names no unit for {label}; add one, as in duration_ms, or give {_CHOICES}"
            )
    unit = unit or _unit_of_start(sample, label, start_unit) or "s"
    if unit not in TIME_UNITS:
        raise sample.error(f"has its durations in {quoted(unit)}; convert them to s, ms, us or ns")
    mark = _mark(sample, cells, unit)
    expected, scale = "a duration from 0 on, such as 2.5", TIME_UNITS[unit]
    return Number(label, expected, 0, MAX_SPAN_NS, mark, scale, rounds=True, empty=NONE), unit


def _unit_of_start(sample: Sample, label: str, unit: str) -> str | None:
    """An end or a duration that names no unit has the start's, if that is finer than seconds."""
    if unit == "s" or unit not in TIME_UNITS:
        return None
    warn(f"{sample.name}: {label} is read in {unit}, like the start; else name its unit")
    return unit


def _mark(sample: Sample, cells: list[str], unit: str) -> str | None:
    if sample.mark or unit != "s":
        return sample.mark
    return "," if any("," in cell for cell in cells) else "."  # Nobody groups seconds in thousands.


def _whole_seconds(times: Int64s) -> bool:
    return not any((times[part] % NS_PER_SECOND).any() for part in chunks(len(times)))
