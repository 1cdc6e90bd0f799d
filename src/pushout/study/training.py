"""Training `credence`'s predictor on what LQD does with a trace."""

from typing import Any

import numpy as np

from pushout.engine import simulate
from pushout.model import limits
from pushout.model.scenario import Scenario
from pushout.model.switch import SwitchConfig
from pushout.model.traces import Trace
from pushout.model.units import parse_count
from pushout.policies.api.base import Policy, Requirements
from pushout.policies.api.parameters import span
from pushout.policies.api.predictor import FEATURES, Features, Predictor, Tree
from pushout.policies.api.switch import Packet, Switch
from pushout.policies.follow_lqd import RecordedLQD
from pushout.request import prepare
from pushout.runtime.errors import InputError, missing_extra

MOST_EXAMPLES = 2_000_000
_LEARNED_FROM = 0.4  # of the examples, as the authors do


class Examples(Policy):
    """LQD, keeping an even sample of its arrivals: their features, and whether each was lost."""

    name = "lqd"
    _declared_needs = Requirements(leader=True)

    rtt: int | str = 1

    lqd: RecordedLQD

    def _for_run(self) -> Policy:
        """It is not copied, because its owner reads `features` and `lost` after its one run."""
        return self

    def _configure_for_run(self, config: SwitchConfig) -> None:
        assert isinstance(config, Scenario)
        self.watch = Features(config.queues, span(self.rtt, "rtt", config))
        room = min(config.trace.packets, MOST_EXAMPLES)
        self.features = np.zeros((room, len(FEATURES)), dtype=np.float32)
        self.lost, self.seen = np.zeros(room, dtype=np.bool_), 0

    def admit(self, switch: Switch, packet: Packet) -> bool:
        self.seen += 1
        place = self.seen - 1 if self.seen <= len(self.lost) else int(switch.random() * self.seen)
        if place < len(self.lost):
            self.watch.read(switch, packet.port)
            for feature in range(len(self.watch.values)):
                self.features[place, feature] = self.watch.values[feature]
            self.lost[place] = self.lqd.loses(packet)
        return True

    def victim(self, switch: Switch, packet: Packet) -> int:
        return switch.longest(packet)

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        if amount < 0:
            self.watch.left(switch, port)


def examples(scenario: Scenario, rtt: int | str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    recorder = Examples(rtt=rtt)
    simulate(scenario, recorder, seed=seed)
    return recorder.features[: recorder.seen], recorder.lost[: recorder.seen]


def train(
    trace: Trace | Scenario,
    *,
    trees: int = 4,
    depth: int = 4,
    rtt: int | str = "24us",
    seed: int = 0,
    **settings: Any,
) -> Predictor:
    """Replay a trace through LQD, and fit a random forest to which packets it lost.

    `rtt` is the time over which queues are averaged. The forest learns from 40% of the packets,
    and its `training` has its precision and recall on the others.
    """
    try:
        from sklearn.ensemble import RandomForestClassifier
    except ImportError as error:
        raise missing_extra("training a predictor", "learn") from error
    trees = parse_count(trees, "trees", 1, limits.MAX_TREES)
    depth = parse_count(depth, "depth", 1, limits.MAX_TREE_DEPTH)
    seed, scenario = parse_count(seed, "seed", most=2**32 - 1), prepare(trace, **settings)
    features, lost = examples(scenario, rtt, seed)
    learned = np.random.default_rng(seed).random(len(lost)) < _LEARNED_FROM
    if len(np.unique(lost[learned])) < 2 or learned.all():
        raise InputError(
            f"lqd loses {lost.sum():,} of {len(lost):,} packets, which leaves nothing to learn; "
            "train on a longer trace, or with a buffer at which some are lost and some are not"
        )
    forest = RandomForestClassifier(trees, max_depth=depth, random_state=seed)
    forest.fit(features[learned], lost[learned])
    predicted, truth = forest.predict(features[~learned]), lost[~learned]
    hits = int((predicted & truth).sum())
    training = {
        "packets": len(lost),
        "lost": int(lost.sum()),
        "precision": hits / int(predicted.sum()) if predicted.any() else None,
        "recall": hits / int(truth.sum()) if truth.any() else None,
        "buffer": scenario.buffer,
        "unit": scenario.unit,
        "seed": seed,
    }
    time = f"{rtt}ns" if scenario.model == "packet" and not isinstance(rtt, str) else str(rtt)
    return Predictor([_as_data(each.tree_, 0) for each in forest.estimators_], time, training)


def _as_data(tree: Any, node: int) -> Tree:
    low, high = tree.children_left[node], tree.children_right[node]
    if low == high:
        return float(tree.value[node, 0, 1] / tree.value[node, 0].sum())
    level = float(tree.threshold[node])
    return [FEATURES[tree.feature[node]], level, _as_data(tree, low), _as_data(tree, high)]
