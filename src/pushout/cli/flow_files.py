"""The files that `compare --senders` can write."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, check_output

if TYPE_CHECKING:
    from pushout.study.network.completions import Completions


def _option(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="Senders", show_default=False)


@dataclasses.dataclass(frozen=True)
class FlowFiles:
    flows_out: Annotated[
        Path | None, _option("FILE", "Write every flow's result: .csv or .parquet.")
    ] = None
    arrivals_out: Annotated[
        Path | None,
        _option("FILE", "Write what reached a switch under the first policy, as a trace."),
    ] = None
    arrivals_at: Annotated[
        str | None, _option("SWITCH", "Such as leaf0; else the switch that lost most.")
    ] = None

    def check(self, inputs: tuple[PathLike | None, ...]) -> None:
        from pushout.study.tables import check_table_path
        from pushout.workloads.write import check_trace_path

        if self.flows_out:
            check_table_path(self.flows_out, inputs)
        if self.arrivals_out:
            check_output(check_trace_path(self.arrivals_out, timed=True), inputs)
            if self.flows_out and self.flows_out.resolve() == self.arrivals_out.resolve():
                raise InputError("--flows-out and --arrivals-out name one file; give each its own")
        elif self.arrivals_at:
            raise InputError("--arrivals-at chooses the switch for --arrivals-out; add that")

    def save(self, result: "Completions") -> None:
        from pushout.report.text import plain
        from pushout.study.tables import write_table
        from pushout.workloads.write import write_trace

        if self.flows_out:
            write_table(result.flows(), self.flows_out)
            print(f"Flows: {plain(self.flows_out)}")
        if self.arrivals_out:
            trace, run = result.arrivals(switch=self.arrivals_at), result.policies[0].runs[0]
            write_trace(trace, self.arrivals_out)
            at = self.arrivals_at or run.switches[run.busiest].name
            where = f"at {at} under {run.policy}, seed {run.seed}"
            print(plain(f"Arrivals {where}: {self.arrivals_out}"))
