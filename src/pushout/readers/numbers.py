"""Numbers as people write them, read exactly."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context, Decimal

_SPELLINGS = {
    point: re.compile(
        rf"[-+]?(?=[{point}]?\d)(\d*|[1-9]\d{{0,2}}(?:[{group} '_]\d{{3}})+)"
        rf"(?:[{point}]\d*)?(?:[eE][-+]?\d{{1,4}})?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
_UNGROUPED = {mark: str.maketrans(mark, ".", f"{group} '_") for mark, group in (".,", ",.")}
_EXACT = Context(prec=500)  # No number that is read has as many digits.
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2019": "'"})
_SHORTENED = re.compile(r"\d[.,]\d{1,5}E\+(09|[1-9]\d)")  # 1.26107E+09


class CellError(Exception):
    """What is wrong with a cell. Whoever knows the file and the line adds them."""


def quoted(text: str) -> str:
    return f'"{text:.60}..."' if len(text) > 60 else f'"{text}"'


def readings(text: str) -> dict[str, Decimal]:
    """The text's value under each decimal mark that it can be read with."""
    if text.isascii() and text.isdigit() and len(text) < 400:
        return dict.fromkeys(_SPELLINGS, Decimal(text))
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return {
        mark: Decimal(text.translate(_UNGROUPED[mark]))
        for mark, spelling in _SPELLINGS.items()
        if len(text) < 400 and spelling.fullmatch(text)
    }


def to_decimal(text: str) -> Decimal | None:
    """The number, in which a lone point or comma is taken as the decimal mark."""
    return min(readings(text).values(), key=abs, default=None)


def is_number(text: str) -> bool:
    return (text.isascii() and text.isdigit()) or bool(readings(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark shown by most of the cells that can be read in one way only."""
    found = (readings(cell) for cell in cells if not cell.isdigit())
    votes = Counter(next(iter(ways)) for ways in found if len(ways) == 1)
    return votes.most_common(1)[0][0] if votes else None


def may_be_thousands(text: str, mark: str) -> bool:
    """Whether it is a whole number with this decimal mark, and a thousand times that without."""
    return text.endswith(f"{mark}000") and len(readings(text)) > 1


@dataclass(frozen=True)
class Number:
    """Reads cells as integers: the number written, times `scale`."""

    label: str
    expected: str
    least: int
    most: int
    mark: str | None  # the decimal mark, if known
    scale: int | Decimal = 1
    rounds: bool = False  # Unless it rounds, with ties to even, a fraction is an error.
    empty: int | None = None  # the value of an empty cell or a dash, if that is allowed
    advice: str = ""  # for a value past the limit
    bare: bool = False  # Its column has no decimals, so 1,000 is ambiguous whatever the mark.
    exact: bool = False  # Its last digits matter, as those of a step, an ID or a running total do.

    def value(self, text: str) -> int:
        if text.isdigit() and text.isascii() and len(text) < 40 and isinstance(self.scale, int):
            value = int(text) * self.scale
        elif text in ("", "-") and self.empty is not None:
            return self.empty
        else:
            value = self._parse(text)
        if value > self.most or value < min(self.least, -self.most):
            limit = f"{self.most // self.scale:,}"
            raise self._error(text, f", past the limit of {limit}{self.advice}")
        if value < self.least:
            fault = "negative" if value < 0 else "too small"
            raise self._error(text, f", which is {fault}; expected {self.expected}")
        return value

    def _parse(self, text: str) -> int:
        ways = readings(text)
        exact = [_EXACT.multiply(ways[m], self.scale) for m in ways if self.mark in (m, None)]
        values = {round(value) for value in exact if self.rounds or value == round(value)}
        if len(values) > 1 or (self.bare and self.mark and may_be_thousands(text, self.mark)):
            raise self._error(
                text,
                f", which could be {min(ways.values()):f} or {max(ways.values()):f}; "
                "save the numbers without thousands separators",
            )
        if values and _SHORTENED.fullmatch(text) and (self.rounds or self.exact):
            raise self._error(
                text, ", which a spreadsheet has cut short; use the file as it was first exported"
            )
        if values:
            return values.pop()
        raise self._error(
            text, f"{_fault(text, bool(exact), bool(ways))}; expected {self.expected}"
        )

    def _error(self, text: str, rest: str) -> CellError:
        return CellError(f"{self.label} is {quoted(text) if text else 'empty'}{rest}")


def _fault(text: str, fractional: bool, other_mark: bool) -> str:
    if fractional:
        return ", which is fractional"
    if other_mark:
        return ", whose decimal mark is not that of the other rows"
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return ", which is infinite"
    if text == "*REF*":
        return ", a Wireshark time reference, from which the clock restarts (unset it)"
    return ", which is not a number" if text else ""
