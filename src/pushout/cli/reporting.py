"""`--report` and `--plot`, and the command line that a report shows."""

import dataclasses
import shlex
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pushout.report.figure import check_figure_path, save_chart
from pushout.report.text import plain
from pushout.runtime.errors import InputError, flag
from pushout.runtime.files import PathLike, check_output, check_suffix

if TYPE_CHECKING:
    from pushout.cli.options import Given
    from pushout.model.results import Result
    from pushout.model.scenario import Scenario


@dataclasses.dataclass(frozen=True)
class ReportOptions:
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Write a report: one HTML file, works offline.")
    ] = None
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Save the main chart: .png, .svg or .pdf.")
    ] = None

    def check(self, inputs: Iterable[PathLike | None] = ()) -> None:
        """The paths are checked before any work is done."""
        inputs = tuple(inputs)
        if self.report:
            check_suffix(self.report, "a report", ".html", ".htm")
            check_output(self.report, inputs)
        if self.plot:
            check_figure_path(self.plot, inputs)
        if self.report and self.plot and self.report.resolve() == self.plot.resolve():
            raise InputError(f"--report and --plot both name {self.plot}; give each its own file")

    def save(self, result: "Result", command: str) -> None:
        from pushout.report import chart, write_report

        sys.stdout.flush()
        if self.plot:
            save_chart(chart(result), self.plot)
            print(f"Chart: {plain(self.plot)}")
        if self.report:
            write_report(result, self.report, command=command)
            print(f"Report: {plain(self.report)}")


def advise_on_ports(scenario: "Scenario", name: str, given: "Given", **own: Any) -> None:
    """Say, before any result, that each destination got a port, and how to have only one."""
    from pushout.report.console import show

    if not scenario.assumed_ports:
        return
    rate = given.options["rate"]  # One port has no use for exceptions.
    usual = next((item for item in (rate or "").split(",") if item and "=" not in item), None)
    directions = scenario.trace.source.directions
    which = "For the port of either" if directions else "If they all lie behind one port"
    show(f"{scenario.assumed_ports} {which}, run:")
    for direction in directions or [given.options["direction"]]:
        options = given.options | {"rate": usual, "direction": direction}
        show(f"  {plain(command_line(name, given.trace, **options, **own))} --ports 1")
    show()


def command_line(name: str, trace: str | Sequence[str] = (), /, **values: Any) -> str:
    """The command with these options, quoted for a shell. `trace` is its argument."""
    words = ["pushout", name]
    for path in [trace] if isinstance(trace, str) else trace:
        is_flag = path.startswith("-") and path != "-"
        words += [f"./{path}" if is_flag else path]
    for key, value in values.items():
        for each in value if isinstance(value, list) else [value]:
            if each is not None and each is not False:
                words += [flag(key)] if each is True else [flag(key), str(each)]
    return shlex.join(words)
