import itertools
import json
from statistics import fmean

import pytest
from oracles.sonic import config_db, loaded, saved

import pushout
from pushout.engine.replay import Replayer
from pushout.study.tuning import trials

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

ALPHAS = [2.0**exponent for exponent in range(-8, 8)]
SWITCH = {"rate": "10Gbps", "buffer": "200kB"}
MIX = "websearch:ports=4,load=0.3,duration=4ms,incast=90kB,fanin=9,interval=400us"
NETWORK = {"senders": "dctcp", "rate": "10Gbps", "buffer": "120kB"}


def grid(result, key):
    return next(axis.values for axis in result.good if axis.key == key)


@pytest.mark.parametrize("buffer", ["30kB", "200kB", "600kB"])
def test_replay_against_every_setting(trace, buffer, monkeypatch):
    starts, start = [], Replayer.start
    monkeypatch.setattr(Replayer, "start", lambda *a, **k: starts.append(1) or start(*a, **k))
    switch = SWITCH | {"buffer": buffer}
    result = pushout.tune(trace, **switch)
    assert len(starts) == result.runs <= 28
    every = {
        (alpha, size): pushout.simulate(trace, f"dt:alpha={alpha},reserve={size}", **switch).loss
        for alpha, size in itertools.product(ALPHAS, grid(result, "reserve"))
    }
    (alpha,), (reserve,) = result.best.candidate.values.values()
    assert result.present["loss"] == every[1, 0] > result.best["loss"] == every[alpha, reserve]
    assert result.best["loss"] <= 1.02 * min(every.values())
    good = [each for each in ALPHAS if every[each, reserve] <= 1.1 * every[alpha, reserve]]
    assert next(iter(result.good.values())) == (good[0], good[-1])
    assert result.least_loss <= result.lqd["loss"] == pushout.simulate(trace, **switch).loss


def test_two_classes_against_every_pair_of_alphas(trace):
    switch = SWITCH | {"classes": 2, "class_map": "46=0,*=1"}
    result = pushout.tune(trace, **switch)
    least = min(
        pushout.simulate(trace, f"dt:alphas={high}/{low}", **switch).loss
        for high, low in itertools.product(ALPHAS[6:], repeat=2)
    )
    assert result.runs <= 28 and result.best["loss"] <= 1.02 * least
    assert pushout.simulate(trace, result.best.policy, **switch).loss == result.best["loss"]


def test_with_senders_against_every_alpha_and_level_on_new_seeds(monkeypatch):
    runs, run = [], trials.run_network
    monkeypatch.setattr(
        trials, "run_network", lambda *a, **k: runs.append(run(*a, **k)) or runs[-1]
    )
    result = pushout.tune(MIX, seeds=4, **NETWORK)
    assert len(runs) == result.runs
    assert {each.seed for each in runs} == {0, 1, 2, 3, *result.search_seeds}
    assert len({each.policy for each in runs if each.seed < 4}) == 3  # present, winner and lqd

    def mean_query(policy, **options):
        outcome = pushout.compare(MIX, [policy], seeds=4, **NETWORK, **options).policies[0]
        return outcome["query_mean_ns"].mean, outcome.total("packet_hops")

    present, hops = mean_query("dt")
    assert sum(each.packet_hops for each in runs) <= 30 * hops
    best = result.to_dict()["best"]
    assert result.present["query_mean_ns"] == pytest.approx(present)
    assert best["value"] == pytest.approx(mean_query(best["policy"], ecn=best["ecn"])[0])
    every = [
        mean_query(f"dt:alpha={alpha}", ecn=f"{level}B")[0]
        for alpha, level in itertools.product(ALPHAS[7::2], grid(result, "ecn"))
    ]
    assert present - best["value"] >= 0.9 * (present - min(every)) > 0
    assert result.change().clear


def test_a_workload_in_replay_is_confirmed_on_other_draws():
    result = pushout.tune(MIX, buffer="100kB", seeds=2, seed=1_000_000)
    assert result.seeds == (1_000_000, 1_000_001) and result.search_seeds == (1_000_002, 1_000_003)
    again = [
        pushout.simulate(MIX, result.best.policy, buffer="100kB", seed=s) for s in result.seeds
    ]
    assert result.best["loss"] == fmean(run.loss for run in again)


def test_the_present_setting_stays_if_nothing_beats_it(trace):
    result = pushout.tune(trace, "dt:alpha=1/2", rate="10Gbps", buffer="100MB")
    assert result.best is result.present and result.best.policy == "dt:alpha=1/2"
    assert pushout.report.document_of(result).finding.startswith("Keep dt:alpha=1/2")


def test_ports_that_pay_for_the_advice_are_named():
    """A large alpha lets port 0's burst fill the buffer just before port 1's arrives."""
    time, port = [0] * 100 + [1] * 10, [0] * 100 + [1] * 10
    trace = pushout.PacketTrace(time, port, [1000] * 110)
    result = pushout.tune(trace, rate="1Gbps", buffer="100kB")
    old, new = (
        pushout.simulate(trace, each.policy, rate="1Gbps", buffer="100kB").by_port["refused"][1]
        for each in (result.present, result.best)
    )
    assert new > old and result.worse_ports() == [(1, old / 10_000, new / 10_000)]


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("queues", ["1", "5/1", "1/0"])
def test_the_fragment_read_back_gives_the_promised_loss(trace, tmp_path, old, queues):
    tables, more = config_db(old), {} if queues == "1" else {"class_map": "46=0,*=1"}
    before = saved(tmp_path, tables) + f":queues={queues}"
    result = pushout.tune(trace, switch=before, **more)
    assert result.best["loss"] < result.present["loss"]
    assert result.present["loss"] == pushout.simulate(trace, "dt", switch=before, **more).loss
    result.save(tmp_path / "tuned.json")
    fragment = json.loads((tmp_path / "tuned.json").read_text())
    assert fragment["BUFFER_PROFILE"]["bulk"]["pool"] == tables["BUFFER_PROFILE"]["bulk"]["pool"]
    after = saved(tmp_path, loaded(tables, fragment), "after.json") + f":queues={queues}"
    for policy, switch in (
        ("dt", after),
        ("dt", f"{before},load={tmp_path / 'tuned.json'}"),
        (result.best.policy, before),
    ):
        assert pushout.simulate(trace, policy, switch=switch, **more).loss == result.best["loss"]


@pytest.mark.parametrize("old", [False, True])
def test_an_ecn_level_is_read_back_too(tmp_path, old):
    tables = config_db(old, pool=140_000)
    result = pushout.tune(MIX, senders="dctcp", switch=saved(tmp_path, tables), seeds=2)
    assert any("no packet is marked" in note for note in result.notes)
    assert "ecn" in result.best.candidate.options
    after = saved(tmp_path, loaded(tables, result.fragment()), "after.json")
    again = pushout.compare(MIX, ["dt"], senders="dctcp", switch=after, seeds=2)
    assert again["dt"]["query_mean_ns"].mean == pytest.approx(result.best["query_mean_ns"])


def test_the_command(cli, trace, tmp_path):
    pushout.write_trace(trace, table := tmp_path / "trace.csv")
    out, page, plot = (tmp_path / name for name in ("tuned.json", "page.html", "plot.svg"))
    switch = ("--rate", "10Gbps", "--buffer", "200kB")
    told = cli("tune", table, *switch, "--out", out, "--report", page, "--plot", plot)
    found = cli("tune", table, *switch, "--for", "loss", "--json").json
    exponent = ALPHAS.index(found["best"]["settings"]["alpha"][0]) - 8
    assert f"dynamic_th {exponent} in SONiC, and th {exponent + 10} in devlink" in told.out
    assert "What to set" in page.read_text() and "advised" in plot.read_text()
    assert found["best"]["value"] == min(each["value"] or 1 for each in found["tried"])
    back = cli("compare", table, "--rate", "10Gbps", "--switch", out, "--json").json
    assert back["policies"][1]["loss"] == found["best"]["value"]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--out", "config_db.json"], "is an input of this command"),
        (["--out", "tuned.txt"], "end the name in .json"),
        (["--for", "slowdown"], "add --senders"),
        (["--for", "los"], "did you mean loss"),
        (["--for", "query-time", "--senders", "dctcp"], "needs queries"),
        (["--policy", "lqd"], "give one of dt"),
        (["--policy", "dt:alpha=3"], "powers of two"),
        (["--policy", "dt:reserve=100kB"], "more than the buffer"),
        (["--seeds", "3"], "leave out --seeds"),
    ],
)
def test_refusals(cli, tmp_path, monkeypatch, more, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flows.csv").write_text("sender,destination,bytes,start_us\n0,1,9000,0\n")
    written = (tmp_path / saved(tmp_path, config_db())).read_bytes()
    outcome = cli("tune", "flows.csv", "--switch", "config_db.json", *more)
    assert outcome.status == 2 and message in outcome.err
    assert (tmp_path / "config_db.json").read_bytes() == written
