"""The certified constant, and the other known bounds, in the terminal and as JSON."""

from collections.abc import Iterator, Sequence
from typing import Any

from pushout.proof import Bound
from pushout.proof.known import KnownBound
from pushout.report.document import Block, Table, Text
from pushout.report.proof.numbers import with_floats


def bound_blocks(result: Bound, *, chosen: bool) -> Iterator[Block]:
    rho, ratio = f"{float(result.rho):.7f}", f"{float(result.ratio):.7f}"
    rows = [
        ("α", f"{float(result.alpha):.12g}", "--alpha" if chosen else "maximising ρ"),
        ("β", f"{float(result.beta):.12f}", "1 − √(1 − α) − α/2, rounded up"),
        ("worst x", f"{result.worst_x:.6f}", "direct minimisation"),
        ("minimum", f"{result.rho_by_minimisation:.12f}", "direct minimisation"),
        ("minimum", f"{result.rho_by_lambert:.12f}", "the Lambert W form"),
        ("ρ", rho, f"rounding down, by {result.margin:.1e}"),
        ("ratio", ratio, "1 + 1/ρ, rounded up"),
    ]
    yield Text("The paper's constant, which is the best published bound that we found:")
    yield Table(["Quantity", "Value", "From"], rows, range(3))
    if result.certified:
        yield Text(
            f"Certified with ball arithmetic: the formula is at least {rho} for all x > 0.",
            f"By the paper's lemmas, OPT/LQD is then at most {ratio} in the slotted model.",
        )
    else:
        yield Text("NOT certified: ball arithmetic could not confirm this ρ.")


def known_blocks(bounds: Sequence[KnownBound], buffer: int, ports: int) -> Iterator[Block]:
    rows = []
    for known in bounds:
        value = "does not apply" if known.ratio is None else f"{float(known.ratio):.6f}"
        rows.append((known.policy, value, known.formula, known.source))
    yield Text(f"Other bounds that the paper quotes, for M = {buffer:,} and N = {ports:,}:")
    yield Table(["Policy", "At most", "Formula", "Source"], rows, range(4))


def bound_document(result: Bound, bounds: Sequence[KnownBound]) -> dict[str, Any]:
    return with_floats(result) | {"known": [with_floats(known) for known in bounds]}
