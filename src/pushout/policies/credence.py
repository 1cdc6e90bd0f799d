import hashlib
import os
from typing import Any

import numpy as np

from pushout.model.scenario import Scenario, SlottedScenario
from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import About, Requirements
from pushout.policies.api.parameters import span
from pushout.policies.api.predictor import Forest, Predictor
from pushout.policies.api.ranking import Ranking
from pushout.policies.api.switch import Packet, Switch
from pushout.policies.follow_lqd import FollowLQD, RecordedLQD
from pushout.runtime.errors import InputError
from pushout.runtime.native import Native


class Foresight(Native):
    """Predictions that need the whole trace: the caller's, or else what LQD did."""

    def __init__(self, scenario: Scenario, lqd: RecordedLQD, predictions: Any) -> None:
        supplied = np.asarray([] if predictions is None else predictions)
        self.first_of_row = np.zeros(0, dtype=np.int64)
        if predictions is not None:
            packets = scenario.trace.packets
            if supplied.shape != (packets,) or not np.isin(supplied, (0, 1)).all():
                raise InputError(
                    f"predictions of credence must be {packets:,} truth values, one for each "
                    "packet, given from Python"
                )
            if isinstance(scenario, SlottedScenario):
                self.first_of_row = np.cumsum(scenario.trace.count) - scenario.trace.count
            else:
                self.first_of_row = np.arange(packets)
        self.lqd, self.supplied = lqd, supplied.astype(bool)

    def left(self, switch: Switch, port: int) -> None:
        """It has nothing to learn from a departure."""

    def drops(self, switch: Switch, packet: Packet) -> bool:
        if len(self.supplied):
            return bool(self.supplied[self.first_of_row[packet.row] + packet.place])
        return self.lqd.loses(packet)


class Credence(FollowLQD):
    """FollowLQD with a predictor of which packets LQD will lose, and a safeguard against it.

    With `predictor`, a forest from `pushout train` or its file, it is an online policy. Otherwise
    the predictions are the truth, from a run of LQD, so that it sees the future, unless
    `predictions` gives one truth value for each packet in arrival order (true: drop). Each
    prediction is inverted with probability `flip`.
    """

    name = "credence"
    _about = About(
        rule="admit if every queue is under B/N; else as follow-lqd, unless a drop is predicted "
        "(by a trained predictor, or by default from knowing the future)",
        source="Addanki, Pacut and Schmid, NSDI, 2024",
        ratio="min(1.707 eta, N) in the paper, with eta 1 for perfect predictions",
    )

    flip: float = 0.0
    predictions: Any = None
    predictor: Any = None

    oracle: Foresight | Forest
    _trained: Predictor | None = None

    def _check(self) -> None:
        self._require(0 <= self.flip <= 1, "flip", "a probability from 0 to 1")
        if self.predictor is not None and self.predictions is not None:
            raise InputError("give credence either predictor or predictions, not both")
        if isinstance(self.predictor, str | os.PathLike):
            self.predictor = os.fspath(self.predictor)
            self._trained = Predictor.load(self.predictor)
        else:
            known = isinstance(self.predictor, Predictor | None)
            self._require(known, "predictor", "a file that pushout train wrote")
            self._trained = self.predictor

    @property
    def _declared_needs(self) -> Requirements:  # type: ignore[override]
        return Requirements(leader=True, future=self._trained is None)

    @property
    def parameters(self) -> dict[str, Any]:
        """With a digest of the trees, so that a sweep notices a file that was trained again."""
        if self._trained is None:
            return super().parameters
        content = repr((self._trained.trees, self._trained.rtt)).encode()
        return super().parameters | {"digest": hashlib.sha256(content).hexdigest()[:12]}

    def _configure_for_run(self, config: SwitchConfig) -> None:
        if self._trained:
            rtt = span(self._trained.rtt, "the rtt of credence's predictor", config)
            self.oracle = Forest(self._trained, config.queues, rtt)
        elif isinstance(config, Scenario) and isinstance(self.lqd, RecordedLQD):
            self.oracle = Foresight(config, self.lqd, self.predictions)
        else:
            raise InputError(
                "credence takes its predictions from the future of a trace, and with senders that "
                "react there is none to look at; make a predictor with pushout train, and give it "
                "as in credence:predictor=forest.json"
            )
        self.predictions = None

    def start(self, switch: Switch) -> None:
        self.lengths = Ranking(switch.ports)

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        self.lengths.set(port, switch.queue[port])
        if amount < 0:
            self.oracle.left(switch, port)

    def admit(self, switch: Switch, packet: Packet) -> bool:
        follows = self.follows(switch, packet)  # A live LQD has to hear of every arrival.
        if self.lengths.scores[self.lengths.top()] * switch.ports < switch.buffer:
            return True
        return follows and not self.predicts_drop(switch, packet)

    def predicts_drop(self, switch: Switch, packet: Packet) -> bool:
        drop = self.oracle.drops(switch, packet)
        return bool(drop != (self.flip > 0 and switch.random() < self.flip))
