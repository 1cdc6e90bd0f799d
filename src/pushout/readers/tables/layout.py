"""The shape of a text table: its separator, its header, and the line where its rows begin."""

import re
from collections import Counter

from pushout.model import limits
from pushout.readers.cells import SEPARATORS, is_comment, is_rule, split
from pushout.readers.numbers import quoted
from pushout.readers.tables import names
from pushout.readers.tables.destinations import TOTAL
from pushout.readers.tables.names import heading, in_english, unit_of
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.sample import Sample, cell_kind
from pushout.readers.tables.tools import find_tool
from pushout.readers.text import Text
from pushout.runtime.errors import InputError

_PREAMBLE_LINES = 200
_SAMPLE_LINES = 1000

Lines = list[tuple[int, str]]


def take_sample(text: Text, options: TableOptions) -> Sample:
    lines = [
        line
        for line in text.numbered_head[: _PREAMBLE_LINES + _SAMPLE_LINES]
        if not is_rule(line[1])
    ]
    for separator in SEPARATORS:
        if (index := _find_header(lines, separator, options)) is not None:
            return _below_header(text, lines, separator, index)
    lines = [line for line in lines if not is_comment(line[1])]
    for separator in SEPARATORS:
        if sample := _by_rows(text, lines, separator):
            return sample
    if not lines:
        raise InputError(f"{text.name} holds nothing but comments and empty lines")
    raise InputError(
        f"{text.name} is no capture, flow file or table with step, port and count, or time, "
        f"destination and length; it starts with {quoted(lines[0][1].strip())}"
    )


def header_cells(line: str, separator: str) -> list[str]:
    """A header may be written as a comment, as NumPy and Zeek do."""
    cells = split(re.sub(r'^"?#fields"?[\t ,;|]+|^ *[#%/]+ *(?=\w)', "", line), separator)
    return [cell.strip() for cell in cells[: limits.MAX_COLUMNS + 1]]


def _holds_data(cells: list[str]) -> bool:
    return any(cell_kind(cell.strip()) != "text" for cell in cells[:100])


def _find_header(lines: Lines, separator: str, options: TableOptions) -> int | None:
    """The last line, before any row follows one, that names a clock and a destination."""
    found = None
    for index, (_, line) in enumerate(lines[:_PREAMBLE_LINES]):
        cells = header_cells(line, separator)
        if len(cells) < 2 or line.startswith("#types"):  # Zeek has types named time and port.
            continue
        if _holds_data(cells):
            if found is not None and not is_comment(line):
                # Any title splits at spaces, so there the rows must bear the header out.
                header = header_cells(lines[found][1], separator)
                fits = len(cells) == len(header) or find_tool(header, [])
                return found if fits or separator != " " else None
            if not _names_columns([cell for cell in cells if not cell.isdigit()], options):
                continue
        if _names_columns(cells, options):
            found = index
    return found if separator != " " or found == len(lines) - 1 else None


def _names_columns(cells: list[str], options: TableOptions) -> bool:
    headings = [heading(in_english(cell)) for cell in cells[:100]]

    def named(role: str) -> bool:
        chosen = options.columns.get(role, "0")
        if not chosen.isdigit() and heading(in_english(chosen)) in headings:
            return True
        tables = names.PACKET_ROLES, names.FLOW_ROLES, names.COUNTER_ROLES
        patterns = [pattern for table in tables for pattern in table.get(role, [])]
        return any(each.rank_among(patterns) is not None for each in headings)

    is_known = named("destination") and any(map(named, ("step", "time", "delta")))
    return is_known or find_tool(cells, []) is not None


def _by_rows(text: Text, lines: Lines, separator: str) -> Sample | None:
    """For a table with no header, or with names that we do not know."""
    rows = [split(line, separator) for _, line in lines[:_PREAMBLE_LINES]]
    data = [index for index, cells in enumerate(rows) if len(cells) > 1 and _holds_data(cells)]
    if not data or 2 * sum(len(cells) > 1 for cells in rows[data[0] :]) <= len(rows) - data[0]:
        return None
    first = data[0]
    width = Counter(len(rows[index]) for index in data).most_common(1)[0][0]
    if first and len(rows[first - 1]) == width and all(map(str.strip, rows[first - 1][1:2])):
        return _below_header(text, lines, separator, first - 1)
    if separator == " " and 2 * len(data) <= len(rows):
        return None
    return _sample(text, lines[first:], separator, width, lines[first][0] - 1)


def _below_header(text: Text, lines: Lines, separator: str, index: int) -> Sample:
    number, line = lines[index]
    header = header_cells(line, separator)
    for above, line in lines[:index]:
        cells = [cell.strip() for cell in split(line, separator)]
        numbers = sum(cell_kind(cell) != "text" for cell in cells[:100])
        if len(cells) == len(header) and numbers > 1 and not is_comment(line):
            raise text.error(above, f"this row stands above the header, which is line {number}")
    below, units = lines[index + 1 :], {}
    if below and not _holds_data(cells := split(below[0][1], separator)):
        units = {column: unit for column, cell in enumerate(cells) if (unit := unit_of(cell))}
        is_units = units or {cell.strip() for cell in cells} <= {"", "-"}
        if is_units and [cell.strip() for cell in cells] != header:
            number, below = below[0][0], below[1:]
    sample = _sample(text, below, separator, len(header), number)
    sample.header, sample.units = header, units
    sample.preamble = " ".join(line for _, line in lines[:index])
    return sample


def _sample(text: Text, lines: Lines, separator: str, width: int, skipped: int) -> Sample:
    if width > limits.MAX_COLUMNS:
        raise InputError(f"{text.name} is past the limit of {limits.MAX_COLUMNS:,} columns")
    rows = (split(line, separator) for _, line in lines[:_SAMPLE_LINES] if not is_comment(line))
    padded = [[*map(str.strip, cells[:width]), *[""] * (width - len(cells))] for cells in rows]
    # Where commas are decimal marks, spreadsheets separate cells by semicolons or tabs.
    mark = None if separator in ";\t" else "."
    data = [row for row in padded if _holds_data(row) and not TOTAL.fullmatch(row[0])]
    return Sample(text.name, width, None, data, mark, separator, skipped)
