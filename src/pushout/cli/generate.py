"""`pushout generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pushout.cli.options import JsonFlag, SeedOption
from pushout.cli.output import print_json
from pushout.runtime.errors import InputError
from pushout.runtime.files import check_output


def generate(
    workload: Annotated[
        str | None,
        Argument(
            metavar="WORKLOAD",
            help="Such as onoff:ports=64,load=0.9 or websearch:incast=1MB. Omit it for a list.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .csv, .parquet, .pcap or .cm file.")
    ] = None,
    flows: Annotated[
        bool, Option("--flows", help="Write the flows, for --senders, and not their packets.")
    ] = False,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Generate seeded traffic: Bernoulli, hot spots, bursts, datacenter flows or collectives."""
    from pushout.report import generate as report
    from pushout.workloads.catalogue import describe_workloads, parse_workload
    from pushout.workloads.collectives import Collective
    from pushout.workloads.write import check_trace_path, write_trace

    if workload is None and out is None:
        workloads = describe_workloads()
        return print_json({"workloads": workloads}) if json else report.show_workloads(workloads)
    if workload is None:
        raise InputError("no workload given; `pushout generate` alone lists them")
    chosen = parse_workload(workload)
    if out is None:
        raise InputError("no file to write; add one, such as --out trace.csv")
    suffix = out.suffix.lower()
    flows = flows or suffix == ".cm" or (isinstance(chosen, Collective) and suffix != ".pcap")
    check_trace_path(out, timed=chosen.timed and not flows, flows=flows)
    check_output(out, chosen.files)
    trace = chosen.flows(seed) if flows else chosen.generate(seed)
    write_trace(trace, out)
    document = {**trace.source.details, **chosen.measure(trace), "out": str(out)}
    document["file_bytes"] = out.stat().st_size
    return print_json(document) if json else report.show_generated(document)
