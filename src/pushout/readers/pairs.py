"""Files that map one thing to another, with a pair on each line."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pushout.readers.cells import is_comment, is_rule, split_alone
from pushout.readers.numbers import quoted
from pushout.readers.tables.destinations import TOTAL
from pushout.readers.tables.names import heading
from pushout.readers.text import Text
from pushout.runtime.notes import warn


class MapFormat(NamedTuple):
    name: str
    key: str  # what a header may call the first of a pair
    values: tuple[str, ...]  # what it may call the second, best first
    is_key: Callable[[str], object]  # It tells a first cell from the start of a title.
    example: str


def read_pairs(text: Text, format: MapFormat) -> Iterator[tuple[int, str, str]]:
    """Each pair, after the number of its line."""
    header, key, value, start = ["", ""], 0, 1, 0
    for number, line in text.numbered_head[:50]:
        if found := _columns(_cells(line), format):
            header, (key, value), start = _cells(line), found, number
            if unused := [cell for place, cell in enumerate(header) if place not in found]:
                warn(f"{text.name}: a {format.name} has no use for its column {quoted(unused[0])}")
            break
    for number, line in text.lines():
        cells = [] if is_comment(line) or is_rule(line) else _cells(line)
        if set(cells) <= {"", "-"} or cells == header or re.fullmatch("(?i)sep=.", line.strip()):
            continue
        if TOTAL.fullmatch(cells[0]) and key == 0:
            warn(f"{text.name}: line {number} is taken as a row of totals, and left out")
            continue
        if number < start and not format.is_key(cells[0]):
            continue  # a title
        if not max(key, value) < len(cells) <= len(header):
            raise text.error(number, f"found {quoted(line.strip())}; {format.example}")
        yield number, cells[key], cells[value]


def _cells(line: str) -> list[str]:
    line = re.sub(r"\s#\s.*", "", line).strip(" |")
    cells = split_alone(line if re.search("[,;\t]", line) else re.sub("[-=]>|=", ";", line))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _columns(cells: list[str], format: MapFormat) -> tuple[int, int] | None:
    """Where the key and the value are, if this is a header."""
    for pattern in format.values:
        values = [column for column, cell in enumerate(cells) if heading(cell).matches(pattern)]
        others = [column for column in range(len(cells)) if column not in values]
        keys = [column for column in others if heading(cells[column]).matches(format.key)]
        if len(cells) == 2 and not re.search(r"[\d*]", "".join(cells)):
            keys = others
        if keys and values:
            return keys[0], values[0]
    return None
