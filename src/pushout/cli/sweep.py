"""`pushout sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pushout.cli.options import JsonFlag
from pushout.cli.output import print_result
from pushout.cli.reporting import ReportOptions, command_line
from pushout.report.text import plain


def sweep(
    study: Annotated[
        Path, Argument(metavar="STUDY", help="A TOML file of traffic, policies, buffers and seeds.")
    ],
    files: ReportOptions,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The table, .parquet or .csv; else STUDY.results.parquet."),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Local cores to use; all unless given.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Run every combination in a study file. Run it again to resume or extend it."""
    from pushout.study.sweeps.plan import make_plan
    from pushout.study.sweeps.running import run_plan

    plan = make_plan(study)
    out = out or Path(f"{study.stem}.results.parquet")
    files.check(plan.inputs)
    result = run_plan(plan, out=out, workers=workers, scheduler=scheduler)
    print_result(result, json, {"out": str(out)})
    if not json:
        print(f"Table: {plain(out)}")
    files.save(result, command_line("sweep", str(study), out=out, **vars(files)))
