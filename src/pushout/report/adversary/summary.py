"""What the adversary's commands print."""

import math
import shlex
from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any

from pushout.adversary import Counterexample, Flood, FloodCounts, WorstCase
from pushout.adversary.online import OnlineBound
from pushout.adversary.theorem import Schedule
from pushout.report.document import Block, Facts, Table
from pushout.report.proof.standing import UNREFEREED

_MOST_ROWS_SHOWN = 60


@dataclass
class Answer:
    values: dict[str, Any]  # for --json
    parts: list[str | Block]  # for the terminal


def rounded_down(ratio: Fraction | float) -> str:
    """A lower bound is rounded down, so that it still holds as printed."""
    return "infinite" if ratio == math.inf else f"{math.floor(ratio * 10**6) / 10**6:.6f}"


def _sizes(flood: Flood) -> tuple[dict[str, Any], dict[str, str | int]]:
    values = {
        key: getattr(flood, key) for key in ("buffer", "period", "repeat", "ports", "packets")
    }
    steps = f"{flood.steps:,} (period {flood.period:,}, repeat {flood.repeat:,})"
    facts: dict[str, str | int] = {"buffer": flood.buffer, "steps": steps, "ports": flood.ports}
    return values, facts | {"packets offered": flood.packets}


def of_flood(flood: Flood, counts: FloodCounts, schedule: Schedule | None = None) -> Answer:
    values, facts = _sizes(flood)
    facts |= {"optimum sends": counts.optimum, "lqd sends": counts.lqd}
    facts["ratio"] = f"{rounded_down(counts.ratio)} (exact counts, rounded down)"
    answer = Answer(values | asdict(counts) | {"ratio": float(counts.ratio)}, [Facts(facts)])
    if schedule:
        answer.values["schedule"] = vars(schedule)
        answer.parts.append(
            f"The schedule of Lemma 2 sends {schedule.sent:,} and holds at most {schedule.peak:,}: "
            f"{'it fits' if schedule.fits else 'it does NOT fit'}."
        )
    return answer


def on_stated(stated: dict[str, int], wrong: list[str]) -> list[str]:
    right = "The file's counts are right." if stated else "The file states no counts to check."
    return [f"WRONG: the file states {key} = {stated[key]:,}." for key in wrong] or [right]


def of_online(bound: OnlineBound) -> Answer:
    scope = (
        "This holds in expectation if ports end in random order, and always if those that hold "
        "least end; not in the file's fixed order.",
        f"It rests on our Lemma 1: {UNREFEREED} it.",
    )
    values, facts = _sizes(bound.flood)
    values |= {"optimum": bound.optimum, "online_at_most": bound.online_at_most}
    facts["optimum sends"] = bound.optimum
    facts["any online policy"] = f"at most {bound.online_at_most:,}"
    facts["ratio"] = f"at least {rounded_down(bound.ratio)}"
    values |= {"ratio": float(bound.ratio), "note": " ".join(scope)}
    return Answer(values, [Facts(facts), *scope])


def of_counterexample(found: Counterexample, *, rows: bool = False) -> Answer:
    trace = found.trace
    values = {
        "policy": found.policy,
        "buffer": found.buffer,
        "ports": trace.ports,
        "packets": trace.packets,
        "optimum": found.optimum,
        "delivered": found.delivered,
        "ratio": float(found.ratio) if found.delivered else None,
    }
    facts: dict[str, str | int] = {
        "buffer": found.buffer,
        "steps": int(trace.step[-1]) + 1,
        "ports": trace.ports,
        "packets offered": trace.packets,
        "optimum sends": found.optimum,
        f"{found.policy} sends": found.delivered,
        "ratio": rounded_down(found.ratio),
    }
    if not rows:
        return Answer(values, [Facts(facts)])
    columns = {key: getattr(trace, key).tolist() for key in ("step", "port", "count")}
    listing: list[str | Block] = [
        f"The trace has {len(trace):,} rows; --out saves them, and --json lists them."
    ]
    if len(trace) <= _MOST_ROWS_SHOWN:
        arrivals = [
            [str(step), "  ".join(f"{count}→{port}" for _, port, count in group)]
            for step, group in groupby(zip(*columns.values(), strict=True), lambda row: row[0])
        ]
        listing = ["", Table(["step", "arrivals in order, as packets→port"], arrivals, range(2))]
    return Answer(values | {"trace": columns}, [Facts(facts), *listing])


def of_worst(worst: WorstCase) -> Answer:
    witness, exact, ratio = worst.witness, "inf", "infinite"
    if isinstance(worst.ratio, Fraction):
        exact = f"{worst.ratio.numerator}/{worst.ratio.denominator}"
        ratio = f"{exact}, about {float(worst.ratio):.4f}"
    policy = "lqd" if worst.victims else witness.policy  # Only the witness has a tie rule.
    ties = " and tie-breaks" if policy == "lqd" else ""
    switch = {"policy": policy, "ports": witness.trace.ports, "buffer": witness.buffer}
    facts: dict[str, Any] = switch | {
        "worst ratio": f"{ratio} (exact, over all instances{ties})",
        "states": worst.states,
        "witness": f"{witness.trace.packets:,} packets, of which the optimum sends "
        f"{witness.optimum:,} and the policy {witness.delivered:,}: {rounded_down(witness.ratio)}",
    }
    listed = of_counterexample(witness, rows=True).values | {"victims": worst.victims}
    values = switch | {"ratio": exact, "states": worst.states, "witness": listed}
    victims = "The witness needs its own tie-breaks, which --json lists as victims."
    return Answer(values, [Facts(facts), victims] if worst.victims else [Facts(facts)])


def next_step(verb: str, *words: object) -> str:
    return f"{verb} it with: {shlex.join(map(str, words))}"


def replay_step(path: Path, found: Counterexample, seed: int | None = None) -> str:
    switch = "--buffer", found.buffer, "--ports", found.trace.ports, "--policy", found.policy
    return next_step(
        "Replay", "pushout", "compare", path, *switch, *(("--seed", seed) if seed else ())
    )
