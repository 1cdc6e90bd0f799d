"""`pushout adversary`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, Typer

from pushout.cli.adversary_search import Buffer, Policy, Ports, search
from pushout.cli.options import JsonFlag, SeedOption
from pushout.cli.output import print_answer
from pushout.runtime.errors import InputError, suggest

if TYPE_CHECKING:
    from pushout.adversary import Counterexample, Flood
    from pushout.adversary.theorem import Schedule

adversary = Typer(
    help="Hunt for hard instances: families, exact worst cases, searches and adaptive play.",
    no_args_is_help=True,
)

Out = Annotated[
    Path | None,
    Option(metavar="FILE", help="Save as a flood file (.json) or a trace (.csv, .parquet)."),
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a period: PNG, SVG, PDF or HTML.")]


@adversary.command()
def worst(
    ports: Ports,
    buffer: Buffer,
    policy: Annotated[
        str,
        Option(metavar="NAME", help="lqd, or a memoryless drop-tail policy such as dt:alpha=2."),
    ] = "lqd",
    repeat: Annotated[
        int, Option(metavar="N", help="Times that the witness plays the worst cycle.")
    ] = 100,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the witness: .csv or .parquet.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """The exact worst ratio over all instances and tie-breaks, for a small switch."""
    from pushout.adversary import worst_case
    from pushout.report.adversary import summary
    from pushout.workloads.write import check_trace_path, write_trace

    if out:
        check_trace_path(out, timed=False)
    result = worst_case(policy, ports=ports, buffer=buffer, repeat=repeat)
    answer = summary.of_worst(result)
    if out:
        write_trace(result.witness.trace, out)
        if not result.victims:
            answer.parts.append(summary.replay_step(out, result.witness))
    print_answer(
        answer, json, {"policy": policy, "ports": ports, "buffer": buffer, "repeat": repeat}
    )


@adversary.command()
def family(
    name: Annotated[
        str,
        Argument(
            metavar="NAME",
            help="Against LQD: staircase, sawtooth, front-loaded or harmonic. "
            "The instance of our lower bound: theorem. "
            "Against drop-tail policies: cs or dt, which takes parameters (dt:alpha=2).",
        ),
    ],
    size: Annotated[
        int, Option(metavar="N", help="Ports in the first step; for harmonic and theorem, steps.")
    ],
    buffer: Annotated[
        int | None, Option(metavar="M", help="In packets; unless given, what suits the size.")
    ] = None,
    repeat: Annotated[
        int | None, Option(metavar="N", help="Periods to play; unless given, what suits the size.")
    ] = None,
    out: Out = None,
    plot: Plot = None,
    json: JsonFlag = False,
) -> None:
    """Build a named hard instance, count it, and write it out."""
    from pushout.adversary import flood_family, hog_family
    from pushout.adversary.families import NAMED_FLOODS
    from pushout.adversary.hogs import HOGS
    from pushout.adversary.theorem import THEOREM, check_schedule
    from pushout.workloads.write import check_trace_path

    parameters = {"name": name, "size": size, "buffer": buffer, "repeat": repeat}
    if (key := name.lower()) in NAMED_FLOODS:
        flood = flood_family(key, size, buffer=buffer, repeat=repeat)
        schedule = check_schedule(flood) if key == THEOREM else None
        _tell(flood, None, out, plot, json, parameters, schedule)
        return
    if key.partition(":")[0] not in HOGS:
        raise InputError(f'there is no family "{name}"; {suggest(name, [*NAMED_FLOODS, *HOGS])}')
    if plot:
        raise InputError(f"--plot draws floods, and the {name} family is an ordinary trace")
    if out:
        check_trace_path(out, timed=False)
    found = hog_family(name, size, buffer=buffer, repeat=repeat)
    _tell_counterexample(found, out, json, parameters)


@adversary.command()
def record(out: Out = None, plot: Plot = None, json: JsonFlag = False) -> None:
    """Recount the hardest instance for LQD that ships with pushout."""
    from pushout.adversary.flood_file import RECORD

    _recount(RECORD, out, plot, json, {})


@adversary.command()
def count(
    file: Annotated[Path, Argument(metavar="FILE", help="A flood file.")],
    out: Out = None,
    plot: Plot = None,
    json: JsonFlag = False,
) -> None:
    """Recount a flood file, and check the counts that it states."""
    _recount(file, out, plot, json, {"file": str(file)})


@adversary.command()
def online(
    file: Annotated[Path, Argument(metavar="FLOOD", help="A flood file.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the prices as a certificate: .json.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Bound what any online policy can send on a flood, in exact integers."""
    from pushout.adversary import online_bound, read_flood
    from pushout.adversary.online import check_certificate_path
    from pushout.report.adversary import summary

    if out:
        check_certificate_path(out, file)
    bound = online_bound(read_flood(file))
    answer = summary.of_online(bound)
    if out:
        bound.save(out)
        answer.parts.append(summary.next_step("Check", "python", "examples/check_prices.py", out))
    print_answer(answer, json, {"file": str(file)})


@adversary.command()
def play(
    policy: Policy = "lqd",
    size: Annotated[int, Option(metavar="N", help="Steps in a period; more are harder.")] = 300,
    buffer: Annotated[
        int | None, Option(metavar="M", help="In packets; 100 times the size unless given.")
    ] = None,
    repeat: Annotated[int, Option(metavar="N", help="Periods to play.")] = 10,
    seed: SeedOption = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the trace: .csv or .parquet.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Flood a policy, look at its queues, and end the ports on which it holds least."""
    from pushout.adversary import adaptive
    from pushout.workloads.write import check_trace_path

    if out:
        check_trace_path(out, timed=False)
    found = adaptive.play(policy, size=size, buffer=buffer, repeat=repeat, seed=seed)
    parameters = {"policy": policy, "size": size, "buffer": buffer, "repeat": repeat}
    _tell_counterexample(found, out, json, parameters, seed)


adversary.add_typer(search, name="search")


def _tell_counterexample(
    found: "Counterexample",
    out: Path | None,
    json: bool,
    given: dict[str, Any],
    seed: int | None = None,
) -> None:
    from pushout.report.adversary import summary
    from pushout.workloads.write import write_trace

    answer = summary.of_counterexample(found)
    if out:
        write_trace(found.trace, out)
        answer.parts.append(summary.replay_step(out, found, seed))
    print_answer(answer, json, given, seed)


def _recount(
    file: Path, out: Path | None, plot: Path | None, json: bool, given: dict[str, Any]
) -> None:
    from pushout.adversary.flood_file import read_with_counts
    from pushout.runtime.files import check_output

    for path in filter(None, (out, plot)):
        check_output(path, [file])
    _tell(*read_with_counts(file), out, plot, json, given)


def _tell(
    flood: "Flood",
    stated: dict[str, int] | None,
    out: Path | None,
    plot: Path | None,
    json: bool,
    given: dict[str, Any],
    schedule: "Schedule | None" = None,
) -> None:
    """Count, save and print. `stated` holds the counts that the flood's file claims."""
    from pushout.adversary.flood_file import check_flood_path, write_with_counts
    from pushout.report.adversary import summary
    from pushout.report.figure import check_figure_path
    from pushout.workloads.write import write_trace

    if plot:
        check_figure_path(plot)
    as_trace = out is not None and check_flood_path(out, ".csv", ".parquet") != ".json"
    if out and as_trace:
        write_trace(flood.to_trace(), out)
    counts = flood.count()
    if out and not as_trace:
        write_with_counts(flood, counts, out)
    if plot:
        from pushout.report.adversary.picture import save_picture

        save_picture(flood, plot)
    wrong = [key for key, value in (stated or {}).items() if value != getattr(counts, key)]
    answer = summary.of_flood(flood, counts, schedule)
    if stated is not None:
        answer.values |= {"stated": stated, "holds": not wrong}
        answer.parts += summary.on_stated(stated, wrong)
    if as_trace:
        answer.parts.append(
            summary.next_step("Replay", "pushout", "compare", out, "--buffer", flood.buffer)
        )
    print_answer(answer, json, given)
    if wrong or (schedule and not schedule.fits):
        raise Exit(1)
