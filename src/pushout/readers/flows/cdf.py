"""Flow-size distributions: rows of a size and the share of flows that are no larger."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.readers.flows.rows import Row, is_prose, rows
from pushout.readers.numbers import is_number
from pushout.readers.text import Text, open_text
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike
from pushout.runtime.notes import warn

Floats = NDArray[np.float64]

_ROLES = re.compile("size|byte", re.I), re.compile("cdf|prob|cum|percent|fraction", re.I)
_ROUNDING = Decimal("0.0001")  # how far from 1 a last probability may lie


@dataclass(frozen=True)
class SizeDistribution:
    """Linear between its points, as the simulators that use these files have it."""

    sizes: tuple[float, ...]  # bytes
    shares: tuple[float, ...]  # from 0 to 1

    @property
    def mean(self) -> float:
        return float(self._bytes_by_segment().sum())

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return np.interp(random.random(count), self.shares, self.sizes)

    def sample_remaining(self, random: np.random.Generator, count: int) -> Floats:
        """What is left of flows caught in progress: a uniform part of a size-biased draw."""
        segment = random.choice(len(self.sizes) - 1, count, p=self._bytes_by_segment() / self.mean)
        low, high = np.take(self.sizes, segment), np.take(self.sizes, segment + 1)
        whole: Floats = np.sqrt(low**2 + random.random(count) * (high**2 - low**2))
        return whole * random.random(count)

    def _bytes_by_segment(self) -> Floats:
        sizes = np.array(self.sizes)
        middles: Floats = (sizes[1:] + sizes[:-1]) / 2
        return middles * np.diff(self.shares)


def read_cdf(path: PathLike, unit: int | None = None) -> SizeDistribution:
    """`unit` is the bytes in one unit of the size column."""
    with open_text(path) as text:
        return _parse(text, unit)


def not_a_trace(text: Text) -> InputError:
    return InputError(
        f"{text.name} is a flow-size distribution, not traffic; draw traffic from it with\n"
        f"pushout generate flows:cdf={text.name} --out trace.parquet\n"
        "If it is a slotted trace after all, add --kind slotted"
    )


def _parse(text: Text, unit: int | None) -> SizeDistribution:
    lines, header = rows(text), []
    while (first := next(lines, None)) and is_prose(first.fields):
        header = first.fields
    if first is None:
        raise InputError(f"{text.name} has no rows of a size and a cumulative probability")
    lone = len(first.fields) == 1  # Homa's files begin with their mean.
    sizes, shares = _columns(lines if lone else chain([first], lines), header, unit)
    if not shares or all(abs(shares[-1] / scale - 1) > _ROUNDING for scale in (1, 100)):
        raise InputError(
            f"{text.name}: the probabilities end at {max(shares, default=0)}; they should be "
            "cumulative, and end at 1, or at 100 for percent"
        )
    # The first row's probability is that of exactly its size.
    distribution = SizeDistribution(
        tuple(float(size) * (unit or 1) for size in (sizes[0], *sizes)),
        tuple(float(share / shares[-1]) for share in (Decimal(0), *shares)),
    )
    if distribution.mean < 1:
        raise InputError(
            f"{text.name}: the mean size is below a byte; if the sizes are in another unit, "
            "add it, as in unit=1kB"
        )
    if lone:
        stated = float(first.decimal(first.fields[0], "mean", limits.MAX_FLOW_BYTES)) * (unit or 1)
        if not 0.5 < stated / distribution.mean < 2:
            raise first.error("a lone number that is not the mean; add its probability")
        if unit is None or abs(stated / distribution.mean - 1) > 0.01:
            warn(
                f"{text.name} states a mean of {stated:,.1f}, and sizes drawn between its points "
                f"have one of {distribution.mean:,.1f} B. If it counts packets, as Homa's W5 does, "
                "give their size, as in unit=1460B"
            )
    return distribution


def _columns(lines: Iterable[Row], header: list[str], unit: int | None) -> list[list[Decimal]]:
    columns: dict[str, list[Decimal]] = {"size": [], "probability": []}
    for row in lines:
        if not any(map(is_number, row.fields)):
            continue
        if len(columns["size"]) == limits.MAX_CDF_POINTS:
            raise row.error(f"the file is past the limit of {limits.MAX_CDF_POINTS:,} points")
        size, share = _size_and_share(row, header, unit)
        point = (
            row.decimal(size, "size", limits.MAX_FLOW_BYTES // (unit or 1), grouped=True),
            row.decimal(share.removesuffix("%"), "probability", 101),
        )
        for (what, column), value in zip(columns.items(), point, strict=True):
            if column and value < column[-1]:
                raise row.error(
                    f"{what} falls from {column[-1]} to {value}; a cumulative distribution "
                    "lists both in rising order"
                )
            column.append(value)
    return list(columns.values())


def _size_and_share(row: Row, header: list[str], unit: int | None) -> tuple[str, str]:
    if len(header) == len(row.fields):
        named = dict(zip(header, row.fields, strict=True))
        sizes, shares = ([named[word] for word in header if role.search(word)] for role in _ROLES)
        if len(sizes) == len(shares) == 1:
            return sizes[0], shares[0]
    if len(row.fields) != 3 or row.fields[1] != "1":
        row.expect(2, "a size and a cumulative probability")
    elif unit is None:
        raise row.error(
            "files of three columns (size, 1, probability) often count packets, not bytes; "
            "say which with unit=1460B or unit=1B"
        )
    return row.fields[0], row.fields[-1]
