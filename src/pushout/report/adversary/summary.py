"""What the adversary's commands print."""

import math
import shlex
import sys
import time
from dataclasses import asdict
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any

from pushout.adversary import Counterexample, Flood, FloodCounts, WorstCase
from pushout.adversary.online import OnlineBound
from pushout.adversary.theorem import Schedule
from pushout.report.console import show, show_blocks
from pushout.report.document import Facts, Table
from pushout.report.proof.standing import UNREFEREED
from pushout.report.text import plain

_MOST_ROWS_SHOWN = 60


def rounded_down(ratio: Fraction | float) -> str:
    """A lower bound is rounded down, so that it still holds as printed."""
    return "infinite" if ratio == math.inf else f"{math.floor(ratio * 10**6) / 10**6:.6f}"


def _facts(facts: dict[str, int | str]) -> None:
    spelt = {name: f"{each:,}" if isinstance(each, int) else each for name, each in facts.items()}
    show_blocks(Facts(spelt))


def _size_document(flood: Flood) -> dict[str, int]:
    return {key: getattr(flood, key) for key in ("buffer", "period", "repeat", "ports", "packets")}


def _size_facts(flood: Flood) -> dict[str, int | str]:
    return {
        "buffer": flood.buffer,
        "steps": f"{flood.steps:,} (period {flood.period:,}, repeat {flood.repeat:,})",
        "ports": flood.ports,
        "packets offered": flood.packets,
    }


def flood_document(flood: Flood, counts: FloodCounts) -> dict[str, Any]:
    return _size_document(flood) | asdict(counts) | {"ratio": float(counts.ratio)}


def show_flood(flood: Flood, counts: FloodCounts) -> None:
    _facts(
        {
            **_size_facts(flood),
            "optimum sends": counts.optimum,
            "lqd sends": counts.lqd,
            "ratio": f"{rounded_down(counts.ratio)} (exact counts, rounded down)",
        }
    )


def show_schedule(schedule: Schedule) -> None:
    verdict = "it fits" if schedule.fits else "it does NOT fit"
    show(
        f"The schedule of Lemma 2 sends {schedule.sent:,} and holds at most {schedule.peak:,}: "
        f"{verdict}."
    )


_ONLINE_SCOPE = (
    "This holds in expectation if ports end in random order, and always if those that hold least "
    "end; not in the file's fixed order.",
    f"It rests on our Lemma 1: {UNREFEREED} it.",
)


def online_document(bound: OnlineBound) -> dict[str, Any]:
    return _size_document(bound.flood) | {
        "optimum": bound.optimum,
        "online_at_most": bound.online_at_most,
        "ratio": float(bound.ratio),
        "note": " ".join(_ONLINE_SCOPE),
    }


def show_online(bound: OnlineBound, saved: Path | None) -> None:
    _facts(
        {
            **_size_facts(bound.flood),
            "optimum sends": bound.optimum,
            "any online policy": f"at most {bound.online_at_most:,}",
            "ratio": f"at least {rounded_down(bound.ratio)}",
        }
    )
    show("\n".join(_ONLINE_SCOPE))
    if saved:
        show(plain(f"Check it with: python examples/check_prices.py {shlex.quote(str(saved))}"))


def show_stated(stated: dict[str, int], wrong: list[str]) -> None:
    for key in wrong:
        show(f"WRONG: the file states {key} = {stated[key]:,}.")
    if not wrong:
        show("The file's counts are right." if stated else "The file states no counts to check.")


def counterexample_document(found: Counterexample, *, rows: bool = True) -> dict[str, Any]:
    trace = found.trace
    document = {
        "policy": found.policy,
        "buffer": found.buffer,
        "ports": trace.ports,
        "packets": trace.packets,
        "optimum": found.optimum,
        "delivered": found.delivered,
        "ratio": float(found.ratio) if found.delivered else None,
    }
    columns = {key: getattr(trace, key).tolist() for key in ("step", "port", "count") if rows}
    return document | ({"trace": columns} if rows else {})


def show_counterexample(found: Counterexample, *, rows: bool = False) -> None:
    trace = found.trace
    _facts(
        {
            "buffer": found.buffer,
            "steps": int(trace.step[-1]) + 1,
            "ports": trace.ports,
            "packets offered": trace.packets,
            "optimum sends": found.optimum,
            f"{found.policy} sends": found.delivered,
            "ratio": rounded_down(found.ratio),
        }
    )
    if rows and len(trace) <= _MOST_ROWS_SHOWN:
        triples = zip(trace.step.tolist(), trace.port.tolist(), trace.count.tolist(), strict=True)
        arrivals = [
            [str(step), "  ".join(f"{count}→{port}" for _, port, count in group)]
            for step, group in groupby(triples, key=lambda row: row[0])
        ]
        show()
        show_blocks(Table(["step", "arrivals in order, as packets→port"], arrivals, range(2)))
    elif rows:
        show(f"The trace has {len(trace):,} rows; --out saves them, and --json lists them.")


def _as_fraction(ratio: Fraction | float) -> str:
    return f"{ratio.numerator}/{ratio.denominator}" if isinstance(ratio, Fraction) else "inf"


def worst_document(worst: WorstCase) -> dict[str, Any]:
    witness = counterexample_document(worst.witness) | {"victims": worst.victims}
    same = {key: witness[key] for key in ("policy", "ports", "buffer")}
    return same | {"ratio": _as_fraction(worst.ratio), "states": worst.states, "witness": witness}


def show_worst(worst: WorstCase) -> None:
    witness = worst.witness
    ties = " and tie-breaks" if witness.policy == "lqd" else ""
    ratio = "infinite"
    if worst.ratio != math.inf:
        ratio = f"{_as_fraction(worst.ratio)}, about {float(worst.ratio):.4f}"
    _facts(
        {
            "policy": witness.policy,
            "ports": witness.trace.ports,
            "buffer": witness.buffer,
            "worst ratio": f"{ratio} (exact, over all instances{ties})",
            "states": worst.states,
            "witness": f"{witness.trace.packets:,} packets, of which the optimum sends "
            f"{witness.optimum:,} and the policy {witness.delivered:,}: "
            f"{rounded_down(witness.ratio)}",
        }
    )
    if worst.victims:
        show("The witness needs its own tie-breaks, which --json lists as victims.")


def show_tries(tries: int, seed: int) -> None:
    show(f"The hardest found in {tries:,} tries from seed {seed}:")


def show_saved_flood(path: Path) -> None:
    show(plain(f"Recount it with: pushout adversary count {shlex.quote(str(path))}"))


def show_saved_trace(path: Path, buffer: int, *options: str | int) -> None:
    words = ("pushout", "compare", path, "--buffer", buffer, *options)
    show(plain(f"Replay it with: {shlex.join(map(str, words))}"))


def show_saved_counterexample(path: Path, found: Counterexample, seed: int = 0) -> None:
    options = ("--ports", found.trace.ports, "--policy", found.policy)
    show_saved_trace(path, found.buffer, *options, *(("--seed", seed) if seed else ()))


class BestSoFar:
    """Tells of a search's progress on standard error, once a second at most."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def tell(self, ratio: Fraction | float, tries: int) -> None:
        if time.monotonic() - self._last >= 1:
            self._last = time.monotonic()
            line = f"best so far {rounded_down(ratio)}, after {tries:,} tries"
            print(line, file=sys.stderr, flush=True)
