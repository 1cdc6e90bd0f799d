"""The options of `compare` and `size` for senders that react."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pushout.cli.options import SwitchOptions, TraceOptions
from pushout.runtime.errors import InputError, flag
from pushout.runtime.files import PathLike, check_output

if TYPE_CHECKING:
    from pushout.study.network.completions import Completions
    from pushout.study.network.experiment import Experiment


def _option(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="Senders", show_default=False)


@dataclasses.dataclass(frozen=True)
class SenderOptions:
    senders: Annotated[
        str | None,
        _option("CONTROL", "Run flows, or a workload, with dctcp, reno, cubic or mine.py."),
    ] = None
    topology: Annotated[
        str | None,
        _option("SPEC", "Such as leaf-spine:leaves=2,hosts=4,spines=2; else one switch."),
    ] = None
    delay: Annotated[str | None, _option("TIME", "Of each link; 10us unless given.")] = None
    ecn: Annotated[
        str | None, _option("SIZE", "Mark from this queue on; else 65packets for each 10 Gbps.")
    ] = None
    jitter: Annotated[
        str | None, _option("TIME", "Delay each start at random by up to this; else 2us.")
    ] = None
    seeds: Annotated[int | None, _option("N", "Repeat with N seeds, and show the range.")] = None
    until: Annotated[str | None, _option("TIME", "Stop at this simulated time.")] = None
    ack_class: Annotated[int | None, _option("N", "With --classes, the class of ACKs.")] = None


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
            print(
                plain(f"Arrivals at {at} under {run.policy}, seed {run.seed}: {self.arrivals_out}")
            )


def refuse_without_senders(**values: object) -> None:
    for key, value in values.items():
        if value is not None:
            raise InputError(f"{flag(key)} is for senders that react; add --senders, such as dctcp")


def load_experiment(
    source: TraceOptions,
    switch: SwitchOptions,
    network: SenderOptions,
    buffer: str | None,
    *,
    seed: int,
    seeds: int,
    compiled: bool = True,
) -> "Experiment":
    from pushout.readers import read_flows
    from pushout.study.network.experiment import names_workload, prepare_experiment

    own = {key: getattr(source, key) for key in ("rate", "start", "duration")}
    settings = switch.settings() | vars(network) | own | {"buffer": buffer}
    reading = {key: value for key, value in source.reading().items() if key not in own}
    if source.class_by and switch.classes is None:
        raise InputError("--class-by needs --classes, such as --classes 2")
    traffic, seeds = source.trace, seeds if settings.pop("seeds") is None else network.seeds or 0
    is_workload = names_workload(traffic)
    for key in reading if is_workload else ():
        raise InputError(f"{flag(key)} is for a file, and {traffic} is a workload")
    flows = traffic if is_workload else read_flows(traffic, **reading)
    return prepare_experiment(flows, seed, seeds, compiled, settings)
