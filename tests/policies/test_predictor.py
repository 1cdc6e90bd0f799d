"""`credence` with a trained forest: against scikit-learn and the plain model, and on new seeds."""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from oracles import switch as plain
from oracles.cases import bursty_case

import pushout
from pushout.policies.api.predictor import Forest, Predictor
from pushout.request import prepare
from pushout.study import training
from pushout.study.training import examples, train

SAMPLE = Path(__file__).parents[1] / "samples" / "predictor-1.json"
TREES = Predictor.load(SAMPLE).trees
BUFFER = 200


def traffic(seed):
    return pushout.generate("onoff:ports=8,load=0.8,fanin=6,packets=40000", seed=seed)


@pytest.fixture(scope="module")
def predictor():
    return train(traffic(0), buffer=BUFFER, rtt=20)


def guesses(predictor, features):
    forest = Forest(predictor, 1, 1)
    return np.array([forest.votes_for_loss() for forest.values[:] in features])


def test_the_examples_are_what_the_plain_lqd_sees_and_loses():
    class Watched(plain.Averaging, plain.LQD):
        def admit(self, index, port, size):
            seen.append(list(self.features(port).values()))
            return True

    seen, case = [], bursty_case(0, slotted=True)
    fate = case.plain(Watched, rtt=7).fate
    features, lost = examples(prepare(case.trace, **case.settings), 7, 0)
    assert features.tolist() == seen
    assert lost.tolist() == [fate[index] != "delivered" for index in range(len(fate))]


def test_a_long_trace_is_sampled_evenly(monkeypatch):
    monkeypatch.setattr(training, "MOST_EXAMPLES", 2000)
    steps = np.arange(10_000)  # Only the second half loses, two packets of every three.
    trace = pushout.SlottedTrace(steps, 0 * steps, np.where(steps < 5000, 1, 3))
    _, lost = examples(prepare(trace, buffer=1), 1, 0)
    assert len(lost) == 2000 and lost.mean() == pytest.approx(0.5, abs=0.04)


def test_the_saved_forest_predicts_as_scikit_learn_does(tmp_path, monkeypatch):
    from sklearn.ensemble import RandomForestClassifier

    fitted, fit = [], RandomForestClassifier.fit
    monkeypatch.setattr(RandomForestClassifier, "fit", lambda *given: fitted.append(fit(*given)))
    train(traffic(0), buffer=BUFFER, trees=5, depth=7).save(tmp_path / "forest.json")
    features = examples(prepare(traffic(1), buffer=BUFFER), "24us", 0)[0][::10]
    ours = guesses(Predictor.load(tmp_path / "forest.json"), features)
    assert ours.tolist() == fitted[0].predict(features).tolist() and 0 < ours.mean() < 1


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_on_other_seeds_it_beats_always_guessing_the_commoner_fate(predictor, seed):
    features, lost = examples(prepare(traffic(seed), buffer=BUFFER), predictor.rtt, 0)
    wrong = (guesses(predictor, features[::10]) != lost[::10]).mean()
    assert wrong < min(lost.mean(), 1 - lost.mean()) / 2


@pytest.mark.parametrize(("rtt", "kind"), [("7", {"slotted": True}), ("30ns", {"classes": 2})])
def test_it_equals_the_plain_model(rtt, kind):
    policy = pushout.Credence(predictor=Predictor(TREES, rtt))
    for seed in range(4):
        case = bursty_case(seed, **kind)
        run = pushout.simulate(case.trace, policy, compiled="slotted" in kind, **case.settings)
        model = case.plain(plain.LearnedCredence, trees=TREES, rtt=int(rtt.strip("ns")))
        blind = case.plain(plain.LearnedCredence, trees=[0.0], rtt=1)
        assert run.refused == sum(model.total("refused")) and model.fate != blind.fate


def test_it_is_online_in_a_buffer_and_its_copies():
    case, policy = bursty_case(1, slotted=True), f"credence:predictor={SAMPLE}"
    buffer, fate = pushout.Buffer(case.buffer, policy, ports=3), []
    for step, port, _ in case.packets:
        while buffer.now < step:
            buffer.step()
            buffer = pickle.loads(pickle.dumps(buffer)) if step % 20 == 0 else buffer
        fate.append("refused" if buffer.put(port, None) else "delivered")
    assert fate == [*case.plain(plain.LearnedCredence, trees=TREES, rtt=2).fate.values()]


def test_it_is_online_in_a_network():
    flows = pushout.Flows([1, 2, 3, 2, 3, 0], [0, 0, 0, 1, 1, 1], [40_000] * 6, [0] * 6)
    network = {"rate": "8Gbps", "delay": "1us", "buffer": 12_000, "jitter": 0, "compiled": False}
    result = pushout.compare(flows, [f"credence:predictor={SAMPLE}"], senders="reno", **network)
    trace = result.arrivals()
    columns = (each.tolist() for each in (trace.time, trace.destination, trace.length))
    model = plain.LearnedCredence(
        [1] * 4, 12_000, arrivals_first=True, origin=0, trees=TREES, rtt=24_000
    ).run(list(zip(*columns, strict=True)))
    assert result.policies[0].runs[0].switches[0].lost == sum(model.total("refused")) > 0


def test_the_command_trains_what_python_does(cli, tmp_path, predictor):
    trace, out = tmp_path / "trace.parquet", tmp_path / "forest.json"
    pushout.write_trace(traffic(0), trace)
    done = cli("train", trace, "--buffer", BUFFER, "--rtt", 20, "--out", out)
    assert done.status == 0 and "precision" in done.out
    assert Predictor.load(out) == predictor
    assert cli("train", trace, "--buffer", BUFFER, "--out", trace).status == 2


def test_a_file_that_was_trained_again_is_another_policy(tmp_path):
    def parameters(trees):
        Predictor(trees, "1us").save(tmp_path / "forest.json")
        return pushout.Credence(predictor=tmp_path / "forest.json").parameters

    assert parameters([0.0]) == parameters([0.0]) != parameters([1.0])


def test_a_tree_may_be_written_with_tuples():
    predictor = Predictor([("queue", 0.5, 0, 1)], "1us")
    assert guesses(predictor, [[0.4, 0, 0, 0], [0.6, 0, 0, 0]]).tolist() == [False, True]


def nested(depth):
    return ["queue", 0.5, 0.0, nested(depth - 1)] if depth else 1.0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "pushout-predictor/2"}, "this version of pushout reads"),
        ({"trees": []}, "1 to 128 trees"),
        ({"trees": [2]}, "expected a probability"),
        ({"trees": [["delay", 0.5, 0, 1]]}, "one of queue"),
        ({"trees": [["queue", 0.5, 0]]}, "expected a probability"),
        ({"trees": [nested(13)]}, "deeper than the limit"),
        ({"rtt": None}, "needs an rtt"),
    ],
)
def test_a_damaged_file_is_explained(tmp_path, change, message):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(pushout.InputError, match=f"bad.json.*{message}"):
        pushout.Credence(predictor=tmp_path / "bad.json")


def test_training_needs_losses_and_its_extra(monkeypatch):
    with pytest.raises(pushout.InputError, match="nothing to learn"):
        train(traffic(0), buffer=10**6)
    monkeypatch.setitem(sys.modules, "sklearn.ensemble", None)
    with pytest.raises(pushout.InputError, match=r"\[learn\]"):
        train(traffic(0), buffer=BUFFER)
