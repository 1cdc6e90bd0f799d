"""Traces and flows as files that pushout, and other tools, read back."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pushout.model.columns import Int64s
from pushout.model.flows import NONE, Flows
from pushout.model.traces import PacketTrace, SlottedTrace, Trace
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, atomic_path, check_output, check_suffix
from pushout.runtime.notes import warn
from pushout.runtime.progress import task
from pushout.workloads.htsim import write_matrix
from pushout.workloads.pcap import write_pcap

if TYPE_CHECKING:
    import polars as pl

_MARKS = {None: "class", "dscp": "dscp", "vlan": "vlan_priority"}


def check_trace_path(path: PathLike, *, timed: bool, flows: bool = False) -> Path:
    if Path(path).suffix.lower() == ".pcap" and not timed:
        raise InputError(
            f"cannot save this as {path}: a capture needs times and lengths of packets; "
            "end the name in .csv or .parquet"
        )
    if flows:
        check_suffix(path, "flows", ".csv", ".parquet", ".cm")
    else:
        check_suffix(path, "a trace", ".csv", ".parquet", ".pcap")
    return check_output(path)


def write_trace(trace: Trace | Flows, path: PathLike) -> None:
    """Save as CSV or Parquet, packets as a header-only pcap, or flows as .cm, by the suffix."""
    if not isinstance(trace, Trace | Flows):
        raise InputError(f"expected a trace to write, not a {type(trace).__name__}")
    timed, flows = isinstance(trace, PacketTrace), isinstance(trace, Flows)
    target = check_trace_path(path, timed=timed, flows=flows)
    if flows and not len(trace):
        raise InputError("there are no flows to write")
    suffix = target.suffix.lower()
    with atomic_path(target) as scratch:
        if suffix == ".pcap" and isinstance(trace, PacketTrace):
            if trace.priority is not None and trace.priority.any():
                warn(f"{target.name} keeps no classes; a .csv or .parquet file does")
            write_pcap(trace, scratch)
            return
        with task(f"Writing {target.name}"):
            if suffix == ".cm" and isinstance(trace, Flows):
                write_matrix(trace, scratch)
                return
            spell = as_spreadsheet_text if suffix == ".csv" else str
            table = _flow_table(trace, spell) if isinstance(trace, Flows) else _table(trace, spell)
            (table.sink_csv if suffix == ".csv" else table.sink_parquet)(scratch)


def as_spreadsheet_text(text: str) -> str:
    """With an apostrophe in front of what a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _flow_table(flows: Flows, spell: Callable[[str], str]) -> "pl.LazyFrame":
    import polars as pl

    if flows.endless or flows.stop is not None:
        raise InputError("a flow table cannot hold endless flows or stop times")
    if flows.triggers is not None:
        raise InputError("a flow table cannot hold triggers; end the name in .cm")
    if flows.window is not None:
        raise InputError("a flow table cannot hold initial windows; leave out answer_window")

    def column(numbers: Int64s | None, names: Sequence[str] | None = None) -> pl.Series | None:
        if numbers is None:
            return None
        values = pl.Series(numbers).replace(NONE, None)
        return pl.Series(map(spell, names), dtype=pl.String).gather(values) if names else values

    columns = {
        "src": column(flows.sender, flows.names),
        "dst": column(flows.destination, flows.names),
        "bytes": column(flows.size),
        "start_ns": column(flows.start),
        "duration_ns": column(flows.duration),
        "cc": column(flows.control, flows.controls),
        "class": column(flows.priority),
        "query": column(flows.query),
        "background": column(flows.background),
    }
    return pl.LazyFrame({name: values for name, values in columns.items() if values is not None})


def _table(trace: Trace, spell: Callable[[str], str]) -> "pl.LazyFrame":
    import polars as pl

    if all(isinstance(name, int) and name < 2**63 for name in trace.names):
        names = pl.Series(trace.names, dtype=pl.Int64)
    else:
        names = pl.Series([spell(str(name)) for name in trace.names])
    columns: dict[str, Any]
    if isinstance(trace, SlottedTrace):
        named, columns = "port", {"step": trace.step, "port": trace.port}
        if trace.packets != len(trace) or not trace.count.all():
            columns["count"] = trace.count
    else:
        named = "destination"
        columns = {"time_ns": trace.time, named: trace.destination, "length": trace.length}
        if trace.priority is not None:
            columns[_MARKS[trace.source.class_by]] = trace.priority
    to_names = pl.col(named).map_batches(names.gather, names.dtype, is_elementwise=True)
    return pl.DataFrame(columns).lazy().with_columns(to_names)
