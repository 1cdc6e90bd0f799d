"""The state of the problem: the bounds on the competitive ratio, and how each is known."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from string import ascii_lowercase
from typing import Any

from pushout.proof import Bound, known
from pushout.proof.lower import COUNTED_RATIO, LowerBound
from pushout.proof.upper import UpperBound
from pushout.report.document import Block, Table, Text
from pushout.report.proof.numbers import with_floats

UNREFEREED = "derived and re-derived by language models; no person has refereed"
PUBLISHED, CERTIFIED, COUNTED, CHECKED = "published", "certified", "counted", "checked in Coq"
_MEANINGS = {
    CHECKED: "`make proofs` checks the whole theorem, as formal/model/Model.v states it",
    COUNTED: "`pushout adversary record` counts an instance in exact integers",
    CERTIFIED: "this command proves the constant in ball arithmetic, but not the lemmas",
}
_OURS = "Language models derived our bounds, and no person has refereed them."
_LINE_WIDTH = 72


@dataclass(frozen=True)
class Mark:
    """One bound on the line."""

    ratio: Fraction | float
    shown: str
    says: str
    source: str
    known_by: tuple[str, ...]


def marks(paper: Bound, lower: LowerBound, upper: UpperBound) -> list[Mark]:
    """The bounds, from the least to the greatest."""

    def mark(ratio: Fraction, says: str, source: str, *how: str, certified: bool = False) -> Mark:
        shown = str(ratio) if ratio.denominator < 10 else str(float(ratio))
        return Mark(ratio, shown, says, source, (*how, CERTIFIED) if certified else how)

    at_least, at_most = "lower, for LQD", "upper, for LQD"
    for_all, deterministic = "lower, for every online policy", "lower, for deterministic policies"
    bochkov, antoniadis = known.LOWER_BOUNDS_SOURCE, "Antoniadis, Englert, Matsakis and Veselý"
    return [
        Mark(known.DETERMINISTIC_LOWER_BOUND, "√2", deterministic, bochkov, (PUBLISHED,)),
        mark(Fraction(known.LQD_LOWER_BOUND), at_least, bochkov, PUBLISHED),
        mark(COUNTED_RATIO, at_least, "our record", COUNTED),
        mark(lower.ratio, for_all, "our theorem", CHECKED, certified=lower.certified),
        mark(upper.ratio, at_most, "our theorem", CHECKED),
        mark(upper.first_ratio, at_most, "our first proof", certified=upper.certified),
        mark(paper.ratio, at_most, antoniadis, PUBLISHED, certified=paper.certified),
        mark(known.FIRST_UPPER_BOUND, at_most, known.FIRST_UPPER_BOUND_SOURCE, PUBLISHED),
    ]


def standing_blocks(line: list[Mark], lower: LowerBound, upper: UpperBound) -> Iterator[Block]:
    yield Text(
        "The competitive ratio in the slotted model; by our two theorems, LQD's lies on the ═:"
    )
    yield Text(_drawn(line))
    rows = [
        (letter, mark.shown, mark.says, ", ".join(mark.known_by), mark.source)
        for letter, mark in zip(ascii_lowercase, line, strict=False)
    ]
    yield Table(["", "Ratio", "Bound", "How it is known", "Source"], rows, range(5))
    yield Text(*(f"{how}: {meaning}." for how, meaning in _MEANINGS.items()))
    yield Text(
        f"{_OURS} Their constants:",
        f"  {_verdict(lower.certified)}: x = {float(lower.x)} meets all that Lemmas 2 and 3 "
        f"ask, and 1 + 1/x ≥ {float(lower.ratio)}.",
        f"  {_verdict(upper.certified)}: at α = {upper.alpha}, f(r) ≥ ρ = {upper.rho} for all "
        f"r > 0 (its minimum is {upper.least:.5f}), and 1 + 1/ρ = {upper.first_ratio}.",
    )


def _verdict(certified: bool) -> str:
    return "Certified with ball arithmetic" if certified else "NOT certified"


def _drawn(line: list[Mark]) -> str:
    """The line is drawn to scale, except that no letter hides the one before it."""
    least, span = line[0].ratio, line[-1].ratio - line[0].ratio
    low, high = (mark.ratio for mark in line if CHECKED in mark.known_by)
    text = ""
    for letter, mark in zip(ascii_lowercase, line, strict=False):
        column = round((mark.ratio - least) / span * _LINE_WIDTH)
        text = text.ljust(column, "═" if low < mark.ratio <= high else "─") + letter
    return text


def standing_document(line: list[Mark], lower: LowerBound, upper: UpperBound) -> dict[str, Any]:
    status = {"note": f"Coq checks the proof of this ratio. {_OURS}"}
    return {
        "lower": with_floats(lower) | status,
        "upper": with_floats(upper) | status,
        "bounds": [with_floats(mark) for mark in line],
    }
