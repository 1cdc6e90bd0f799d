"""The ledger: every quantity that the proof defines, for one instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from pushout.proof.accounts import Account, Share
from pushout.proof.mapping import Balance, ExtraPacket
from pushout.proof.phases import Phase
from pushout.proof.queues import Queue, Step
from pushout.proof.tails import Tail, tail_of
from pushout.runtime.errors import InputError, suggest

if TYPE_CHECKING:
    import polars

    from pushout.model.traces import SlottedTrace


@dataclass(frozen=True, eq=False)
class Ledger:
    """LQD and a schedule called OPT on an instance after the (A1) transform."""

    buffer: int
    """M."""
    lqd: int
    opt: int
    """This is counted after the transform, so it can exceed the given trace's optimum."""
    lqd_extra: int
    opt_extra: int
    alpha: Fraction = field(repr=False)
    beta: Fraction = field(repr=False)
    rho: Fraction = field(repr=False)
    trace: "SlottedTrace" = field(repr=False)
    """The transformed trace: the same rows, with positions in `queues` as ports."""
    queues: tuple[Queue, ...] = field(repr=False)
    """In order of birth, then of port."""
    steps: Mapping[int, Step] = field(repr=False)
    phases: tuple[Phase, ...] = field(repr=False)
    mapping: tuple[ExtraPacket, ...] = field(repr=False)
    """Every LQD-extra packet, in order of time."""
    balances: tuple[Balance, ...] = field(repr=False)
    """One for each phase."""
    accounts: tuple[Account, ...] = field(repr=False)
    """One for each queue with e_q > 0."""

    @cached_property
    def shares(self) -> tuple[Share, ...]:
        return tuple(share for account in self.accounts for share in account.shares)

    @cached_property
    def tails(self) -> tuple[Tail, ...]:
        """One for each queue with ê_q > 0."""
        return tuple(tail_of(self.alpha, account) for account in self.accounts if account.shares)

    def shares_in(self, phase: Phase) -> list[Share]:
        return self._shares_by_phase.get(phase, [])

    def queue(self, name: str | int) -> Queue:
        for queue in self.queues:
            if queue.name == str(name):
                return queue
        # The message names only a few queues, and those with OPT-extra packets come first.
        known = dict.fromkeys([*(account.queue for account in self.accounts), *self.queues])
        some = ", ".join(queue.name for queue in list(known)[:8]) or "none"
        raise InputError(f'there is no queue "{name}"; the {len(known):,} queues include {some}')

    def account(self, queue: Queue) -> Account | None:
        """The queue's account, or None if it has no OPT-extra packets."""
        return self._accounts_by_queue.get(queue)

    def to_polars(self, table: str = "queues") -> "polars.DataFrame":
        """`table` is queues, lengths, phases, mapping or shares. Rationals become floats."""
        from pushout.proof.frames import TABLES

        if table not in TABLES:
            raise InputError(f'the ledger has no table "{table}"; {suggest(table, TABLES)}')
        return TABLES[table](self)

    @cached_property
    def _shares_by_phase(self) -> dict[Phase, list[Share]]:
        grouped: dict[Phase, list[Share]] = {}
        for share in self.shares:
            grouped.setdefault(share.phase, []).append(share)
        return grouped

    @cached_property
    def _accounts_by_queue(self) -> dict[Queue, Account]:
        return {account.queue: account for account in self.accounts}
