"""Flows as htsim's connection matrix, which is the one file of flows that holds triggers."""

from pathlib import Path

import numpy as np

from pushout.model.flows import NONE, Flows, Triggers
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

_UNWRITTEN = ("names", "stop", "duration", "control", "priority", "background", "window")


def write_matrix(flows: Flows, path: Path) -> None:
    """Its starts are picoseconds, its triggers count from 1, and a size of 0 would be endless."""
    import polars as pl

    awaited, firings, on_sent, on_received = flows.triggers or Triggers(
        *np.full((4, len(flows)), NONE)
    )
    waits = awaited != NONE
    if unwritten := [name for name in _UNWRITTEN if getattr(flows, name) is not None]:
        raise InputError(f'a .cm file is written without the flows\' "{unwritten[0]}"; use .csv')
    if not flows.size.all():
        raise InputError("a .cm file cannot hold flows without bytes; use .csv")
    if (firings[waits] > 1).any() or (flows.start[waits] > flows.start.min()).any():
        raise InputError("a .cm file is written only with flows that start on a first firing")
    if flows.query is not None and (flows.triggers is None or flows.query.any()):
        warn("a .cm file keeps no queries; a .csv or .parquet file does")
    count = max(column.max() for column in (awaited, on_sent, on_received)) + 1
    start = pl.lit(pl.Series(flows.start)).cast(pl.Int128) * 1000

    def trigger(word: str, numbers: np.ndarray) -> pl.Expr:
        return pl.lit(f"{word} ") + pl.lit(pl.Series(numbers + 1).replace(0, None)).cast(pl.String)

    connections = pl.concat_str(
        pl.format("{}->{}", pl.Series(flows.sender), pl.Series(flows.destination)),
        pl.format("id {}", pl.int_range(1, len(flows) + 1)),
        trigger("trigger", awaited).fill_null(pl.format("start {}", start)),
        pl.format("size {}", pl.Series(flows.size)),
        trigger("send_done_trigger", on_sent),
        trigger("recv_done_trigger", on_received),
        separator=" ",
        ignore_nulls=True,
    )
    definitions = pl.format("trigger id {} oneshot", pl.int_range(1, count + 1))
    nodes = max(flows.sender.max(), flows.destination.max()) + 1
    with path.open("wb") as file:
        file.write(f"Nodes {nodes}\nConnections {len(flows)}\nTriggers {count}\n".encode())
        file.flush()
        for lines in (connections, definitions):
            pl.select(lines).write_csv(file, include_header=False)
