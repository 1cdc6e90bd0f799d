"""The form of a statement: a function that yields comparisons, and what it ranges over."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeVar

from pushout.proof.accounts import Account, Share
from pushout.proof.arithmetic import Number
from pushout.proof.ledger import Ledger
from pushout.proof.phases import Phase
from pushout.proof.queues import Queue
from pushout.proof.tails import Tail

Subject = TypeVar("Subject")
Reading = Literal["both", "corrected", "printed"]


class Check(NamedTuple):
    """One comparison. The slack is by how much it holds; below zero it fails."""

    slack: Number
    holds: bool
    step: int | None = None
    queue: Queue | None = None
    phase: Phase | None = None


Checks = Iterator[Check]


def at_least(
    large: Number,
    small: Number,
    *,
    step: int | None = None,
    queue: Queue | None = None,
    phase: Phase | None = None,
) -> Check:
    """Check that `large` ≥ `small`. The keywords say where, if the subject alone does not."""
    slack = large - small
    return Check(slack, slack >= 0, step, queue, phase)


def above(large: Number, small: Number) -> Check:
    return Check(large - small, large > small)


def equal(
    left: Number, right: Number, *, step: int | None = None, phase: Phase | None = None
) -> Check:
    return Check(min(left - right, right - left), left == right, step, phase=phase)


@dataclass(frozen=True)
class Statement:
    """A claim about a ledger."""

    label: str
    """The paper's LaTeX label. `label/name` is an unlabelled step inside that statement's proof."""
    says: str
    over: Callable[[Ledger], Iterable[Any]]
    """Gives the queues, phases, shares or accounts of which the claim is made."""
    checks: Callable[[Ledger, Any], Iterable[Check]]
    title: str = ""
    """What the paper calls it, such as "Lemma 9". Steps inside proofs have none."""
    reading: Reading = "both"
    """Where the paper slips, a label has a "printed" reading and a "corrected" one."""

    def as_printed(self, says: str) -> Callable[[Callable[[Ledger, Any], Checks]], "Statement"]:
        """Make the printed reading of this corrected statement."""
        return lambda checks: replace(self, says=says, checks=checks, reading="printed")


def statement(
    label: str,
    says: str,
    *,
    over: Callable[[Ledger], Iterable[Subject]],
    title: str = "",
    reading: Reading = "both",
) -> Callable[[Callable[[Ledger, Subject], Iterable[Check]]], Statement]:
    """Make a statement of a function that yields the checks for one subject."""
    return lambda checks: Statement(label, says, over, checks, title, reading)


def the_instance(ledger: Ledger) -> Iterable[None]:
    return [None] if ledger.queues else []


def queues(ledger: Ledger) -> Iterable[Queue]:
    return ledger.queues


def phases(ledger: Ledger) -> Iterable[Phase]:
    return ledger.phases


def accounts(ledger: Ledger) -> Iterable[Account]:
    """Queues with e_q > 0."""
    return ledger.accounts


def uncancelled_accounts(ledger: Ledger) -> Iterable[Account]:
    """Queues with ê_q > 0."""
    return [account for account in ledger.accounts if account.shares]


def tails(ledger: Ledger) -> Iterable[Tail]:
    """Queues with ê_q > 0, in the terms of our Lemma 4."""
    return ledger.tails


def shares(ledger: Ledger) -> Iterable[Share]:
    """Pairs of a queue q and a phase i with t_q ≤ τ_i and ê^i_q > 0."""
    return ledger.shares


def falling_shares(ledger: Ledger) -> Iterable[Share]:
    return [share for share in ledger.shares if share.next_sigma < share.sigma]


def rising_shares(ledger: Ledger) -> Iterable[Share]:
    return [share for share in ledger.shares if share.next_sigma >= share.sigma]
