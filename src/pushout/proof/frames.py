"""A ledger's records as data frames. A column is named after the attribute that it comes from."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from operator import attrgetter
from typing import Any

import polars as pl

from pushout.proof.ledger import Ledger
from pushout.proof.queues import Queue

_TYPES: dict[str, type[pl.DataType]] = {
    **dict.fromkeys(["queue", "port", "source", "target"], pl.String),
    **dict.fromkeys(["label", "title", "status", "where"], pl.String),
    **dict.fromkeys(["potential", "potential_change", "pool", "sigma", "next_sigma"], pl.Float64),
    **dict.fromkeys(["warm_up_profit", "l_increase", "s_increase", "profit"], pl.Float64),
    "least_slack": pl.Float64,
    "overflows": pl.Boolean,
}


def frame(records: Iterable[Any], columns: str, **others: Callable[[Any], Any]) -> pl.DataFrame:
    """`others` gives the columns that are not plain attributes of a record."""
    getters = [others.get(column, attrgetter(column)) for column in columns.split()]
    return _of_rows(([get(record) for get in getters] for record in records), columns)


def _of_rows(rows: Iterable[Iterable[Any]], columns: str) -> pl.DataFrame:
    schema = {column: _TYPES.get(column, pl.Int64) for column in columns.split()}
    values = [[float(v) if isinstance(v, Fraction) else v for v in row] for row in rows]
    return pl.DataFrame(values, schema=schema, orient="row")


def queues(ledger: Ledger) -> pl.DataFrame:
    def row(q: Queue) -> tuple[Any, ...]:
        life = q.name, q.port, q.born, q.end, q.last_overflow, q.opt_extra
        if (a := ledger.account(q)) is None:
            return *life, 0, 0, None, 0.0, 0.0, 0.0, 0.0
        counts = a.mapped, a.uncancelled, a.closing and a.closing.index
        return *life, *counts, a.warm_up_profit, a.l_increase, a.s_increase, a.profit

    return _of_rows(
        map(row, ledger.queues),
        "queue port born end last_overflow opt_extra mapped uncancelled closing "
        "warm_up_profit l_increase s_increase profit",
    )


def lengths(ledger: Ledger) -> pl.DataFrame:
    def rows() -> Iterator[tuple[Any, ...]]:
        for q in ledger.queues:
            overflows = set(q.overflows)
            for t in range(q.born, max(q.end, q.born + len(q.arrivals))):
                yield q.name, t, q.arrivals_at(t), q.lqd_at(t), q.opt_at(t), t in overflows

    return _of_rows(rows(), "queue step arrivals lqd opt overflows")


def phases(ledger: Ledger) -> pl.DataFrame:
    return frame(
        ledger.phases,
        "phase start end longest extra uncancelled potential potential_change joining leaving "
        "sent sent_by_others sent_by_owed pool",
        phase=lambda phase: phase.index,
        uncancelled=lambda phase: ledger.balances[phase.index - 1].uncancelled,
    )


def mapping(ledger: Ledger) -> pl.DataFrame:
    rows = ((p.step, p.source.name, p.target and p.target.name) for p in ledger.mapping)
    return _of_rows(rows, "step source target")


def shares(ledger: Ledger) -> pl.DataFrame:
    return frame(
        ledger.shares,
        "queue phase uncancelled live dying sigma next_sigma dying_sent "
        "own_sent extra_steps settled_steps l_increase s_increase profit",
        queue=lambda share: share.queue.name,
        phase=lambda share: share.phase.index,
        live=lambda share: len(share.census.live),
        dying=lambda share: len(share.census.dying),
        dying_sent=lambda share: share.census.dying_sent,
    )


TABLES = {table.__name__: table for table in (queues, lengths, phases, mapping, shares)}
