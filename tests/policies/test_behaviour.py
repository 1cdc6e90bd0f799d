import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pushout
from pushout.engine import admits
from pushout.policies import parse_policy
from pushout.policies.api.ranking import Ranking
from pushout.policies.dt import DynamicThresholds

BURSTS = pushout.SlottedTrace([0, 0, 0, 1, 1], [0, 1, 2, 0, 1], [9, 9, 9, 4, 4])


def saturated(queues, steps=3000):
    step = np.repeat(np.arange(steps), 2 * queues)
    return pushout.SlottedTrace(step, np.tile(np.arange(queues), 2 * steps))


@pytest.mark.parametrize("alpha", [0.25, 1, 4])
@pytest.mark.parametrize("queues", [1, 3, 8])
def test_saturated_dt_queues_settle_at_the_known_length(alpha, queues):
    run = pushout.simulate(saturated(queues), f"dt:alpha={alpha}", buffer=1000, record=True)
    expected = alpha * 1000 / (1 + queues * alpha)
    assert run.history.queue[2999] == pytest.approx([expected] * queues, abs=1 + alpha)


@pytest.mark.parametrize(("alphas", "reserves"), [((2, 0.5), (0, 0)), ((0.25, 8), (3000, 500))])
def test_saturated_dt_queues_settle_in_proportion_to_their_classes_alphas(alphas, reserves):
    ports, buffer, lengths = 3, 100_000, []

    class Watched(DynamicThresholds):
        def admit(self, switch, packet):
            lengths[:] = switch.queue
            return super().admit(switch, packet)

    time, queue = np.divmod(np.arange(18_000), 2 * ports)  # Each gets what its port can send.
    trace = pushout.PacketTrace(100 * time, queue // 2, [100] * len(time), priority=queue % 2)
    switch = {"buffer": buffer, "rate": "8Gbps", "classes": 2, "service": "drr"}
    pushout.simulate(trace, Watched(alphas=alphas, reserves=reserves), compiled=False, **switch)
    free = (buffer - ports * sum(reserves)) / (1 + ports * sum(alphas))
    expected = [reserve + alpha * free for alpha, reserve in zip(alphas, reserves, strict=True)]
    assert lengths == pytest.approx(expected * ports, abs=100 * (1 + max(alphas)))


def test_a_fraction_that_looks_like_two_alphas_gets_a_warning():
    trace = pushout.PacketTrace([0], [0], [100], priority=[1])
    with pytest.warns(pushout.PushoutWarning, match="write alphas=8/1"):
        pushout.simulate(trace, "dt:alpha=8/1", buffer=999, rate=1, classes=2, compiled=False)


@pytest.mark.parametrize("policy", ["edt", "tdt", "fab:short=60"])
def test_a_lone_burst_is_absorbed_where_dt_cuts_it_off(policy):
    burst = pushout.SlottedTrace([0], [0], [60], ports=8)
    assert pushout.simulate(burst, "dt", buffer=64).delivered == 32
    assert pushout.simulate(burst, policy, buffer=64).delivered == 60


def test_a_time_becomes_steps_of_a_cell_or_else_of_12_us():
    def delivered(trace, idle, **settings):
        policy = f"fab:short=5,alpha=1e-9,idle={idle}"
        return pushout.simulate(trace, policy, **settings).delivered

    steps = pushout.SlottedTrace([0, 10], [0, 0], [5, 5])
    assert [delivered(steps, idle, buffer=50) for idle in (9, 10, "108us", "120us")] == [10, 6] * 2
    timed = pushout.PacketTrace([0, 1000], [0, 0], [500, 500])
    switch = {"model": "slotted", "cell": 100, "buffer": "5kB", "rate": "8Gbps"}
    assert [delivered(timed, idle, **switch) for idle in ("900ns", "1us")] == [10, 6]


def test_dt_threshold_is_exact_where_floating_point_is_not():
    assert 0.07 * 100 > 7
    assert not admits("dt:alpha=0.07", [7, 0], 0, buffer=107)
    assert admits("dt:alpha=0.07", [7, 0], 0, buffer=108)


def test_a_reservation_survives_a_hog():
    trace = pushout.SlottedTrace([0, 0], [0, 1], [100, 100])
    run = pushout.simulate(trace, "dt:alpha=1000,reserve=25%", buffer=20)
    assert run.by_port["delivered"].tolist() == [15, 5]


def test_sizes_in_bytes_become_cells_in_the_slotted_model():
    trace = pushout.PacketTrace([0], ["a"], [5000])
    settings = {"model": "slotted", "cell": 100, "buffer": "10kB", "rate": "1Gbps"}
    assert pushout.simulate(trace, "static:limit=1.2kB", **settings).delivered == 12


def test_lwd_spares_the_fast_port():
    trace = pushout.PacketTrace([0] * 20, [0, 1] * 10, [100] * 20)
    settings = {"buffer": 1000, "rate": "4Gbps,1=1Gbps"}
    result = pushout.compare(trace, ["lwd", "lqd"], **settings)
    assert result["lwd"].by_port["delivered"].tolist() == [800, 200]
    assert result["lqd"].by_port["delivered"].tolist() == [500, 500]


def test_credence_gets_worse_as_predictions_do():
    trace = pushout.generate("onoff:ports=8,load=0.8,fanin=6,packets=20000")
    flips = [f"credence:flip={flip}" for flip in (0, 0.2, 0.9)]
    perfect, noisy, wrong = pushout.compare(trace, flips, buffer=200).policies
    assert perfect.delivered > noisy.delivered > wrong.delivered


def test_random_ties_are_seeded_and_fair():
    trace = pushout.SlottedTrace(np.repeat(np.arange(3000) * 10, 3), [0, 1, 2] * 3000)
    lost = [
        3000 - pushout.simulate(trace, "lqd:ties=random", buffer=2, seed=seed).by_port["delivered"]
        for seed in (1, 1, 2)
    ]
    assert lost[0].tolist() == lost[1].tolist() != lost[2].tolist()
    assert lost[0] == pytest.approx([1000] * 3, abs=4 * (3000 * 2 / 9) ** 0.5)


@pytest.mark.parametrize(("function", "rule"), [(max, "highest"), (min, "lowest")])
def test_a_callers_function_breaks_ties(function, rule):
    own = pushout.simulate(BURSTS, pushout.LQD(ties=function), buffer=10)
    named = pushout.simulate(BURSTS, f"lqd:ties={rule}", buffer=10)
    assert own.to_polars().equals(named.to_polars())


def test_a_tie_function_must_choose_a_tied_port():
    with pytest.raises(pushout.InputError, match="chose 7, which is not one of"):
        pushout.simulate(BURSTS, pushout.LQD(ties=lambda tied: 7), buffer=10)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("lqq", "did you mean lqd"),
        ("dt:alhpa=1", "did you mean alpha"),
        ("cs:alpha=1", "it takes none"),
        ("dt:alpha=0", "expected a positive number"),
        ("dt:alpha=-1", "expected a positive number"),
        ("dt:alpha=nan", "expected something like"),
        ("dt:alpha", "key=value"),
        ("dt:alpha=1,alpha=2", "twice"),
        ("dt:alpha=1,dynamic_th=0", "only one of"),
        ("dt:dynamic_th=8", "-8 to 7"),
        ("dt:to_alpha=1.5", "whole number"),
        ("dt:reserve=4", "more than the buffer"),
        ("dt:reserve=1kB", "no bytes"),
        ("dt:alphas=1/8", "2 values, 1/8, for 1 class"),
        ("dt:reserves=1/1", "2 values"),
        ("dt:alphas=8/0", "positive numbers"),
        ("dt:alphas=8/", "expected something like"),
        ("dt:alpha=2,alphas=2", "only one of"),
        ("abm:alpha=2,alphas=2", "either alpha or alphas"),
        ("static:limit=2,limits=2", "either limit or limits"),
        ("abm:congested_size=0", "at least 1"),
        ("abm:congested_size=5,congested_at=0.5", "not both"),
        ("fab:idle=0", "must be from 1"),
        ("fab:idle=5kB", "unknown unit"),
        ("edt:growth=0", "positive number of packets"),
        ("tdt:alpha=0", "positive number"),
        ("sonic:share=1.5", "up to 1"),
        ("reverie:gamma=1", "below 1"),
        ("lqd:ties=first", "highest, lowest or random"),
        ("abm:first_rtt_alpha=1024", "which a trace does not have"),
        ("credence:flip=2", "probability"),
        ("credence:predictions=yes", "35 truth values"),
    ],
)
def test_a_bad_policy_is_explained(spec, message):
    with pytest.raises(pushout.InputError, match=message):
        pushout.simulate(BURSTS, spec, buffer=10)


def test_alphas_may_be_any_sequence():
    for alphas in ([4, 0.5], (4, 0.5), np.array([4, 0.5])):
        assert DynamicThresholds(alphas=alphas).alphas in ("4/0.5", "4.0/0.5")


def test_labels_and_parameters():
    assert parse_policy(" DT:Alpha=1/8 ").label == "DT:Alpha=1/8"
    assert parse_policy("dt:dynamic_th=-3").parameters == {"alpha": 0.125, "reserve": 0}
    assert pushout.LQD(ties="lowest").label == "lqd:ties=lowest"
    assert parse_policy(pushout.LQD).label == "lqd"


@given(
    st.sampled_from([1, 64, 65, 4096, 4097, 300_000]),
    st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 5), st.booleans()), max_size=30),
)
def test_ranking_finds_the_highest_score_however_scores_fall(ports, changes):
    ranking = Ranking(ports)
    for where, score, silently in changes:
        port = int(where * ports)
        ranking.set(port, score)
        if silently:
            ranking.scores[port] //= 2
        top = ranking.top()
        assert ranking.scores[top] == ranking.scores.max()
        assert (
            top == np.flatnonzero(ranking.scores == ranking.scores.max())[-1]
            or not ranking.scores.any()
        )
