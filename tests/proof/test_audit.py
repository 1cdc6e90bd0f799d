"""The audit as a user meets it: in Python, and as a command."""

from fractions import Fraction

import pytest
from oracles.proof import EXAMPLES, staircase, trace_of

from pushout import simulate, write_trace
from pushout.model import limits
from pushout.model.traces import PacketTrace, SlottedTrace
from pushout.proof import at_least, audit, statement
from pushout.runtime.errors import InputError, PushoutWarning

STAIRCASE = EXAMPLES / "staircase.csv", "--buffer", 16
D = EXAMPLES / "d-summation.csv", "--buffer", 5
TWO_BURSTS = trace_of([(0, "a", 3), (0, "b", 3)])


def test_the_transform_can_raise_the_optimum():
    rows = [(0, 1, 2), (0, 2, 3), (1, 1, 1), (1, 2, 1), (2, 0, 3)]
    result = audit(trace_of(rows), buffer=3)
    assert (result.opt_as_given, result.opt) == (7, 8)


def test_nothing_to_check_is_not_a_pass():
    for trace in SlottedTrace([], []), SlottedTrace([5], ["a"], [0]):
        result = audit(trace, buffer=4, ties="random")
        assert {finding.status for finding in result.statements} == {"never exercised"}
        assert {finding.least_slack for finding in result.statements} == {None}


def test_huge_steps_counts_and_ports_change_nothing():
    small = staircase(queues=6, lifetime=3, buffer=12)
    huge = [(10**17 + step, 10**15 + port, 10**16) for step, port, _ in small]
    expected, found = (audit(trace_of(rows), buffer=12) for rows in (small, huge))
    assert [f.least_slack for f in found.statements] == [f.least_slack for f in expected.statements]


def test_an_idle_gap_is_skipped():
    rows = staircase(queues=6, lifetime=3, buffer=12)
    once = audit(trace_of(rows), buffer=12)
    twice = audit(trace_of(rows + [(10**15 + t, port, n) for t, port, n in rows]), buffer=12)
    assert twice.holds
    assert (twice.lqd, twice.opt) == (2 * once.lqd, 2 * once.opt)


def test_a_second_life_never_takes_the_name_of_a_port():
    ledger = audit(trace_of([(0, "a", 1), (0, "a#2", 1), (1, "a", 1)]), buffer=9).ledger
    assert [(q.name, q.port) for q in ledger.queues] == [("a", "a"), ("a#2", "a#2"), ("a#3", "a")]


def test_a_statement_of_ones_own():
    @statement("greedy", "Φ_q ≥ 9 ê_q", over=lambda ledger: ledger.accounts)
    def greedy(ledger, account):
        yield at_least(account.profit, 9 * account.uncancelled)

    result = audit(trace_of(staircase(14, 4, 30)), buffer=30, also=[greedy])
    slacks = {a.queue.name: a.profit - 9 * a.uncancelled for a in result.ledger.accounts}
    finding = result["greedy"]
    assert not result.holds
    assert (finding.checks, finding.violations) == (
        len(slacks),
        sum(s < 0 for s in slacks.values()),
    )
    assert finding.least_slack == min(slacks.values()) == slacks[finding.where.queue]


def test_a_statement_may_use_floats():
    @statement("root", "LQD ≥ √2 M", over=lambda ledger: [ledger])
    def root(ledger, _):
        yield at_least(ledger.lqd, 2**0.5 * ledger.buffer)

    finding = audit(TWO_BURSTS, buffer=3, also=[root])["root"]
    assert (finding.status, finding.least_slack) == ("fails", 3 - 2**0.5 * 3)


def test_an_alpha_beyond_the_proof_is_flagged():
    with pytest.warns(PushoutWarning, match="α ≤ 2/3"):
        assert audit(TWO_BURSTS, buffer=3, alpha=0.75).ledger.alpha == Fraction(3, 4)


def test_frames_add_up():
    result = audit(trace_of(staircase(14, 4, 30)), buffer=30)
    ledger = result.ledger
    lengths, queues = ledger.to_polars("lengths"), ledger.to_polars("queues")
    assert ((lengths["lqd"] > 0).sum(), (lengths["opt"] > 0).sum()) == (result.lqd, result.opt)
    assert lengths["arrivals"].sum() == 14 * 4 * 30
    assert ledger.to_polars("mapping")["target"].count() == queues["mapped"].sum() > 0
    assert ledger.to_polars("shares")["profit"].sum() == pytest.approx(queues["profit"].sum())
    assert ledger.to_polars("phases")["start"].to_list() == sorted(set(queues["last_overflow"]))
    assert result.to_polars()["checks"].to_list() == [f.checks for f in result.statements]
    with pytest.raises(InputError, match="did you mean phases"):
        ledger.to_polars("phase")


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ([3], "has 1 entries; expected one for each of the trace's 2 rows"),
        ([4, 0], r"schedule\[0\] accepts 4 packets from a row of 3"),
        ([1, -1], r"schedule\[1\] is -1"),
        ([2, 2], "in step 0 it holds 4 packets in a buffer of 3"),
        (lambda step, lengths: lengths, "in step 0 it holds 6 packets"),
        (lambda step, lengths: None, "returned a NoneType"),
        (lambda step, lengths: {"c": 1}, "keeps 1 packets in queue 'c'"),
        (lambda step, lengths: {"a": 0.5}, "expected a whole number from 0 to 3"),
    ],
)
def test_a_bad_schedule_is_refused(schedule, message):
    with pytest.raises(InputError, match=message):
        audit(TWO_BURSTS, buffer=3, schedule=schedule)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([(0, 0, 10**17)], {"buffer": 10**9}),
        ([(10**6 * k, 0, 10**12) for k in range(1000)], {"buffer": 10**5}),
        ([(k, k, 1) for k in range(20_000)], {"buffer": 9, "ties": "random"}),
    ],
)
def test_a_huge_instance_is_refused_before_it_is_run(rows, options):
    with pytest.raises(InputError, match=r"too large to audit.*--start and --duration"):
        audit(trace_of(rows), **options)


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("MAX_AUDIT_PACKETS", 55, "56 rows"),
        ("MAX_AUDIT_PACKETS", 100, "LQD sends at least"),
        ("MAX_AUDIT_SHARES", 10, "pairs"),
        ("MAX_AUDIT_MEMBERS", 10, "members"),
    ],
)
def test_each_limit_is_enforced(limit, value, cause, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=cause):
        audit(trace_of(staircase(14, 4, 30)), buffer=30)


def test_the_seed_draws_a_workload_as_it_does_for_simulate():
    workload = "onoff:ports=4,load=0.9,burst=8,steps=60"
    sent = [audit(workload, buffer=8, seed=seed).lqd for seed in (0, 1)]
    assert sent == [simulate(workload, buffer=8, seed=seed).delivered for seed in (0, 1)]
    assert sent[0] != sent[1]


def test_timed_input_is_cut_into_cells(tmp_path):
    trace = PacketTrace([0, 0, 10**6], ["x", "y", "x"], [1000, 1000, 208])
    write_trace(trace, path := tmp_path / "trace.csv")
    for traffic in (trace, path):
        result = audit(traffic, buffer="1248B", rate="1Gbps")
        assert (result.ledger.buffer, result.lqd) == (6, 7)
    with pytest.raises(InputError, match="slotted model only"):
        audit(trace, buffer="1248B", rate="1Gbps", model="packet")


def test_json(cli):
    outcome = cli("audit", *STAIRCASE, "--queue", "a", "--json")
    document = outcome.json
    assert (outcome.status, document["holds"], document["seed"]) == (0, True, 0)
    assert (document["lqd"], document["opt"], document["opt_as_given"]) == (54, 58, 58)
    assert all(s["checks"] and s["least_slack"] >= 0 for s in document["statements"])
    story = document["queue"]
    assert sum(phase["profit"] for phase in story["phases"]) == pytest.approx(story["profit"])


def test_the_improved_proof_is_the_papers_up_to_claim_14(cli):
    ours = cli("audit", *STAIRCASE, "--proof", "improved", "--json").json
    assert (ours["alpha"], ours["beta"], ours["rho"]) == (7 / 12, 0, 1.5)
    assert {statement["status"] for statement in ours["statements"]} == {"holds"}
    assert "no person has refereed" in ours["note"]
    papers = cli("audit", *STAIRCASE, "--alpha", "7/12", "--json").json
    shared = [statement["title"] for statement in papers["statements"]].index("Lemma 15")
    assert ours["statements"][:shared] == papers["statements"][:shared]
    assert ours["statements"][shared]["label"].startswith("improved:")
    assert ours["least_profit_per_packet"] == papers["least_profit_per_packet"]


def test_the_improved_proof_tells_a_story_and_takes_another_alpha(cli):
    outcome = cli("audit", *STAIRCASE, "--proof", "improved", "--queue", "a", "--alpha", "1/2")
    assert outcome.status == 0
    assert "ρ = 1.443" in outcome.out
    assert "With k = 2 and K = 6, Lemma 4 promises 2.0986" in outcome.out  # 1 + ln 3
    with pytest.raises(InputError, match="did you mean improved"):
        audit(TWO_BURSTS, buffer=3, proof="improve")


def test_as_written_fails_on_example_d(cli):
    assert cli("audit", *D).status == 0
    outcome = cli("audit", *D, "--as-written")
    assert outcome.status == 1
    assert "lem:L-increases sum/summation fails at queue a" in outcome.out
    assert "not a formal proof" in outcome.out


def test_a_statement_that_was_never_exercised_is_shown_as_such(cli):
    lines = cli("audit", *D[:2], 99).out.splitlines()
    assert "Lemma 9 never exercised" in [" ".join(line.split()) for line in lines]


def test_every_queue_has_a_story(cli):
    for name in "abcdefg":
        assert f"Queue {name} starts in step" in cli("audit", *STAIRCASE, "--queue", name).out


def test_port_names_stay_text(cli, tmp_path):
    name = "[red]<b>\x1b[2J"
    trace = tmp_path / "odd.csv"
    trace.write_text(D[0].read_text().replace(",a,", f",{name},"))
    page = tmp_path / "ledger.html"
    out = cli("audit", trace, *D[1:], "--all", "--queue", name, "--plot", page).out
    assert "[red]<b>\\x1b[2J" in out
    assert "\x1b" not in out
    assert "&lt;b&gt;" in page.read_text()
    assert "<b>" not in page.read_text()


def test_pictures(cli, tmp_path):
    picture = tmp_path / "picture.svg"
    titles = "Both buffers in step 5", "The life of queue a", "Profit of each queue"
    cli("audit", *STAIRCASE, "--queue", "a", "--step", 5, "--plot", picture)
    assert all(title in picture.read_text() for title in titles)
    cli("audit", *D[:2], 99, "--picture", "profit", "--plot", picture)
    assert "No queue has" in picture.read_text()
    assert "Both buffers" not in picture.read_text()
    cli("bound", "--plot", picture)
    assert "0.618906 gives 1.6917948" in picture.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--queue", "z"), 'there is no queue "z"'),
        (("--step", 3), "add --plot"),
        (("--plot", "ledger.txt"), "end the name in"),
        (("--plot", "ledger.svg", "--step", 99), "both buffers are empty in step 99"),
        (("--alpha", "0.9"), "alpha is 0.9"),
        (("--buffer", 0), "room for at least one packet"),
    ],
)
def test_bad_usage(cli, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("audit", *D, *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("proof", ["paper", "improved"])
def test_a_capture(cli, shared_data, proof):
    capture = shared_data / "traffic" / "imc2010-univ1-b.pcap"
    switch = "--buffer", "128KiB", "--rate", "2Mbps", "--ports", 8, "--duration", "2s"
    document = cli("audit", capture, *switch, "--proof", proof, "--json").json
    assert {statement["status"] for statement in document["statements"]} == {"holds"}
    assert (document["holds"], document["unit"], document["buffer"]) == (True, "cells", 630)
    assert document["lqd"] < document["opt_as_given"] <= document["opt"]
