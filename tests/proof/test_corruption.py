"""No statement is a check that cannot fail: each one notices a ledger that has been falsified."""

from fractions import Fraction
from functools import cache, partial

import pytest
from oracles.proof import EXAMPLES, staircase, trace_of

from pushout.proof import audit
from pushout.proof.findings import examine
from pushout.proof.statements import improved_statements, paper_statements

BUFFER = 30
FALLING = "eqn:lem:L-charge LB - decreasing sigma"

RECORDS = {
    "ledger": lambda ledger: [ledger],
    "queue": lambda ledger: ledger.queues,
    "step": lambda ledger: ledger.steps.values(),
    "phase": lambda ledger: ledger.phases,
    "balance": lambda ledger: ledger.balances,
    "account": lambda ledger: ledger.accounts,
    "share": lambda ledger: ledger.shares,
    "census": lambda ledger: {share.census for share in ledger.shares},
    "tail": lambda ledger: ledger.tails,
    "stretch": lambda ledger: [each for tail in ledger.tails for each in tail.stretches],
}


def shorter(queue):
    return (*queue.lqd[:1], *(1 for _ in queue.lqd[1:]))


# For each label: the field that is falsified in every record of its kind, and its false value.
CORRUPTIONS = {
    "A1": ("queue.lqd", shorter),
    "def:overflow": ("step.longest", 99),
    "obs:t_q": ("queue.opt_extra", 99),
    "sec:2comp": ("account.warm_up_profit", 0),
    "sec:2comp/pending": ("step.extra", BUFFER + 1),
    "sec:2comp/sent": ("step.sent", 1),
    "eqn:splitting profit def init": ("share.s_increase", lambda s: s.s_increase + 1),
    "eqn:splitting profit def init/potential": ("phase.joining", lambda p: p.joining + 1),
    "eqn:splitting profit def init/total": ("account.l_increase", lambda a: a.l_increase * 9),
    "obs:liveDying": ("census.dying", lambda c: c.live),
    "obs:live_and_dying": ("phase.sent_by_others", 0),
    "obs:sigma_upper_bound": ("phase.longest", 2),
    "obs:sigma_lower_bound": ("census.sigma", Fraction(3, 2)),
    "lem:dying_bound": ("census.dying_sent", 0),
    "eqn:dying bound goal": ("census.dying_left", BUFFER),
    "lem:dying_bound/turned": ("phase.leaving", 0),
    "lem:dying_bound/non-empty": ("census.live_emptied", 1),
    "lem:new active UB first": ("phase.joining", BUFFER),
    "eqn:new active UB first goal": ("census.dying_left", BUFFER),
    "lem:new active UB first/d": ("census.dying_sent", 0),
    "lem:new active UB simple": ("phase.joining", BUFFER),
    "lem:new active UB simple/kept": ("queue.lqd", shorter),
    "alg:mapping": ("account.mapped", lambda a: a.queue.opt_extra + 1),
    "alg:mapping/total": ("account.mapped", lambda a: a.mapped + 9),
    "alg:mapping/later": ("balance.mapped_later", lambda b: dict.fromkeys(b.mapped_later, 99)),
    "lem:mapping_bound": ("census.dying_surplus", BUFFER),
    "lem:unmatchedExtraBound": ("balance.uncancelled", BUFFER),
    "eqn:unmatchedExtraBound 2": ("balance.uncancelled", lambda b: b.phase.extra + 1),
    "eqn:unmatchedExtraBound-LQD_buffer": ("census.dying_held", lambda c: c.dying_held + 1),
    "eqn:unmatchedExtraBound 3": ("phase.extra", BUFFER),
    "eqn:unmatchedExtraBound 5": ("phase.extra", BUFFER),
    "clm:lower bound on first part": ("phase.pool", 0),
    "eqn:LB1stpart-eqn1": ("phase.joining", BUFFER),
    "eqn:LB1stpart-eqn2": ("phase.joining", BUFFER),
    "eqn:profit first two lower bounds": ("phase.pool", 0),
    "eqn:profit third lower bound": ("phase.pool", 0),
    "lem:LB on L-increase": ("share.proportional", 0),
    "lem:LB on L-increase/terms": ("census.sigma", lambda c: Fraction(2 + c.phase.index)),
    "lem:L-charge LB - decreasing sigma": ("share.l_increase", 0),
    f"{FALLING} - step1": ("share.l_increase", 0),
    f"{FALLING} - step1/source": ("census.sigma", lambda c: 1 + Fraction(c.phase.index % 2, 2)),
    f"{FALLING} - step2": ("ledger.beta", -1),
    f"{FALLING} - step3": ("share.uncancelled_sum", lambda s: s.uncancelled_sum + 1),
    f"{FALLING} - step4": ("share.uncancelled_next", lambda s: s.uncancelled_next + 1),
    f"{FALLING} - step6": ("ledger.alpha", -1),
    "clm:lower bound on second part": ("share.own_sent", -99),
    "clm:lower bound on second part/width": ("share.settled_steps", 9),
    "lem:L-increases sum": ("account.l_increase", lambda a: a.uncancelled),
    "eqn:Lch incr sigma": ("share.l_increase", 0),
    "eqn:Lch decr sigma": ("share.l_increase", 0),
    "lem:L-increases sum/summation": ("account.envelope", lambda a: [x / 2 for x in a.envelope]),
    "eqn:Lch sum 1.5": ("share.extra_steps", 9),
    "eqn:Lch sum 2": ("account.mapped", lambda a: a.queue.opt_extra),
    "eqn:Lch-sum-bound1_2 w/ alpha and minus term": (
        "account.envelope",
        lambda a: [-x for x in a.envelope],
    ),
    "clm:inner-sum-bound w/ alpha and minus term": ("ledger.alpha", Fraction(99, 100)),
    "fact:log-factorial": ("account.uncancelled", 0),
    "lem:gainForEachQueue": ("ledger.rho", 99),
    "eqn:total_gain_for_q": ("account.l_increase", 0),
    "eqn:total_gain_for_q/S-increase": ("account.s_increase", 0),
    "eqn:mainIneq": ("ledger.opt_extra", lambda ledger: ledger.lqd),
    "eqn:mainIneq/extra": ("ledger.lqd_extra", lambda ledger: ledger.lqd_extra + 1),
    "thm:main": ("ledger.opt", lambda ledger: ledger.lqd * 17 // 10),
    "improved:owed": ("tail.sent", lambda t: t.sent + 1),
    "improved:levels": ("stretch.level", lambda s: s.level + 9),
    "improved:profit": ("account.s_increase", lambda a: a.s_increase + 1),
    "improved:one phase": ("tail.envelope", lambda t: [9**i * a for i, a in enumerate(t.envelope)]),
    "improved:one phase/last": ("stretch.rate", 0),
    "improved:debts": ("tail.debts", lambda t: [s.owed for s in t.stretches]),
    "improved:debts/sum": ("tail.weights", lambda t: [9 * w for w in t.weights]),
    "improved:early weights": ("tail.weights", lambda t: [*[0] * len(t.debts[1:]), sum(t.weights)]),
    "improved:early weights/loss": ("tail.least_weight", lambda t: t.least_weight + 1),
    "improved:early weights/kinds": ("tail.weights", lambda t: [w - 1 for w in t.weights]),
    "improved:by parts": ("tail.least_weight", lambda t: 9 * t.least_weight),
    "improved:lemma": ("stretch.rate", lambda s: s.rate / 9),
    "improved:gain": ("account.l_increase", 0),
    "improved:gain/shape": ("tail.least_weight", lambda t: t.least_weight - 1),
    "improved:theorem": ("ledger.opt", lambda ledger: ledger.lqd * 5 // 3 + 1),
}

PAPERS = paper_statements() + paper_statements(as_written=True)
STATEMENTS = list(dict.fromkeys(PAPERS + improved_statements()))


@cache
def honest_ledger(proof):
    rows = staircase(queues=14, lifetime=4, buffer=BUFFER)
    return audit(trace_of(rows), buffer=BUFFER, ties="lowest", proof=proof).ledger


@pytest.mark.parametrize("statement", STATEMENTS, ids=lambda s: f"{s.label} ({s.reading})")
def test_a_corrupted_ledger_fails(statement, request):
    ledger = honest_ledger("paper" if statement in PAPERS else "improved")
    honest = examine(ledger, statement)

    target, false_value = CORRUPTIONS[statement.label]
    kind, field = target.split(".")
    for record in RECORDS[kind](ledger):
        value = false_value(record) if callable(false_value) else false_value
        request.addfinalizer(partial(object.__setattr__, record, field, getattr(record, field)))
        object.__setattr__(record, field, value)

    corrupted = examine(ledger, statement)
    assert corrupted.violations > honest.violations
    assert corrupted.status == "fails"
    assert corrupted.least_slack <= 0


@pytest.mark.parametrize("as_written", [False, True])
@pytest.mark.parametrize("statements", [paper_statements, improved_statements])
def test_a_label_is_used_once(statements, as_written):
    labels = [statement.label for statement in statements(as_written=as_written)]
    assert len(labels) == len(set(labels))


def test_the_reference_names_every_statement_and_its_function():
    page = (EXAMPLES.parents[1] / "docs" / "reference" / "proof.md").read_text(encoding="utf-8")
    for statement in STATEMENTS:
        (row,) = (line for line in page.splitlines() if f"| `{statement.label}` | `" in line)
        section = statement.checks.__module__.rpartition(".")[2]
        assert f"`{section}.{statement.checks.__name__}`" in row
