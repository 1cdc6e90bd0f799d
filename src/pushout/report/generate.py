"""What `pushout generate` prints."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from pushout.model.units import format_duration, format_rate, format_size
from pushout.report.console import plain, show, show_blocks
from pushout.report.document import Table
from pushout.report.scenario import format_amount


def show_workloads(workloads: Sequence[Mapping[str, Any]]) -> None:
    for parameters, alike in groupby(workloads, key=lambda workload: workload["parameters"]):
        names = [f"{workload['workload']}: {workload['description']}" for workload in alike]
        rows = [
            [each["name"], "" if each["default"] is None else str(each["default"]), each["help"]]
            for each in parameters
        ]
        show_blocks(Table(["parameter", "default", "meaning"], rows, range(3), above=names))
        show()


def show_generated(document: Mapping[str, Any]) -> None:
    given, out = document["parameters"], plain(document["out"])
    facts = [format_amount(given["ports"], "ports")]
    if "duration" in given:
        facts.append(format_duration(given["duration"]))
    if "bytes" in document:
        facts.append(f"{format_size(document['bytes'])} of traffic")
        switch = f"--rate {_spelt(given['rate'])} --buffer 1MiB"
    else:
        facts.append(format_amount(document["steps"], "steps"))
        switch = "--buffer 256"
    if "load" in document:
        facts.append(f"a load of {document['load']:.3f}")
    if "packets" in document:
        count, verb = format_amount(document["packets"], "packets"), "Replay"
    else:
        count, verb = format_amount(document["flows"], "flows"), "Run"
        switch += " --senders dctcp"
    size = format_size(document["file_bytes"])
    show(f"Wrote {count} to {out}: {', '.join(facts)}. The file takes {size}.")
    if given.get("cdf"):
        mean = f"{document['mean_flow_size']:,.0f} B"
        show(f"The sizes in {plain(given['cdf'])} have a mean of {mean}.")
    show(f"{verb} them with: pushout compare {out} --ports {given['ports']} {switch}")


def _spelt(rate: int) -> str:
    exact = float(f"{rate:.4g}") == rate
    return format_rate(rate).replace(" ", "") if exact else f"{rate}bps"
