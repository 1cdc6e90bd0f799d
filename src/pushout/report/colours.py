"""One colour and one symbol for each policy, the same in every chart and table of a report."""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

from pushout.report.figure import PALETTE
from pushout.report.text import distinct

INK, MUTED, GRID = "#1c2430", "#5b6675", "#e6e9ee"

# SVG paths. Five symbols and twelve colours give sixty pairs, and no hue has to work alone.
_SYMBOLS = (
    "M-1,0A1,1 0 1 0 1,0A1,1 0 1 0 -1,0Z",
    "M-.9,-.9H.9V.9H-.9Z",
    "M0,-1.2L1.2,1H-1.2Z",
    "M0,-1.25L1.25,0L0,1.25L-1.25,0Z",
    "M0,1.2L1.2,-1H-1.2Z",
)
_DASH = "M-1.2,-.35H1.2V.35H-1.2Z"


class Tag(NamedTuple):
    name: str
    label: str  # Unlike the name, it is short and differs from every other.
    colour: str
    symbol: str


class Colours:
    """Policies take the palette in order. `best`, the optimum or its bound, is black and first."""

    def __init__(self, policies: Iterable[str], best: str | None = None) -> None:
        looks = [(best, INK, _DASH)] if best else []
        looks += zip(policies, cycle(PALETTE), cycle(_SYMBOLS))
        self.labels = distinct(name for name, _, _ in looks)
        self.tags = [
            Tag(name, label, colour, symbol)
            for label, (name, colour, symbol) in zip(self.labels, looks, strict=True)
        ]
        self.policies = self.tags[1:] if best else self.tags
