"""`pushout adversary search`."""

from collections.abc import Iterator, Sized
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from pushout.cli.options import JsonFlag, SeedOption
from pushout.cli.output import print_json
from pushout.runtime.notes import warn

search = Typer(help="Search for hard instances, within a time budget.", no_args_is_help=True)

_DEFAULT_SECONDS = 30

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
    from pushout.adversary.budget import Budget
    from pushout.adversary.flood_file import check_flood_path, write_with_counts
    from pushout.adversary.flood_search import FloodSearch
    from pushout.report.adversary import summary

    if out:
        check_flood_path(out)
    budget = Budget(_seconds(seconds, tries), tries)
    hunt = FloodSearch(period, buffer, repeat, knots, seed)
    progress = summary.BestSoFar()
    kept: list[tuple[Flood, FloodCounts]] = []

    def keep(flood: Flood, counts: FloodCounts) -> None:
        if out:
            write_with_counts(flood, counts, out)
        kept[:] = [(flood, counts)]
        progress.tell(counts.ratio, budget.tried)

    with _until_interrupted(kept, out) as interrupted:
        hunt.run(budget, keep)
    if json:
        shape = {"period": period, "buffer": hunt.buffer, "repeat": repeat, "knots": knots}
        parameters = shape | {"seconds": budget.seconds, "tries": tries}
        run = {"tries": budget.tried, "parameters": parameters, "seed": seed}
        print_json(summary.flood_document(*kept[0]) | run)
    else:
        summary.show_tries(budget.tried, seed)
        summary.show_flood(*kept[0])
        if out:
            summary.show_saved_flood(out)
    if interrupted:
        raise KeyboardInterrupt


@search.command()
def trace(
    policy: Annotated[
        str, Option(metavar="NAME", help="Any policy, such as dt:alpha=2 or my_policy.py:name.")
    ] = "lqd",
    ports: Annotated[int, Option(metavar="N", help="Output ports.")] = 4,
    buffer: Annotated[int, Option(metavar="M", help="Shared memory, in packets.")] = 8,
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
    from pushout.adversary.budget import Budget
    from pushout.adversary.trace_search import TraceSearch
    from pushout.report.adversary import summary
    from pushout.workloads.write import check_trace_path, write_trace

    if out:
        check_trace_path(out, timed=False)
    budget = Budget(_seconds(seconds, tries), tries)
    hunt = TraceSearch(policy, ports, buffer, steps, target, seed)
    progress = summary.BestSoFar()
    kept: list[Counterexample] = []

    def keep(found: Counterexample) -> None:
        if out:
            write_trace(found.trace, out)
        kept[:] = [found]
        progress.tell(found.ratio, budget.tried)

    with _until_interrupted(kept, out) as interrupted:
        hunt.run(budget, keep)
    if target is not None and kept[0].ratio < hunt.target:
        warn(f"found no trace with a ratio of {target}; that does not prove that there is none")
    if json:
        space = {"policy": policy, "ports": ports, "buffer": buffer, "steps": steps}
        parameters = space | {"target": target, "seconds": budget.seconds, "tries": tries}
        run = {"tries": budget.tried, "parameters": parameters, "seed": seed}
        print_json(summary.counterexample_document(kept[0]) | run)
    else:
        summary.show_tries(budget.tried, seed)
        summary.show_counterexample(kept[0], rows=True)
        if out:
            summary.show_saved_counterexample(out, kept[0], seed)
    if interrupted:
        raise KeyboardInterrupt


def _seconds(seconds: float | None, tries: int | None) -> float | None:
    return _DEFAULT_SECONDS if seconds is None and tries is None else seconds


@contextmanager
def _until_interrupted(kept: Sized, out: Path | None) -> Iterator[list[bool]]:
    """Holds back Ctrl-C if there is a result to print first. The list then is not empty."""
    interrupted: list[bool] = []
    try:
        yield interrupted
    except KeyboardInterrupt:
        if not len(kept):
            raise
        warn("interrupted; this is the best so far" + (f", and {out} holds it" if out else ""))
        interrupted.append(True)
