"""The start of a table, from which its columns, units and decimal mark are told."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from statistics import mode

from pushout.options.input import PACKETS, SLOTTED
from pushout.readers.numbers import quoted, readings
from pushout.readers.tables.destinations import ip_address
from pushout.readers.tables.names import (
    FLOW_ROLES,
    PACKET_ROLES,
    WIRESHARK_COLUMNS,
    Heading,
    heading,
    in_english,
)
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.stamps import is_stamp
from pushout.readers.tables.tools import Tool, find_tool, simplified
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

Roles = dict[str, tuple[int, ...]]  # A role may take several columns, such as a date and a time.


@dataclass
class Sample:
    name: str
    width: int
    header: list[str] | None
    rows: list[list[str]]
    mark: str | None = "."  # the decimal mark, unless the rows show another
    separator: str = ","
    skipped_lines: int = 0  # above the first row
    units: dict[int, str] = field(default_factory=dict)  # from a row of units, or a column's type
    preamble: str = ""  # the lines above the header
    format: str = "table"
    tool: Tool | None = None

    @property
    def row_word(self) -> str:
        return "line" if self.format == "table" else "row"

    def recognise(self, options: TableOptions) -> None:
        """Finds the tool that wrote it, unless the user has said that it is something else."""
        if options.kind not in (PACKETS, SLOTTED) and (self.header or not options.columns):
            self.tool = find_tool(self.header, self.rows)
        if self.tool and self.tool.header:
            self.header = [*self.tool.header.split(","), *[""] * self.width][: self.width]

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if row[column]]

    def numbers(self, column: int) -> list[Decimal]:
        found = filter(None, map(readings, self.cells(column)))
        return [ways.get(self.mark or "", min(ways.values())) for ways in found]

    def varies(self, column: int) -> bool:
        return len(set(self.cells(column))) > 1

    def unused(self, roles: Roles) -> list[int]:
        return sorted(set(range(self.width)).difference(*roles.values()))

    def is_bare(self, column: int) -> bool:
        """Whether some of the column's numbers have no decimals, and none is sure to have any."""
        cells = self.cells(column)
        surely = (readings(cell).keys() == {self.mark} for cell in cells if not cell.isdigit())
        return any(map(str.isdigit, cells)) and not any(surely)

    def label(self, column: int) -> str:
        return (self.header[column][:60] if self.header else "") or f"column {column + 1}"

    def heading(self, column: int) -> Heading:
        header = WIRESHARK_COLUMNS if self.in_unknown_language else self.header
        name = header[column] if header else ""
        found = heading(
            self.tool.aliases.get(simplified(name), name) if self.tool else in_english(name)
        )
        return Heading(found.key, self.units.get(column, found.unit))

    def find(self, pattern: str) -> list[int]:
        return [column for column in range(self.width) if self.heading(column).matches(pattern)]

    def kind(self, column: int) -> str:
        """What most of a column's cells hold."""
        kinds = [cell_kind(cell) for cell in self.cells(column)[:200]]
        return "address" if "address" in kinds else mode(kinds or ["nothing"])

    @property
    def from_wireshark(self) -> bool:
        if self.header is None:
            return self._in_wiresharks_order()
        return bool(self.find("destination") and self.find("protocol") and self.find("no|info"))

    def _in_wiresharks_order(self) -> bool:
        if self.width != len(WIRESHARK_COLUMNS):
            return False
        number, time, protocol, length = map(self.kind, (0, 1, 4, 5))
        return number == length == "whole" and protocol != "whole" and time in ("fraction", "stamp")

    @cached_property
    def in_unknown_language(self) -> bool:
        """Whether these are Wireshark's usual columns, under names that we cannot translate."""
        if self.header is None or not self._in_wiresharks_order():
            return False
        time, length = (heading(in_english(self.header[column])) for column in (1, 5))
        # A header in English that names no length means what it says.
        english = time.rank_among(FLOW_ROLES["time"]) is not None and length.key.isascii()
        if english or length.rank_among(PACKET_ROLES["length"] + FLOW_ROLES["length"]) is not None:
            return False
        numbers = [int(cell) for cell in self.cells(0) if cell.isdecimal()]
        return self.kind(2) == self.kind(3) == "address" and numbers == sorted(set(numbers))

    def note(self, column: int, text: str) -> None:
        warn(f"{self.name}: {quoted(self.label(column))} {text}")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name} {cause}")


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> str:
    if ip_address(cell.partition(",")[0]):
        return "address"
    if ways := readings(cell):
        whole = any(way == way.to_integral_value() for way in ways.values())
        return "whole" if whole and not re.search(r"[.,]0{4,9}$", cell) else "fraction"
    return "stamp" if is_stamp(cell) else "text"
