from fractions import Fraction

import pytest

import pushout
from pushout.report import document_of

ALPHAS = [Fraction(2) ** exponent for exponent in range(-8, 8)]
SWITCH = {"rate": "10Gbps", "buffer": "200kB"}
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
