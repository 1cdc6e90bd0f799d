"""What a result says, as blocks that the terminal, the page and a notebook render.

Blocks hold users' text as it is, and each renderer makes it safe for its own medium.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from pushout.report.colours import Tag

if TYPE_CHECKING:
    import altair

_OPEN_LOOP = (
    "Replay is open-loop: senders do not react to loss. Real TCP or RDMA senders slow down and "
    "retransmit, so these figures compare policies on the same arrivals; they do not predict the "
    "loss or the flow completion times of a live network."
)


class Block:
    """A part of a document."""


class Text(Block):
    """A line for each sentence in the terminal, or one paragraph. Empty sentences are left out."""

    def __init__(self, *sentences: str, style: str = "") -> None:
        self.sentences, self.style = [each for each in sentences if each], style


@dataclass
class Facts(Block):
    values: Mapping[str, str | int]
    style: str = "facts"

    def spelt(self) -> dict[str, str]:
        return {
            name: f"{each:,}" if isinstance(each, int) else each
            for name, each in self.values.items()
        }


class Ranged(NamedTuple):
    """A cell that holds a mean over seeds. Its range stands beneath it, unless that is empty."""

    value: str
    range: str


Cell = str | Tag | Ranged


@dataclass
class Table(Block):
    """Columns hold numbers unless they are among the `text_columns`. A row may end early."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_columns: Container[int] = (0,)
    # The rest is for the terminal, where a column whose header becomes None is left out.
    above: Sequence[str] = ()
    below: Sequence[str] = ()
    bold_first: bool = False
    terminal_headers: Mapping[str, str | None] = field(default_factory=dict)


class Section(Block):
    """Only the page shows the title."""

    def __init__(self, title: str | Tag, *blocks: Block) -> None:
        self.title, self.blocks = title, blocks


class InTerminal(Block):
    def __init__(self, *blocks: Block) -> None:
        self.blocks = blocks


@dataclass
class OnPage(Block):
    """Its blocks are made only when a page is written, so they may need charts and further runs.

    The kinds of block below can stand only in here.
    """

    make: Callable[[], Iterable[Block]]


@dataclass
class Figure(Block):
    chart: "altair.TopLevelMixin"
    description: str  # It stands in for the chart with a screen reader, or without scripts.
    policy: Tag | None = None  # It heads the chart, with the remark beside it.
    remark: str = ""


@dataclass
class Figures(Block):
    """Charts side by side, under one legend."""

    legend: Sequence[Tag]
    figures: Sequence[Block]


@dataclass
class Tabs(Block):
    """Sections of which one shows at a time, in the same place."""

    panels: Sequence[Section]


@dataclass
class Code(Block):
    text: str


@dataclass(kw_only=True)
class Document:
    title: str
    finding: str
    setting: Sequence[str]  # The terminal opens with these lines.
    readings: Sequence[str] = ()  # how each input was read; empty ones are left out
    summary: Sequence[str] = ()  # The page has these, and the facts, beneath the finding.
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str]
    blocks: Sequence[Block]
    table: Table  # This is the main table, which a notebook shows.
    chart: Callable[[], "altair.TopLevelMixin"]  # It draws the main chart, with its own title.
    parameters: Mapping[str, Any]
    call: str  # This Python gives the result again.
    caveat: str = _OPEN_LOOP
