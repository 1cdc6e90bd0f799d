"""Draws where the older proofs lose: python formal/upper/draw_losses.py OUT.svg

The curves are floating-point values for large groups (k → ∞), and are no part of the proof.
"""

import math
import sys
from fractions import Fraction

import altair as alt
import numpy as np

from pushout import proof
from pushout.proof.upper import kappa

PAPER, FIRST = proof.bound(), proof.upper_bound()
COLOURS = ["#0072B2", "#009E73", "#D55E00"]


def income_by_the_paper(r: float) -> float:
    alpha, beta = float(PAPER.alpha), float(PAPER.beta)
    return (1 - alpha - beta) / r + alpha * ((1 + 1 / r) * math.log1p(r) - math.log(alpha))


def income_by_a_constant_split(r: float) -> float:
    alpha = FIRST.alpha
    return float(1 - alpha) / r + float(alpha) * (1 + math.log(kappa(alpha, Fraction(r)) / alpha))


def income_by_speed(r: float) -> float:
    """The `surplus_per_k` of Cells.v as an income, with the best multipliers at the worst x."""
    x = np.linspace(1.001, 12, 600)[:, None]
    log, pooled = np.log(x), 11 / 15 * r
    b = np.linspace(0, pooled, 200)
    h = np.minimum((8 / 15 + b * log) / (x - 1), 2 / 5 + (b + 4 / 15 * r) / x)
    squares = 2 * h * b * log - h * h * (x - 1) - b * b * (1 - 1 / x)
    early = 4 / 15 + h + (pooled - b) / x + pooled * log + 15 / 16 * squares
    mix = np.linspace(0, 1, 65)
    late_base, late_slope = 1 - 4 / 15 * mix, 1 / 3 + 2 / 5 * mix
    z = np.minimum(r / x, 2 * late_slope / late_base)
    late = late_base * (z * r - z * z * x / 2)
    return float((early.max(axis=1) + late.max(axis=1)).min() / r)


def lines(curves: dict[str, list[tuple[float, float]]], colours: list[str]) -> alt.Chart:
    rows = [{"curve": name, "x": x, "y": y} for name, points in curves.items() for x, y in points]
    legend = alt.Legend(title=None, orient="bottom", direction="vertical", labelLimit=400)
    colour = alt.Color("curve:N", legend=legend).scale(domain=list(curves), range=colours)
    chart: alt.Chart = alt.Chart({"values": rows}, width=330, height=230).mark_line(clip=True)
    return chart.encode(colour)


def levels() -> alt.Chart:
    """Two paths of the level for a group of the harmonic flood's shape."""
    x, alpha = float(proof.lower_bound().x), float(FIRST.alpha)
    r = 1 / (x - 1)
    top = (1 + r / 2) / alpha
    constant = (1 - alpha) / r + alpha * math.log(top) + (1 + r / 2) / top
    by_speed = 2 / 3 / r + 11 / 15 * math.log(top) + (1 + r / 2) / top
    jump = f"A jump, then flat: {constant:.2f} by a constant split, {by_speed:.2f} by speed"
    flood = f"The harmonic flood: {x:.2f} by either split"
    curves = {jump: [(0, 1), (0.01, top), (1 + r, top)], flood: [(0, 1), (1 + r, 1 + x)]}
    chart: alt.Chart = lines(curves, [COLOURS[1], "#555555"]).encode(
        alt.X("x:Q", title="steps since the group's birth, over k"),
        alt.Y("y:Q", title="level, over k"),
    )
    return chart.properties(title=f"Two paths of the level, and their incomes at e/k = {r:.2f}")


def incomes() -> alt.Chart:
    curves = {}
    for name, income in [
        ("The paper, for 1.6918", income_by_the_paper),
        ("A constant split, for 5/3", income_by_a_constant_split),
        ("A split by speed, for 8/5", income_by_speed),
    ]:
        points = [(r, round(income(r), 4)) for r in np.linspace(0.3, 4, 75).round(2).tolist()]
        curves[f"{name}: at least {math.floor(min(y for _, y in points) * 100) / 100:.2f}"] = points
    chart: alt.Chart = lines(curves, COLOURS).encode(
        alt.X("x:Q", title="the group's shape, e/k"),
        alt.Y("y:Q", title="income for each extra packet").scale(domain=[1.4, 2]),
    )
    return chart.properties(title="What each proof guarantees on the worst path")


if __name__ == "__main__":
    alt.hconcat(levels(), incomes(), spacing=30).resolve_scale(color="independent").save(
        sys.argv[1]
    )
