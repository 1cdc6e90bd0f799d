"""`pushout adversary`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, Typer

from pushout.cli.adversary_search import (
    Buffer,
    Policy,
    Ports,
    check_trace_file,
    save_counterexample,
    search,
    trace_file,
)
from pushout.cli.options import JsonFlag, SeedOption, with_groups
from pushout.cli.output import print_answer
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.files import check_output, check_suffix

if TYPE_CHECKING:
    from pushout.adversary import Flood
    from pushout.adversary.theorem import Schedule

adversary = Typer(
    help="Hunt for hard instances: families, exact worst cases, searches and adaptive play.",
    no_args_is_help=True,
)


@dataclass(frozen=True)
class FloodOutput:
    """Where a flood and its counts go."""

    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save as a flood file (.json) or a trace (.csv, .parquet)."),
    ] = None
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw a period: PNG, SVG, PDF or HTML.")
    ] = None
    json: JsonFlag = False

    def recount(self, file: Path, given: dict[str, Any]) -> None:
        from pushout.adversary.flood_file import read_with_counts

        for path in filter(None, (self.out, self.plot)):
            check_output(path, [file])
        self.count_and_print(*read_with_counts(file), given)

    def count_and_print(
        self,
        flood: "Flood",
        stated: dict[str, int] | None,
        given: dict[str, Any],
        schedule: "Schedule | None" = None,
    ) -> None:
        """It also saves and draws. `stated` holds the counts that the flood's file claims."""
        from pushout.adversary.flood_file import write_with_counts
        from pushout.report.adversary import summary
        from pushout.report.figure import check_figure_path
        from pushout.workloads.write import write_trace

        out, plot = self.out, self.plot
        if plot:
            check_figure_path(plot)
        if out:
            check_suffix(check_output(out), "a flood", ".json", ".csv", ".parquet")
        as_trace = out is not None and out.suffix.lower() != ".json"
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
        print_answer(answer, self.json, given)
        if wrong or (schedule and not schedule.fits):
            raise Exit(1)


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
    out: Annotated[Path | None, trace_file("Save the witness")] = None,
    json: JsonFlag = False,
) -> None:
    """The exact worst ratio over all instances and tie-breaks, for a small switch."""
    from pushout.adversary import worst_case
    from pushout.report.adversary import summary
    from pushout.workloads.write import write_trace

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
@with_groups
def family(
    *,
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
    output: FloodOutput,
) -> None:
    """Build a named hard instance, count it, and write it out."""
    from pushout.adversary import flood_family, hog_family
    from pushout.adversary.families import NAMED_FLOODS
    from pushout.adversary.hogs import HOGS
    from pushout.adversary.theorem import THEOREM, check_schedule

    parameters = {"name": name, "size": size, "buffer": buffer, "repeat": repeat}
    if (key := name.lower()) in NAMED_FLOODS:
        flood = flood_family(key, size, buffer=buffer, repeat=repeat)
        schedule = check_schedule(flood) if key == THEOREM else None
        output.count_and_print(flood, None, parameters, schedule)
        return
    if key.partition(":")[0] not in HOGS:
        raise InputError(f'there is no family "{name}"; {suggest(name, [*NAMED_FLOODS, *HOGS])}')
    if output.plot:
        raise InputError(f"--plot draws floods, and the {name} family is an ordinary trace")
    out = check_trace_file(output.out)
    found = hog_family(name, size, buffer=buffer, repeat=repeat)
    print_answer(save_counterexample(found, out, None), output.json, parameters)


@adversary.command()
@with_groups
def record(output: FloodOutput) -> None:
    """Recount the hardest instance for LQD that ships with pushout."""
    from pushout.adversary.flood_file import RECORD

    output.recount(RECORD, {})


@adversary.command()
@with_groups
def count(
    file: Annotated[Path, Argument(metavar="FILE", help="A flood file.")], output: FloodOutput
) -> None:
    """Recount a flood file, and check the counts that it states."""
    output.recount(file, {"file": str(file)})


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
    from pushout.report.adversary import summary

    if out:
        check_suffix(check_output(out, [file]), "a certificate", ".json")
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
    out: Annotated[Path | None, trace_file("Save the trace")] = None,
    json: JsonFlag = False,
) -> None:
    """Flood a policy, look at its queues, and end the ports on which it holds least."""
    from pushout.adversary import adaptive

    found = adaptive.play(policy, size=size, buffer=buffer, repeat=repeat, seed=seed)
    parameters = {"policy": policy, "size": size, "buffer": buffer, "repeat": repeat}
    print_answer(save_counterexample(found, out, seed), json, parameters, seed)


adversary.add_typer(search, name="search")
