"""Prints Table.v, the multipliers for the final inequality of Cells.v.

This searches in floating point and is not trusted: Coq checks every cell again in fractions.
The formulas and their letters are those of Cells.v.
"""

import math
import textwrap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Grid = NDArray[np.float64]

POOLED, SPARE, BONUS_CAP, TARGET = 11 / 15, 4 / 15, 2 / 5, 5 / 3
H_UNIT, B_UNIT, Z_UNIT, L_UNIT = 256, 16, 256, 64  # The table holds whole multiples of 1/unit.
LEAST_SURPLUS = 3e-5  # This leaves room for the errors of floating point.
MAX_DEPTH = 30

HEADER = """\
(** * Multipliers for {cells} cells that tile 0 <= r <= 64, 1 <= x <= 17

    Written by: python formal/upper/make_table.py > formal/upper/Table.v *)

Require Import ZArith.
Open Scope Z_scope.

(** A cell with its multipliers, or a box that is halved in r or in x. *)
Inductive tree := Cell (h b z l : Z) | SplitR (lo hi : tree) | SplitX (lo hi : tree).

(** Cells.v gives the units, and checks every cell. *)
Definition table : tree :=
"""


class Box(NamedTuple):
    """The groups with r = e/k from `r0` to `r1`, and x = a/k from `x0` to `x1`."""

    r0: float
    r1: float
    x0: float
    x1: float


class Multipliers(NamedTuple):
    """Each is in the table's units, and is one value or a grid of candidates."""

    h: Grid | int
    b: Grid | int
    z: Grid | int
    mix: Grid | int
    """The weight that Cells.v calls l."""


def pade_den(x: float) -> float:
    return 3 * (x + 1) * (x * x + 8 * x + 1)


def pade_log(x: float) -> float:
    return (x - 1) * (11 * x * x + 38 * x + 11) / pade_den(x)


def least_slope(x0: float, x1: float) -> float:
    u = x0 - 1
    return (3600 + 7200 * u + 5220 * u**2 + 1620 * u**3 + 216 * u**4) / pade_den(x0) / pade_den(x1)


def round_down(value: float) -> float:
    return math.floor(value * 65536 - 1e-7) / 65536


def surplus(box: Box, candidates: Multipliers) -> Grid:
    """The least slack in `check_cell` for each candidate, or −∞ where one is not allowed."""
    r0, r1, x0, x1 = box
    h, b = candidates.h / H_UNIT, candidates.b / B_UNIT * POOLED * r0
    z, mix = candidates.z / Z_UNIT, candidates.mix / L_UNIT
    late_base, late_slope = 1 - SPARE * mix, 1 / 3 + BONUS_CAP * mix
    late_loss = late_base / 8 + (1 - mix) * 2 / 3
    log_x0, slope = max(0, round_down(pade_log(x0))), round_down(least_slope(x0, x1))
    touch = round_down(2 / (x0 + x1))
    least_bases = (4, 4) if r1 <= 1 / 4 else (2, 3)
    costs = (8 / 15, 59 / 60 if r0 <= 1 / 3 else 11 / 15)
    slacks = []
    for r, x in (r0, x0), (r0, x1), (r1, x0), (r1, x1):
        log, y, pooled = log_x0 + slope * (x - x0), 2 * touch - touch * touch * x, POOLED * r
        per_k = (
            SPARE
            + h
            + (pooled - b) * y
            + pooled * log
            + 15 / 16 * (2 * h * b * log - h * h * (x - 1) - b * b * (1 - y))
            + late_base * (z * r - z * z * x / 2)
            - TARGET * r
        )
        rest = b * (1 - 1 / x0) / 2 + pooled * (log_x0 * log - log_x0**2 / 2) + late_base * z / 2
        slacks.append(per_k)
        for k, cost in zip(least_bases, costs, strict=True):
            slacks.append((k * per_k + rest - late_loss / k / x0 - cost) / k)
    below_cap = h <= BONUS_CAP + (b + SPARE * r0) / x1 - 1e-9
    allowed = below_cap & (late_base * z <= 2 * late_slope - 1e-9)
    return np.where(allowed, np.array(slacks).min(axis=0), -np.inf)


def best_of(scores: Grid, candidates: Multipliers) -> Multipliers:
    grids = (np.broadcast_to(each, scores.shape) for each in candidates)
    return Multipliers(*(int(grid.flat[scores.argmax()]) for grid in grids))


def solve(box: Box) -> tuple[float, Multipliers]:
    """Choose the late multipliers (z, mix) and the early ones (h, b) in turn, twice over."""
    r, x = (box.r0 + box.r1) / 2, (box.x0 + box.x1) / 2

    mix = np.arange(L_UNIT + 1.0)[:, None]
    late_base, late_slope = 1 - SPARE * mix / L_UNIT, 1 / 3 + BONUS_CAP * mix / L_UNIT
    largest_z = np.floor(Z_UNIT * 2 * late_slope / late_base - 1e-6)
    z = np.minimum(largest_z, np.round(Z_UNIT * (r / x + np.linspace(-0.1, 0.3, 17)))).clip(0)

    b = np.arange(B_UNIT + 1.0)[:, None]
    b_value = b / B_UNIT * POOLED * box.r0
    largest_h = np.floor(H_UNIT * (BONUS_CAP + (b_value + SPARE * box.r0) / box.x1) - 1e-6)
    likely_h = H_UNIT * (2 * SPARE + b_value * pade_log(x)) / (x - 1)
    h = np.minimum(largest_h, np.round(likely_h * np.linspace(0.6, 1.2, 31)))

    def improve(candidates: Multipliers) -> Multipliers:
        return best_of(surplus(box, candidates), candidates)

    late_income = late_base * (z / Z_UNIT * r - (z / Z_UNIT) ** 2 * x / 2)
    best = best_of(late_income, Multipliers(0, 0, z, mix))
    best = improve(best._replace(h=h, b=b))
    best = improve(best._replace(z=z, mix=mix))
    best = improve(best._replace(h=h, b=b))
    return float(surplus(box, best)), best


def should_split_x(box: Box) -> bool:
    """Halve a side that is far the longer, or else the one whose width costs more."""
    r0, r1, x0, x1 = box
    r_width, x_width = (r1 - r0) / (r0 + 0.5), (x1 - x0) / x0
    if x_width > 8 * r_width or r_width > 8 * x_width:
        return x_width > r_width
    at_fixed_r = min(solve(Box(r, r, x0, x1))[0] for r in (r0, r1))
    at_fixed_x = min(solve(Box(r0, r1, x + 1e-9, x + 1e-9))[0] for x in (x0, x1))
    return at_fixed_r < at_fixed_x


def tree(box: Box, depth: int = 0) -> str:
    """The box as a Coq term, halved until each cell has multipliers."""
    slack, best = solve(box)
    if slack > LEAST_SURPLUS:
        return f"(Cell {best.h} {best.b} {best.z} {best.mix})"
    if depth == MAX_DEPTH:
        raise ArithmeticError(f"no multipliers serve {box}")
    r, x = (box.r0 + box.r1) / 2, (box.x0 + box.x1) / 2
    if should_split_x(box):
        split, low, high = "SplitX", box._replace(x1=x), box._replace(x0=x)
    else:
        split, low, high = "SplitR", box._replace(r1=r), box._replace(r0=r)
    return f"({split} {tree(low, depth + 1)} {tree(high, depth + 1)})"


def main() -> None:
    term = tree(Box(0, 64, 1, 17))
    body = textwrap.fill(f"{term}.", 100, initial_indent="  ", subsequent_indent="  ")
    print(HEADER.format(cells=term.count("Cell")) + body)


if __name__ == "__main__":
    main()
