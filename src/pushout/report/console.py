"""The terminal, with markup turned off so that users' text stays text."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from pushout.report import document
from pushout.report.colours import Tag
from pushout.report.text import plain
from pushout.runtime.notes import take_readings

__all__ = ["StyledTable", "console", "plain", "show", "show_blocks", "show_document"]

_WIDE = 160


@dataclass(kw_only=True)
class StyledTable(document.Table):
    styles: Mapping[str, str]  # A cell with one of these texts has that style in the terminal.


def console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _WIDE
    return Console(file=stream, markup=False, emoji=False, highlight=False, width=width)


def show(renderable: RenderableType = "") -> None:
    """Whatever a command shows first follows the line on how its input was read."""
    screen = console()
    for reading in take_readings():
        screen.print(plain(reading), soft_wrap=True)
    if isinstance(renderable, Table) and renderable.show_header:
        screen.width = max(screen.width, _WIDE)  # A number is never folded.
    screen.print(renderable, soft_wrap=isinstance(renderable, str))


def show_document(content: document.Document) -> None:
    """The notes are left out, since standard error had each one when it was raised."""
    show_blocks(document.Text(*content.setting), *content.blocks)


def show_blocks(*blocks: document.Block) -> None:
    """A blank line stands between one block and the next."""
    for index, parts in enumerate(_rendered(blocks)):
        if index:
            show()
        for part in parts:
            show(plain(part) if isinstance(part, str) else part)


def _rendered(blocks: Iterable[document.Block]) -> Iterator[Iterable[str | Table]]:
    for block in blocks:
        match block:
            case document.Section() | document.InTerminal():
                yield from _rendered(block.blocks)
            case document.Text() if block.sentences:
                yield block.sentences
            case document.Facts(values):
                width = max(map(len, values))
                yield [f"{name:{width}}  {value}" for name, value in block.spelt().items()]
            case document.Table() if block.rows:
                yield [*block.above, _grid(block), *block.below]


def _grid(block: document.Table) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    styles = block.styles if isinstance(block, StyledTable) else {}
    shown = []
    for index, header in enumerate(block.headers):
        if (name := block.terminal_headers.get(header, header)) is not None:
            is_text = index in block.text_columns
            grid.add_column(plain(name), justify="left" if is_text else "right", overflow="fold")
            shown.append(index)
    for number, row in enumerate(block.rows):
        cells = [_ranged(row[index]) for index in shown if index < len(row)]
        style = "bold" if block.bold_first and number == 0 else None
        grid.add_row(*(Text(plain(c.value), styles.get(c.value, "")) for c in cells), style=style)
        if any(cell.range for cell in cells):
            grid.add_row(*(cell.range for cell in cells), style="dim")
    return grid


def _ranged(cell: document.Cell) -> document.Ranged:
    if isinstance(cell, document.Ranged):
        return cell
    return document.Ranged(cell.name if isinstance(cell, Tag) else cell, "")
