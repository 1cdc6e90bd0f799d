"""A text table, line by line. This path defines what a table means, and words every error."""

import re
from collections.abc import Iterable

from pushout.model import limits
from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.model.units import format_count
from pushout.readers.cells import ends_in_quotes, is_comment, is_rule, split, split_despite_quotes
from pushout.readers.numbers import CellError, is_number
from pushout.readers.tables.destinations import TOTAL
from pushout.readers.tables.fields import Builder
from pushout.readers.tables.layout import header_cells
from pushout.readers.tables.marks import Marks
from pushout.readers.tables.stamps import is_stamp
from pushout.runtime.notes import warn

_FOOTER = re.compile(r"\(?\d+ (rows?|packets?( captured)?)\)?")
_MOST_QUOTED_LINES = 100
_SUMMARY_LINES = 2  # below the word with which nfdump ends its table


class PlainReader:
    def __init__(self, builder: Builder) -> None:
        sample, separator = builder.sample, builder.sample.separator
        self.builder, self.separator, self.width = builder, separator, sample.width
        self._header = [name.lower() for name in sample.header or () if name]
        # A row may leave out its last cells, but not where a cell lost earlier would go unseen.
        # Tabs are the exception, since editors trim them from the ends of lines.
        needed = (field for field in builder.fields if not isinstance(field.parser, Marks))
        self._used = used = [column for field in needed for column in field.columns]
        later = range(max(used), self.width)
        numeric = [column for column in later if sample.kind(column) not in ("text", "nothing")]
        if separator == "\t":
            self.least_width = builder.fields[0].columns[-1] + 1
        elif separator == " ":  # Here even an empty cell in the middle leaves no trace.
            self.least_width = self.width
        else:
            self.least_width = max(used + numeric) + 1
        self.open: tuple[int, str] | None = None  # a row so far, and its line, inside quotes
        self._totals, self._summary_end = False, 0

    def feed(self, blocks: Iterable[tuple[int, bytes]]) -> None:
        for first, block in blocks:
            for number, line in enumerate(block.decode().split("\n")[:-1], first):
                self.read_line(number, line)

    def finish(self) -> Trace | Flows:
        self._close()
        return self.builder.finish()

    def read_line(self, number: int, line: str) -> None:
        if not line or line.isspace():
            self._pass(number)
            return
        if self.open:
            if line.count('"') % 2 == 0 and self._is_row(split(line, self.separator)):
                self._close()  # The quote was a stray one, and must not swallow this row.
            else:
                (number, start), self.open = self.open, None
                line = f"{start}\n{line}"
                if len(line) > limits.MAX_LINE_BYTES or line.count("\n") > _MOST_QUOTED_LINES:
                    raise self.builder.error(number, "a quote opens here and never closes")
        if is_comment(line):
            self._comment(number, line)
        elif ends_in_quotes(line, self.separator):
            self.open = number, line
        else:
            self._row(number, line, split(line, self.separator))

    def _close(self) -> None:
        """Reads the lines of a quote that never closed as if it had not opened."""
        if self.open:
            (number, lines), self.open = self.open, None
            if len(split(lines, self.separator)) - 1 in self._used:
                raise self.builder.error(number, "a quote never closes; is the file cut off?")
            for offset, line in enumerate(lines.split("\n")):
                self._row(number + offset, line, split_despite_quotes(line, self.separator))

    def _row(self, number: int, line: str, cells: list[str]) -> None:
        try:
            if len(cells) != self.width:
                cells = self._fit(line, cells)
            if TOTAL.fullmatch(cells[0].strip()) and not self.builder.has_destination(cells):
                raise CellError  # It could pass for a frame without a destination.
            self.builder.add_row(number, cells)
        except CellError as error:
            if self._is_filler(number, line, cells):
                self._pass(number)
            elif len(cells) == self.width:
                self.builder.reject(number, cells, error)
            else:
                raise self.builder.error(number, str(error)) from None

    def _fit(self, line: str, cells: list[str]) -> list[str]:
        if '"' in line or self.separator == " ":
            again = split_despite_quotes(line, self.separator)
            # Free text with stray quotes, or empty cells between single spaces.
            if len(again) == self.width and (len(cells) > self.width or self.separator == " "):
                return again
        if len(cells) >= self.least_width and not "".join(cells[self.width :]).strip():
            return cells[: self.width] + [""] * (self.width - len(cells))
        cause = "is the file cut off?"
        if len(cells) > self.width:
            cause = (
                f'put quotes round any cell that holds a "{self.separator}" (tshark: -E quote=d)'
            )
        found = format_count(len(cells), "cell")
        raise CellError(f"the row has {found} and the table {self.width}; {cause}")

    def _is_row(self, cells: list[str]) -> bool:
        if not self.least_width <= len(cells) <= self.width:
            return False
        clock = cells[self.builder.fields[0].columns[-1]].strip()
        return is_number(clock) or is_stamp(clock)

    def _comment(self, number: int, line: str) -> None:
        cells = split(line, self.separator)
        if self.separator != " " and self._is_row(cells):
            raise self.builder.error(
                number, "this may be a comment or a row; remove the line, or its first character"
            )
        self._is_filler(number, line, cells)  # It notes a header that comes again as a comment.
        self._pass(number)

    def _is_filler(self, number: int, line: str, cells: list[str]) -> bool:
        filled = [cell.strip() for cell in cells if cell.strip()]
        if filled == ["Summary"]:
            self._summary_end = number + _SUMMARY_LINES
        if number <= self._summary_end and len(filled) < self.width:
            return True
        if not filled or is_rule(line) or _FOOTER.fullmatch(line.strip()):
            return True
        if [name.lower() for name in header_cells(line, self.separator) if name] == self._header:
            self.builder.restart()
            return True
        if TOTAL.fullmatch(filled[0]):
            if not self._totals:
                warn(f"{self.builder.sample.name}, line {number}: a row of totals is left out")
            self._totals = True
            return True
        return is_comment(filled[0]) and len(filled) == 1

    def _pass(self, number: int) -> None:
        if number - self.builder.last_line > limits.MAX_IDLE_LINES:
            raise self.builder.error(number, f"over {limits.MAX_IDLE_LINES:,} lines hold no row")
