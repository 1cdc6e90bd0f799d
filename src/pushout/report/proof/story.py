"""One queue's story, phase by phase."""

from collections.abc import Collection, Iterator
from typing import Any

from pushout.proof import Audit, Ledger
from pushout.proof.accounts import Account
from pushout.proof.census import Census
from pushout.proof.queues import Queue
from pushout.proof.statements.floors import final_floor, phase_floor, sum_over_phases
from pushout.proof.statements.improved import income, promised_income
from pushout.proof.tails import Tail, tail_of
from pushout.report.document import Block, Table, Text
from pushout.report.proof.numbers import short
from pushout.report.scenario import format_amount

_MOST_NAMED = 3


def story_blocks(result: Audit, queue: Queue, *, as_written: bool) -> Iterator[Block]:
    ledger, account = result.ledger, result.ledger.account(queue)
    yield Text(*_opening(queue, account))
    if account is None or account.closing is None:
        return
    if result.proof == "improved":
        tail = tail_of(ledger.alpha, account)
        yield _tail_table(tail)
        promise = (
            f"With k = {tail.sent:,} and K = {short(tail.least_weight)}, Lemma 4 promises "
            f"{short(promised_income(tail))} from the pools, which give {short(income(tail))}."
        )
    else:
        yield _phase_table(ledger, account, as_written)
        promise = (
            f"With b_0 = {account.first_bound:,}, the a_i sum is "
            f"{short(sum_over_phases(ledger.alpha, account))} and Lemma 18 promises an L-increase "
            f"of {short(final_floor(ledger.alpha, account))}."
        )
    needed = ledger.rho * account.uncancelled
    yield Text(promise, f"Φ_q = {short(account.profit)}, against ρ ê_q = {short(needed)}.")


def _opening(queue: Queue, account: Account | None) -> Iterator[str]:
    yield (
        f"Queue {queue.name} starts in step {queue.born:,} and is offered "
        f"{format_amount(sum(queue.arrivals), 'packets')}. LQD sends {len(queue.lqd):,} of them, "
        f"and OPT {queue.opt_sent:,}."
    )
    if queue.overflows:
        times = format_amount(len(queue.overflows), "steps")
        yield f"It overflows in {times}, last at t_q = {queue.last_overflow:,}."
    else:
        yield "It never overflows, so t_q = -1."
    if account is None:
        yield "It has no OPT-extra packet, so it needs no profit."
        return
    yield (
        f"From step {queue.drained:,}, OPT sends e_q = {queue.opt_extra:,} extra. "
        f"LQD-extra packets cancel m_q = {account.mapped:,}, leaving ê_q = {account.uncancelled:,}."
    )
    yield f"The warm-up gives it {short(account.warm_up_profit)}, where e_q would do."
    if account.closing is None:
        yield "With nothing left uncancelled, it needs no profit in the final split."
    else:
        yield f"The final split pays it until phase j_q = {account.closing.index:,}:"


def _tail_table(tail: Tail) -> Table:
    rows = []
    for s, a, debt, weight in zip(
        tail.stretches, tail.envelope, tail.debts, tail.weights, strict=True
    ):
        counts, amounts = (s.start, s.width, s.owed, s.paid), (s.level, a, s.rate, debt, weight)
        rows.append([str(s.phase and s.phase.index), *map(short, counts), *map(short, amounts)])
    return Table(["Phase", "τ", "w", "e", "g", "b", "a", "λ", "P", "W"], rows)


def _phase_table(ledger: Ledger, account: Account, as_written: bool) -> Table:
    floors = [phase_floor(ledger.alpha, s, as_written=as_written) for s in account.shares]
    rows = []
    for s, floor in zip(account.shares, floors, strict=True):
        p = s.phase
        steps = f"{p.start}–{p.end - 1}" if p.width > 1 else str(p.start)
        part = f"{s.uncancelled}/{s.balance.uncancelled}"
        counts = p.sent_by_others, p.sent_by_owed, s.census.dying_sent, p.joining, p.leaving
        amounts = map(short, (floor, s.l_increase, s.s_increase))
        rows.append([*_census_cells(s.census, steps), part, *map(short, counts), *amounts])
    last = account.shares[-1].next_census
    rows.append([*_census_cells(last, f"{last.phase.start}–"), "0"])
    totals = sum(floors), account.l_increase, account.s_increase
    rows.append(["Total", *[""] * 10, *map(short, totals)])
    headers = ["Phase", "Steps", "Live", "Dying", "σ", "ê_q/ê", "n", "o", "d", "u", "v"]
    return Table([*headers, "Bound", "L-incr.", "S-incr."], rows, range(4))


def _census_cells(census: Census, steps: str) -> list[str]:
    live, dying = _members(census.live), _members(census.dying)
    return [str(census.phase.index), steps, live, dying, short(census.sigma)]


def _members(queues: Collection[Queue]) -> str:
    if len(queues) > _MOST_NAMED:
        return format_amount(len(queues), "queues")
    return " ".join(sorted(queue.name for queue in queues))


def story_document(ledger: Ledger, queue: Queue) -> dict[str, Any]:
    """The queue's row of the ledger, with a row for each phase in which it is paid."""
    import polars as pl

    its_own = pl.col("queue") == queue.name
    phases = ledger.to_polars("phases").rename({"uncancelled": "uncancelled_in_all"})
    shares = ledger.to_polars("shares").filter(its_own).drop("queue")
    return {
        **ledger.to_polars("queues").row(by_predicate=its_own, named=True),
        "phases": shares.join(phases, on="phase", maintain_order="left").to_dicts(),
    }
