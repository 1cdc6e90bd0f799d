"""Statements checked against a ledger."""

from dataclasses import dataclass
from fractions import Fraction

from pushout.proof.accounts import Account, Share
from pushout.proof.ledger import Ledger
from pushout.proof.mapping import Balance
from pushout.proof.phases import Phase
from pushout.proof.queues import Queue
from pushout.proof.statements.form import Check, Statement
from pushout.proof.tails import Tail


@dataclass(frozen=True)
class Place:
    """Where a check was made. What does not apply is None."""

    queue: str | None = None
    phase: int | None = None
    step: int | None = None

    def __str__(self) -> str:
        parts = ("queue", self.queue), ("phase", self.phase), ("step", self.step)
        return ", ".join(f"{word} {value}" for word, value in parts if value is not None)


@dataclass(frozen=True)
class Finding:
    """How one statement fared on one instance."""

    label: str
    title: str
    says: str
    checks: int
    violations: int
    least_slack: Fraction | None
    """Negative where the statement fails, and None if it was never exercised."""
    where: Place | None
    """The first place with the least slack."""

    @property
    def status(self) -> str:
        """One of "holds", "fails" and "never exercised"."""
        if self.violations:
            return "fails"
        return "holds" if self.checks else "never exercised"


def examine(ledger: Ledger, statement: Statement) -> Finding:
    checks = violations = 0
    least: tuple[Check, object] | None = None
    for subject in statement.over(ledger):
        for check in statement.checks(ledger, subject):
            checks += 1
            violations += not check.holds
            if least is None or check.slack < least[0].slack:
                least = check, subject
    return Finding(
        label=statement.label,
        title=statement.title,
        says=statement.says,
        checks=checks,
        violations=violations,
        least_slack=Fraction(least[0].slack) if least else None,
        where=_place(*least) if least else None,
    )


def _place(check: Check, subject: object) -> Place:
    """What the check does not name is taken from its subject, which may be a queue or a phase."""
    own_queue = subject.queue if isinstance(subject, Account | Tail | Share) else subject
    own_phase = subject.phase if isinstance(subject, Balance | Share) else subject
    queue, phase = check.queue or own_queue, check.phase or own_phase
    name = queue.name if isinstance(queue, Queue) else None
    return Place(name, phase.index if isinstance(phase, Phase) else None, check.step)
