"""`pushout adversary search`."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, Typer

from pushout.cli.options import JsonFlag, SeedOption
from pushout.cli.output import print_answer
from pushout.runtime.notes import warn

if TYPE_CHECKING:
    from pushout.report.adversary.summary import Answer

search = Typer(help="Search for hard instances, within a time budget.", no_args_is_help=True)

_DEFAULT_SECONDS = 30

Policy = Annotated[
    str, Option(metavar="NAME", help="Any policy, such as dt:alpha=2 or my_policy.py:name.")
]
Ports = Annotated[int, Option(metavar="N", help="Output ports.")]
Buffer = Annotated[int, Option(metavar="M", help="Shared memory, in packets.")]
Seconds = Annotated[
    float | None,
    Option(metavar="S", help=f"Stop after this long; {_DEFAULT_SECONDS} unless --tries is given."),
]
Tries = Annotated[
    int | None,
    Option(metavar="N", help="Stop after this many; with the seed, it fixes the result."),
]


@search.command()
def flood(
    period: Annotated[int, Option(metavar="STEPS", help="Longer ones are harder.")] = 10_000,
    buffer: Annotated[
        int | None, Option(metavar="M", help="In packets; 100 times the period unless given.")
    ] = None,
    repeat: Annotated[int, Option(metavar="N", help="Periods to play.")] = 250,
    knots: Annotated[int, Option(metavar="N", help="Places at which the shape can bend.")] = 32,
    seconds: Seconds = None,
    tries: Tries = None,
    seed: SeedOption = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the best so far in this .json file.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Tune the shape of a flood against LQD, with CMA-ES. Needs the extra `search`."""
    from pushout.adversary import Flood, FloodCounts
    from pushout.adversary.flood_file import check_flood_path, write_with_counts
    from pushout.adversary.flood_search import FloodSearch
    from pushout.report.adversary import summary

    if out:
        check_flood_path(out)
    run = _Search(seconds, tries, seed, out)
    hunt = FloodSearch(period, buffer, repeat, knots, seed)

    def keep(flood: Flood, counts: FloodCounts) -> None:
        answer = summary.of_flood(flood, counts)
        if out:
            write_with_counts(flood, counts, out)
            answer.parts.append(summary.next_step("Recount", "pushout", "adversary", "count", out))
        run.keep(answer, counts.ratio)

    with run.telling(
        json, {"period": period, "buffer": hunt.buffer, "repeat": repeat, "knots": knots}
    ):
        hunt.run(run.budget, keep)


@search.command()
def trace(
    policy: Policy = "lqd",
    ports: Ports = 4,
    buffer: Buffer = 8,
    steps: Annotated[int, Option(metavar="N", help="The longest trace to try.")] = 24,
    target: Annotated[
        str | None,
        Option(metavar="RATIO", help="Stop at this ratio, and shrink as far as it holds."),
    ] = None,
    seconds: Seconds = None,
    tries: Tries = None,
    seed: SeedOption = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the best so far here: .csv or .parquet.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Mutate and shrink small traces, to find one on which a policy does badly."""
    from pushout.adversary import Counterexample
    from pushout.adversary.trace_search import TraceSearch
    from pushout.report.adversary import summary
    from pushout.workloads.write import check_trace_path, write_trace

    if out:
        check_trace_path(out, timed=False)
    run = _Search(seconds, tries, seed, out)
    hunt = TraceSearch(policy, ports, buffer, steps, target, seed)

    def keep(found: Counterexample) -> None:
        answer = summary.of_counterexample(found, rows=True)
        if out:
            write_trace(found.trace, out)
            answer.parts.append(summary.replay_step(out, found, seed))
        run.keep(answer, found.ratio)

    space = {"policy": policy, "ports": ports, "buffer": buffer, "steps": steps, "target": target}
    with run.telling(json, space):
        hunt.run(run.budget, keep)
        if target is not None and run.ratio < hunt.target:
            warn(f"found no trace with a ratio of {target}; that does not prove that there is none")


class _Search:
    """The budget of a search, and the best that it has found so far."""

    def __init__(
        self, seconds: float | None, tries: int | None, seed: int, out: Path | None
    ) -> None:
        from pushout.adversary.budget import Budget

        self.budget = Budget(
            _DEFAULT_SECONDS if seconds is None and tries is None else seconds, tries
        )
        self._tries, self._seed, self._out, self._told = tries, seed, out, time.monotonic()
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
    def telling(self, json: bool, parameters: dict[str, Any]) -> Iterator[None]:
        """The best is printed when the block ends, even if Ctrl-C ends it."""
        try:
            yield
        except KeyboardInterrupt:
            if self._best:
                saved = f", and {self._out} holds it" if self._out else ""
                warn(f"interrupted; this is the best so far{saved}")
                self._print(json, parameters)
            raise
        self._print(json, parameters)

    def _print(self, json: bool, parameters: dict[str, Any]) -> None:
        assert self._best
        tried, limits = self.budget.tried, {"seconds": self.budget.seconds, "tries": self._tries}
        self._best.values["tries"] = tried
        self._best.parts.insert(0, f"The hardest found in {tried:,} tries from seed {self._seed}:")
        print_answer(self._best, json, parameters | limits, self._seed)
