"""The certified constant, and the other known bounds, in the terminal and as JSON."""

from collections.abc import Sequence
from typing import Any

from pushout.proof import Bound
from pushout.proof.known import KnownBound
from pushout.report.console import show, table
from pushout.report.proof.numbers import with_floats


def show_bound(result: Bound, *, chosen: bool) -> None:
    rho, ratio = f"{float(result.rho):.7f}", f"{float(result.ratio):.7f}"
    rows = table("Quantity", "Value", "From", text_columns=3)
    rows.add_row("α", f"{float(result.alpha):.12g}", "--alpha" if chosen else "maximising ρ")
    rows.add_row("β", f"{float(result.beta):.12f}", "1 − √(1 − α) − α/2, rounded up")
    rows.add_row("worst x", f"{result.worst_x:.6f}", "direct minimisation")
    rows.add_row("minimum", f"{result.rho_by_minimisation:.12f}", "direct minimisation")
    rows.add_row("minimum", f"{result.rho_by_lambert:.12f}", "the Lambert W form")
    rows.add_row("ρ", rho, f"rounding down, by {result.margin:.1e}")
    rows.add_row("ratio", ratio, "1 + 1/ρ, rounded up")
    show()
    show("The paper's constant, which is the best published bound that we found:")
    show()
    show(rows)
    show()
    if result.certified:
        show(f"Certified with ball arithmetic: the formula is at least {rho} for all x > 0.")
        show(f"By the paper's lemmas, OPT/LQD is then at most {ratio} in the slotted model.")
    else:
        show("NOT certified: ball arithmetic could not confirm this ρ.")


def show_known(bounds: Sequence[KnownBound], buffer: int, ports: int) -> None:
    show()
    show(f"Other bounds that the paper quotes, for M = {buffer:,} and N = {ports:,}:")
    show()
    rows = table("Policy", "At most", "Formula", "Source", text_columns=4)
    for known in bounds:
        value = "does not apply" if known.ratio is None else f"{float(known.ratio):.6f}"
        rows.add_row(known.policy, value, known.formula, known.source)
    show(rows)


def bound_document(result: Bound, bounds: Sequence[KnownBound]) -> dict[str, Any]:
    return with_floats(result) | {"known": [with_floats(known) for known in bounds]}
