"""The ledger and the statements on generated instances, tie rules and schedules."""

import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.proof import Paper, trace_of

from pushout.engine import simulate
from pushout.offline import optimum
from pushout.policies import LQD
from pushout.proof import audit, bound
from pushout.proof.auditing import keep_ledger
from pushout.proof.transform import transform
from pushout.request import prepare

BOUND = bound()


@st.composite
def instances(draw):
    """Overlapping floods, which make OPT-extra packets, among stray packets."""
    buffer = draw(st.integers(1, 24))
    step, port = st.integers(0, 12), st.integers(0, 7)
    floods = draw(st.lists(st.tuples(step, port, st.integers(1, 6)), min_size=2, max_size=8))
    rows = [(start + k, port, buffer) for start, port, length in floods for k in range(length)]
    rows += draw(st.lists(st.tuples(step, port, st.integers(0, 6)), max_size=10))
    return sorted(rows, key=lambda row: row[0]), buffer


def middle(ports):
    return sorted(ports)[len(ports) // 2]


def hoarding(buffer, seed):
    """A preemptive schedule: one packet for most queues, and the rest to a few in turn."""
    generator = random.Random(seed)

    def keep(step, lengths):
        names = list(lengths)
        if generator.random() < 0.3:
            generator.shuffle(names)
        kept = Counter(name for name in names[:buffer] if generator.random() < 0.95)
        for name in names:
            kept[name] = min(lengths[name], kept[name] + buffer - kept.total())
        return kept

    return keep


@pytest.mark.parametrize(("proof", "examples"), [("paper", 400), ("improved", 200)])
def test_every_statement_holds_and_is_really_exercised(proof, examples):
    exercised = Counter()

    @settings(max_examples=examples)
    @given(
        instances(),
        st.sampled_from(["highest", "lowest", "random", middle]),
        st.sampled_from(["optimum", "untransformed optimum", "hoarding"]),
        st.sampled_from([None, "1/3", "2/3"]),
        st.integers(0, 99),
    )
    def check(instance, ties, kind, alpha, seed):
        rows, buffer = instance
        trace = trace_of(rows)
        best = optimum(trace, buffer=buffer)
        schedule = {"untransformed optimum": best.schedule, "hoarding": hoarding(buffer, seed)}
        result = audit(
            trace,
            buffer=buffer,
            ties=ties,
            seed=seed,
            alpha=alpha,
            schedule=schedule.get(kind),
            proof=proof,
        )
        assert [finding for finding in result.statements if finding.violations] == []
        assert result.lqd == simulate(trace, LQD(ties=ties), buffer=buffer, seed=seed).delivered
        assert result.opt_as_given == best.delivered
        if kind == "optimum":
            assert result.opt >= best.delivered
        elif kind == "untransformed optimum":
            assert result.opt == best.delivered
        exercised.update({finding.label: finding.checks > 0 for finding in result.statements})

    check()
    assert {label: count for label, count in exercised.items() if count < 20} == {}


def ledger_of(trace, buffer, ties, schedule=None):
    """As `audit` keeps it, without going through the statements."""
    scenario = prepare(trace, buffer=buffer)
    return keep_ledger(scenario, ties, 0, schedule, BOUND.alpha, BOUND.beta, BOUND.rho)


@settings(max_examples=100)
@given(instances(), st.sampled_from([("highest", max), ("lowest", min)]))
def test_water_filling_agrees_with_the_engine(instance, rule):
    """A named rule is settled a step at a time, and the same rule as a function by the engine."""
    rows, buffer = instance
    ledgers = [ledger_of(trace_of(rows), buffer, ties) for ties in rule]
    by_name, by_function = ([(q.name, q.born, q.lqd) for q in each.queues] for each in ledgers)
    assert by_name == by_function


def test_the_ledger_agrees_with_the_definitions_taken_literally():
    seen = Counter()

    @settings(max_examples=300)
    @given(instances(), st.sampled_from([("highest", max), ("lowest", min)]), st.booleans())
    def check(instance, rule, wasteful):
        (rows, buffer), (ties, choose) = instance, rule
        trace = trace_of(rows)
        transformed, _ = transform(prepare(trace, buffer=buffer), LQD(ties=ties), 0)
        accepted = optimum(transformed, buffer=buffer).schedule.tolist()
        if wasteful:
            accepted[::4] = [count // 2 for count in accepted[::4]]
        ledger = ledger_of(trace, buffer, ties, accepted)
        paper = Paper(rows, buffer, choose, accepted, ledger.alpha)
        compare_runs(ledger, paper)
        compare_accounts(ledger, paper)
        seen.update(shares=len(ledger.shares), mapped=paper.m.total())

    check()
    assert seen["shares"] > 200
    assert seen["mapped"] > 50


def key(queue):
    return queue.born, int(queue.port)


def compare_runs(ledger, paper):
    assert [key(queue) for queue in ledger.queues] == paper.queues
    for queue, q in zip(ledger.queues, paper.queues, strict=True):
        assert [queue.lqd_at(t) for t in paper.time] == [held[q] for held in paper.lqd]
        assert [queue.opt_at(t) for t in paper.time] == [held[q] for held in paper.opt]
        assert [queue.extra_from(t) for t in paper.time] == [paper.e(q, t) for t in paper.time]
        assert queue.last_overflow == paper.t[q]
    assert [(p.start, p.end, p.potential, p.sent) for p in ledger.phases] == [
        (*paper.tau[i : i + 2], paper.potential(i), paper.sent(i, paper.queues))
        for i in paper.phases
    ]


def compare_accounts(ledger, paper):
    assert [key(a.queue) for a in ledger.accounts] == [q for q in paper.queues if paper.e(q)]
    for account in ledger.accounts:
        q = key(account.queue)
        assert (account.mapped, account.uncancelled) == (paper.m[q], paper.e_hat(q))
        assert account.warm_up_profit == paper.warm_up_profit(q)
        assert account.profit == sum(paper.profit(q, i) for i in paper.paid_phases(q))
        if account.uncancelled:
            assert account.closing.index == paper.j(q) + 1
        for share, i in zip(account.shares, paper.paid_phases(q), strict=True):
            assert set(map(key, share.census.live)) == paper.live(q, i)
            assert set(map(key, share.census.dying)) == paper.dying(q, i)
            assert share.census.dying_sent == paper.sent(i, paper.dying(q, i))
            assert (share.sigma, share.next_sigma) == (paper.sigma(q, i), paper.sigma(q, i + 1))
            assert share.profit == paper.profit(q, i)
