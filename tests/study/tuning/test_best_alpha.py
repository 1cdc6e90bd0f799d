from fractions import Fraction

import numpy as np
import pytest

import pushout
from pushout.report import document_of
from pushout.report.fairness import Entry
from pushout.report.measures import findings, measure
from pushout.study.tuning import trials

ALPHAS = [Fraction(2) ** exponent for exponent in range(-8, 8)]
SWITCH = {"rate": "10Gbps", "buffer": "200kB"}
MIX = "websearch:ports=4,load=0.3,duration=3ms,incast=90kB,fanin=9,interval=400us"
NETWORK = {"senders": "dctcp", "rate": "10Gbps", "buffer": "120kB"}
MINE = """
import pushout

class Capped(pushout.Policy):
    alpha = 1.0

    def admit(self, switch, packet):
        return self.alpha == 4 or switch.queue[packet.port] < 3000
"""


@pytest.mark.parametrize("spec", ["dt:alpha={}", "dt:reserve=5kB,alpha={}", "abm:alpha={}"])
def test_replay_takes_the_smallest_alpha_that_loses_least(trace, spec):
    lost = [pushout.simulate(trace, spec.format(alpha), **SWITCH).lost for alpha in ALPHAS]
    best = spec.format("best")
    for run in (
        pushout.simulate(trace, best, **SWITCH),
        pushout.compare(trace, best, **SWITCH)[best],
    ):
        assert run.lost == min(lost)
        assert run.policy_parameters["alpha"] == ALPHAS[lost.index(min(lost))]


def test_a_policy_of_ones_own(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    trace = pushout.PacketTrace([0] * 9, [0] * 9, [1000] * 9)
    run = pushout.simulate(trace, f"{tmp_path}/mine.py:Alpha=BEST", compiled=False, **SWITCH)
    assert (run.policy_parameters, run.lost) == ({"alpha": 4}, 0)


@pytest.mark.parametrize("name", ["dt", "abm"])
def test_size_takes_the_alpha_that_needs_least(trace, name):
    best, each = f"{name}:alpha=best", [f"{name}:alpha={alpha}" for alpha in ALPHAS[8:]]
    need = pushout.size(trace, [best], loss="5%", rate="10Gbps", cell=2048)[best]
    every = pushout.size(trace, each, loss="5%", rate="10Gbps", cell=2048)
    assert need.buffer == min(other.buffer for other in every.policies)
    assert every[f"{name}:alpha={Fraction(need.plugin.alpha)}"].buffer == need.buffer


def test_a_sweep_chooses_for_each_trace_and_says_what():
    spec = "websearch:ports=4,duration=2ms,incast=150kB,interval=300us"
    study = {"workloads": [spec], "policies": ["dt:alpha=best"], "buffers": ["99kB"], "seeds": 2}
    sweep = pushout.sweep({"format": "pushout-study/1", **study})
    for row in sweep.rows:
        run = pushout.simulate(spec, "dt:alpha=best", buffer="99kB", seed=row["seed"])
        assert (row["policy_alpha"], row["loss"]) == (run.policy_parameters["alpha"], run.loss)
    assert sweep.summary()["alpha_high"][0] == max(row["policy_alpha"] for row in sweep.rows)
    assert document_of(sweep).table.headers[-1] == "best alpha"


def test_where_there_is_no_traffic_or_no_alpha_it_is_refused(trace):
    with pytest.raises(pushout.InputError, match="give a number, as in dt:alpha=8"):
        pushout.Buffer(4, "dt:alpha=best")
    with pytest.raises(pushout.InputError, match="has no parameter alpha"):
        pushout.compare(trace, ["lqd:alpha=best"], **SWITCH)


def test_a_finding_names_the_alpha_and_owns_up_to_an_untuned_rival(trace):
    page = document_of(pushout.compare(trace, ["lqd", "dt"], **SWITCH))
    assert "and the untuned dt:alpha=1 loses" in page.finding
    assert page.summary == ["dt:alpha=1 is untuned here; for a fair comparison, add dt:alpha=best."]

    result = pushout.compare(trace, ["lqd", "dt", "dt:alpha=best"], **SWITCH)
    page, alpha = document_of(result), result["dt:alpha=best"].policy_parameters["alpha"]
    assert f"dt:alpha={alpha:g} (best)" in page.finding
    assert "untuned" not in " ".join([page.finding, *page.summary])


def test_a_finding_says_when_nothing_was_pushed_out():
    burst = pushout.PacketTrace([0] * 150, [0] * 150, [1000] * 150)
    page = document_of(pushout.compare(burst, ["lqd", "dt"], **SWITCH))
    assert "lqd never pushed a packet out" in page.summary[-1]


def test_with_senders_it_is_chosen_on_other_seeds_and_alike_in_a_sweep(monkeypatch):
    seeds, run = set(), trials.run_network
    monkeypatch.setattr(trials, "run_network", lambda *a, **k: seeds.add(a[2]) or run(*a, **k))
    best = pushout.compare(MIX, ["dt:alpha=best"], seeds=2, **NETWORK).policies[0]
    assert seeds == set(range(1_000_000, 1_000_004))

    each = [f"dt:alpha={alpha}" for alpha in ALPHAS[4:]]
    every = pushout.compare(MIX, each, seed=1_000_000, seeds=4, **NETWORK)
    times = {outcome.plugin.alpha: outcome["query_mean_ns"].mean for outcome in every.policies}
    assert times[best.plugin.alpha] <= 1.1 * min(times.values()) < times[1]

    study = {"workloads": [MIX], "policies": ["dt:alpha=best"], "senders": ["dctcp"], "seeds": 2}
    rows = pushout.sweep(study | {"buffers": ["120kB"]}).rows
    assert [row["query_mean_ns"] for row in rows] == best.values("query_mean_ns")
    assert {row["policy_alpha"] for row in rows} == {best.plugin.alpha}


def test_sizing_with_senders_chooses_for_each_buffer():
    burst = pushout.Flows([1, 2, 3], [0] * 3, [9000] * 3, [0] * 3)
    policies = ["cs", "dt", "dt:alpha=best"]
    result = pushout.size(burst, policies, loss=0, senders="dctcp", rate="10Gbps", seeds=1)
    assert result["cs"].buffer == result["dt:alpha=best"].buffer < result["dt"].buffer
    assert "as does dt:alpha=128 (best)" in document_of(result).finding


def test_a_comparison_with_senders_pairs_its_seeds():
    result = pushout.compare(MIX, ["lqd", "dt:alpha=1/8"], seeds=3, **NETWORK)
    lqd, dt = (np.array(each.values("query_mean_ns")) for each in result.policies)
    margin = 4.3027 * (dt - lqd).std(ddof=1) / 3**0.5  # Student's t, from a table
    (found,) = result.to_dict()["differences"]
    assert (found["policy"], found["against"]) == ("dt:alpha=1/8", "lqd")
    assert found["high"] - found["mean"] == pytest.approx(margin, rel=1e-3)
    assert found["mean"] == pytest.approx((dt - lqd).mean())
    assert "under the untuned dt:alpha=1/8" in document_of(result).finding


def test_a_lead_is_clear_only_if_the_seeds_agree():
    entries, what = [Entry("lqd", {}), Entry("cs", {})], measure("all_mean_slowdown")
    assert findings(what, entries, [[10, 50, 90], [12, 52, 92]]) == [
        "The mean slowdown is 50 under lqd, and 52 under cs.",
        "The lead of lqd over cs is 2 with every seed.",
    ]
    finding, lead = findings(what, entries, [[10, 10, 10], [5, 10, 45]])
    assert finding.endswith("and 20 under cs: no clear difference.")
    assert "leads by −44.1 to 64.1" in lead


def test_bursts_takes_the_best_alpha_too(trace):
    (total,) = pushout.bursts(trace, ["dt:alpha=best"], **SWITCH).policies
    assert total.lost == pushout.simulate(trace, "dt:alpha=best", **SWITCH).lost


def test_with_senders_a_lone_queue_is_never_pushed_out_though_it_loses():
    burst = pushout.Flows([1, 2, 3], [0] * 3, [14_000] * 3, [0] * 3, query=[0] * 3)
    result = pushout.compare(burst, ["lqd"], senders="dctcp", rate="10Gbps", buffer="10packets")
    assert result["lqd"].total("drops") and not result["lqd"].total("evicted")
    assert pushout.compare(MIX, ["lqd"], seeds=3, **NETWORK | {"buffer": "40kB"})["lqd"].total(
        "evicted"
    )
