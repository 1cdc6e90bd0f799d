"""From a trace to its ledger, and from the ledger to a verdict on each statement."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pushout.model.scenario import Scenario, SlottedScenario
from pushout.model.traces import Trace
from pushout.offline import optimum
from pushout.policies.lqd import LQD, TieRule
from pushout.proof.accounts import open_accounts
from pushout.proof.constant import LARGEST_ALPHA, LARGEST_PROVEN_ALPHA, Alpha, derive, parse_alpha
from pushout.proof.findings import Finding, examine
from pushout.proof.ledger import Ledger
from pushout.proof.mapping import count_mapped, map_extra_packets, strike_balances
from pushout.proof.phases import find_phases
from pushout.proof.queues import total_steps
from pushout.proof.schedules import Schedule, play_against
from pushout.proof.size import check_scenario
from pushout.proof.statements import improved_statements, paper_statements
from pushout.proof.statements.form import Statement
from pushout.proof.transform import transform
from pushout.proof.upper import derive_upper, upper_bound
from pushout.request import prepare
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.notes import warn
from pushout.runtime.progress import task

if TYPE_CHECKING:
    import polars

_PROOFS = {"paper": paper_statements, "improved": improved_statements}


@dataclass(frozen=True, eq=False)
class Audit:
    """The proof, checked on one instance. That is evidence about the proof, not a formal proof."""

    ledger: Ledger
    statements: tuple[Finding, ...] = field(repr=False)
    opt_as_given: int
    """The optimum of the trace before the (A1) transform."""
    proof: str = "paper"
    """Which proof was checked: "paper" or "improved"."""

    @property
    def holds(self) -> bool:
        """No statement is violated. Some may never have been exercised."""
        return not any(finding.violations for finding in self.statements)

    @property
    def opt(self) -> int:
        """What OPT sends after the transform. The optimum there is at least `opt_as_given`."""
        return self.ledger.opt

    @property
    def lqd(self) -> int:
        return self.ledger.lqd

    def __getitem__(self, label: str) -> Finding:
        findings = {finding.label: finding for finding in self.statements}
        if label not in findings:
            raise KeyError(f'no statement is labelled "{label}"; {suggest(label, findings)}')
        return findings[label]

    def to_polars(self) -> "polars.DataFrame":
        """A row for each statement."""
        from pushout.proof.frames import frame

        columns = "label title status checks violations least_slack where"
        return frame(self.statements, columns, where=lambda f: f.where and str(f.where))


def audit(
    trace: Trace | Scenario,
    *,
    ties: TieRule = "highest",
    seed: int = 0,
    schedule: Schedule | None = None,
    alpha: Alpha | None = None,
    as_written: bool = False,
    also: Iterable[Statement] = (),
    proof: str = "paper",
    **settings: Any,
) -> Audit:
    """Run the proof that LQD is 1.6918-competitive on one instance of the slotted model.

    `schedule` stands in for the optimum. It is the number of packets accepted from each row, or
    a function from a step and the queues' lengths after its arrivals to the lengths that it keeps.
    `as_written` checks the printed statements instead of the corrected ones, and `also` adds
    statements of your own. `proof="improved"` runs our first proof, of 5/3, which no person has
    refereed. The other settings, such as `buffer`, are those of `simulate`.
    """
    if proof not in _PROOFS:
        raise InputError(f'there is no proof "{proof}"; {suggest(str(proof), _PROOFS)}')
    if not isinstance(trace, Scenario) and settings.get("model") is None:
        settings["model"] = "slotted"
    scenario = prepare(trace, seed, **settings)
    if not isinstance(scenario, SlottedScenario):
        raise InputError("the proof is about the slotted model only; use --model slotted")
    statements = (*_PROOFS[proof](as_written=as_written), *also)
    if not all(isinstance(each, Statement) for each in statements):
        raise InputError("also takes statements; decorate each function with proof.statement")
    ledger = keep_ledger(scenario, ties, seed, schedule, *_constants(proof, alpha))
    findings = []
    with task("Checking statements", total=len(statements)) as advance:
        for statement in statements:
            findings.append(examine(ledger, statement))
            advance(1)
    return Audit(ledger, tuple(findings), optimum(scenario).delivered, proof)


def _constants(proof: str, alpha: Alpha | None) -> tuple[Fraction, Fraction, Fraction]:
    """α, β and ρ. The improved proof has no use for β."""
    chosen = parse_alpha(alpha, LARGEST_ALPHA)
    if chosen > LARGEST_PROVEN_ALPHA:
        author = "the paper" if proof == "paper" else "the improved proof"
        warn(f"{author} assumes α ≤ 2/3, so with this α its statements may fail")
    if proof == "paper":
        paper = derive(chosen)
        return paper.alpha, paper.beta, paper.rho
    ours = upper_bound() if alpha is None else derive_upper(chosen)
    return ours.alpha, Fraction(0), ours.rho


def keep_ledger(
    scenario: SlottedScenario,
    ties: TieRule,
    seed: int,
    schedule: Schedule | None,
    alpha: Fraction,
    beta: Fraction,
    rho: Fraction,
) -> Ledger:
    if not scenario.buffer:
        raise InputError("the buffer holds nothing; the proof needs room for at least one packet")
    check_scenario(scenario)
    trace, lives = transform(scenario, LQD(ties=ties), seed)
    queues = play_against(lives, trace, scenario.buffer, schedule)
    steps = total_steps(queues)
    phases = find_phases(queues, steps, alpha)
    mapping = map_extra_packets(queues, phases)
    balances = strike_balances(phases, mapping)
    return Ledger(
        buffer=scenario.buffer,
        lqd=sum(len(queue.lqd) for queue in queues),
        opt=sum(queue.opt_sent for queue in queues),
        lqd_extra=len(mapping),
        opt_extra=sum(queue.opt_extra for queue in queues),
        alpha=alpha,
        beta=beta,
        rho=rho,
        trace=trace,
        queues=queues,
        steps=steps,
        phases=phases,
        mapping=mapping,
        balances=balances,
        accounts=open_accounts(queues, steps, balances, count_mapped(mapping), alpha, beta),
    )
