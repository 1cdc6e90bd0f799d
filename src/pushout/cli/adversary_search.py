"""`pushout adversary search`."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, Typer

from pushout.cli.options import JsonFlag, SeedOption, with_groups
from pushout.cli.output import print_answer
from pushout.runtime.files import check_output, check_suffix
from pushout.runtime.notes import warn

if TYPE_CHECKING:
    from pushout.adversary import Counterexample
    from pushout.report.adversary.summary import Answer

search = Typer(help="Search for hard instances, within a time budget.", no_args_is_help=True)

_DEFAULT_SECONDS = 30

Policy = Annotated[
    str, Option(metavar="NAME", help="Any policy, such as dt:alpha=2 or my_policy.py:name.")
]
Ports = Annotated[int, Option(metavar="N", help="Output ports.")]
Buffer = Annotated[int, Option(metavar="M", help="Shared memory, in packets.")]


def trace_file(purpose: str) -> Any:
    """The option for a file that takes a slotted trace."""
    return Option(metavar="FILE", help=f"{purpose}: .csv or .parquet.", callback=check_trace_file)


def check_trace_file(out: Path | None) -> Path | None:
    from pushout.workloads.write import check_trace_path

    return out and check_trace_path(out, timed=False)


def save_counterexample(
    found: "Counterexample", out: Path | None, seed: int | None, *, rows: bool = False
) -> "Answer":
    from pushout.report.adversary import summary
    from pushout.workloads.write import write_trace

    answer = summary.of_counterexample(found, rows=rows)
    if out:
        write_trace(found.trace, out)
        answer.parts.append(summary.replay_step(out, found, seed))
    return answer


@dataclass
class SearchRun:
    """The options that both searches take, and the best that has been found so far."""

    seconds: Annotated[
        float | None,
        Option(
            metavar="S", help=f"Stop after this long; {_DEFAULT_SECONDS} unless --tries is given."
        ),
    ] = None
    tries: Annotated[
        int | None,
        Option(metavar="N", help="Stop after this many; with the seed, it fixes the result."),
    ] = None
    seed: SeedOption = 0

    def __post_init__(self) -> None:
        from pushout.adversary.budget import Budget

        if self.seconds is None and self.tries is None:
            self.seconds = _DEFAULT_SECONDS
        self.budget, self._told = Budget(self.seconds, self.tries), time.monotonic()
        self._best: Answer | None = None

    def keep(self, answer: "Answer", ratio: Fraction | float) -> None:
        """Standard error hears of the progress once a second at most."""
        from pushout.report.adversary.summary import rounded_down

        self._best, self.ratio = answer, ratio
        if time.monotonic() - self._told >= 1:
            self._told = time.monotonic()
            line = f"best so far {rounded_down(ratio)}, after {self.budget.tried:,} tries"
            print(line, file=sys.stderr, flush=True)

    @contextmanager
    def printing_best(self, out: Path | None, json: bool, given: dict[str, Any]) -> Iterator[None]:
        """The best is printed when the block ends, even if Ctrl-C ends it."""
        try:
            yield
        except KeyboardInterrupt:
            if self._best:
                saved = f", and {out} holds it" if out else ""
                warn(f"interrupted; this is the best so far{saved}")
                self._print(json, given)
            raise
        self._print(json, given)

    def _print(self, json: bool, given: dict[str, Any]) -> None:
        assert self._best
        tried, limits = self.budget.tried, {"seconds": self.seconds, "tries": self.tries}
        self._best.values["tries"] = tried
        self._best.parts.insert(0, f"The hardest found in {tried:,} tries from seed {self.seed}:")
        print_answer(self._best, json, given | limits, self.seed)


@search.command()
@with_groups
def flood(
    *,
    period: Annotated[int, Option(metavar="STEPS", help="Longer ones are harder.")] = 10_000,
    buffer: Annotated[
        int | None, Option(metavar="M", help="In packets; 100 times the period unless given.")
    ] = None,
    repeat: Annotated[int, Option(metavar="N", help="Periods to play.")] = 250,
    knots: Annotated[int, Option(metavar="N", help="Places at which the shape can bend.")] = 32,
    run: SearchRun,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the best so far in this .json file.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Tune the shape of a flood against LQD, with CMA-ES. Needs the extra `search`."""
    from pushout.adversary import Flood, FloodCounts
    from pushout.adversary.flood_file import write_with_counts
    from pushout.adversary.flood_search import FloodSearch
    from pushout.report.adversary import summary

    if out:
        check_suffix(check_output(out), "a flood", ".json")
    hunt = FloodSearch(period, buffer, repeat, knots, run.seed)

    def keep(flood: Flood, counts: FloodCounts) -> None:
        answer = summary.of_flood(flood, counts)
        if out:
            write_with_counts(flood, counts, out)
            answer.parts.append(summary.next_step("Recount", "pushout", "adversary", "count", out))
        run.keep(answer, counts.ratio)

    space = {"period": period, "buffer": hunt.buffer, "repeat": repeat, "knots": knots}
    with run.printing_best(out, json, space):
        hunt.run(run.budget, keep)


@search.command()
@with_groups
def trace(
    *,
    policy: Policy = "lqd",
    ports: Ports = 4,
    buffer: Buffer = 8,
    steps: Annotated[int, Option(metavar="N", help="The longest trace to try.")] = 24,
    target: Annotated[
        str | None,
        Option(metavar="RATIO", help="Stop at this ratio, and shrink as far as it holds."),
    ] = None,
    run: SearchRun,
    out: Annotated[Path | None, trace_file("Keep the best so far here")] = None,
    json: JsonFlag = False,
) -> None:
    """Mutate and shrink small traces, to find one on which a policy does badly."""
    from pushout.adversary.trace_search import TraceSearch

    def keep(found: "Counterexample") -> None:
        run.keep(save_counterexample(found, out, run.seed, rows=True), found.ratio)

    hunt = TraceSearch(policy, ports, buffer, steps, target, run.seed)
    space = {"policy": policy, "ports": ports, "buffer": buffer, "steps": steps, "target": target}
    with run.printing_best(out, json, space):
        hunt.run(run.budget, keep)
        if target is not None and run.ratio < hunt.target:
            warn(f"found no trace with a ratio of {target}; that does not prove that there is none")
