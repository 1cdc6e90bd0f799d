"""Each shortcut of a `Replayer`, against a plain replay."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.cases import BINARY_RATES, cases, packet_cases

import pushout
from pushout.engine import indirect, loss_only
from pushout.engine.replay import Replayer
from pushout.engine.unranked_harmonic import UnrankedHarmonic
from pushout.policies.cs import CompleteSharing
from pushout.policies.registry import BUILT_IN, parse_policy
from pushout.request import prepare

MONOTONE = ["lqd", "cs", "cp", "harmonic", "dt", "dt:alpha=1/3", "dt:alpha=8,reserve=10"]
MONOTONE += ["static", "static:limit=60%,reserve=7%"]


class LikesCompany(CompleteSharing):
    """Memoryless and the heir of a built-in policy, but shorter queues make it refuse."""

    memoryless = True

    def admit(self, switch, packet):
        return switch.occupancy > 0 or packet.size < 20


class Moody(pushout.Policy):
    def start(self, switch):
        self.changes = 0

    def changed(self, switch, port, amount):
        self.changes += 1

    def admit(self, switch, packet):
        return self.changes % 3 != 2 or switch.random() < 0.5


def any_length():
    return patch.object(indirect, "LONG_TRACE", 0)


def is_loss_only(scenario, policy):
    engine = Replayer(parse_policy(policy), compiled=False).start(scenario, tolerance=0)
    return isinstance(engine, loss_only.LossOnlyReplay)


@pytest.mark.parametrize("policy", MONOTONE)
@settings(max_examples=30)
@given(case=packet_cases(packets=40, rates=(*BINARY_RATES, 3 * 10**9, 7 * 10**8)))
def test_a_loss_only_replay_loses_what_a_replay_does(policy, case):
    scenario = prepare(case.trace, **case.settings)
    with any_length():
        assert is_loss_only(scenario, policy)
        lost = Replayer(parse_policy(policy), compiled=False).lost(scenario)
    assert lost == pushout.simulate(scenario, policy, compiled=False).lost


@settings(max_examples=120)
@given(
    case=cases(),
    policy=st.sampled_from([*BUILT_IN, "lqd:ties=random", *MONOTONE, LikesCompany, Moody]),
    service=st.sampled_from([None, "priority", "drr:weights=2/1"]),
)
def test_any_policy_gives_up_only_past_its_tolerance(case, policy, service):
    trace, switch = case.trace, case.settings
    if service and "rate" in switch:
        classes = [row % 2 for row in range(len(trace))]
        trace = pushout.PacketTrace(*zip(*case.packets, strict=True), priority=classes)
        switch |= {"classes": 2, "service": service}
    if "reserve=10" in str(policy):
        switch["buffer"] += 80
    scenario, replay = prepare(trace, **switch), Replayer(parse_policy(policy), 5, compiled=False)
    run = pushout.simulate(scenario, policy, seed=5, record=7, compiled=False)
    with any_length():
        assert replay.lost(scenario, run.lost) == run.lost
        assert not run.lost or replay.lost(scenario, run.lost - 1) is None
        assert replay.history(scenario, 7).queue.tolist() == run.history.queue.tolist()


@pytest.mark.parametrize(("buffer", "unranked"), [(150, False), (400, True), (3000, True)])
def test_harmonic_on_many_ports_with_and_without_ranks(buffer, unranked):
    random = np.random.default_rng(buffer)
    columns = (random.integers(1, top, 1500) for top in (4000, 17, 40))
    scenario = prepare(pushout.PacketTrace(*columns), rate="1Gbps", buffer=buffer)
    policy = parse_policy("harmonic")
    with any_length():
        engine = Replayer(policy, compiled=False).start(scenario, tolerance=0)
        lost = Replayer(policy, compiled=False).lost(scenario)
    assert isinstance(engine.policy, UnrankedHarmonic) == unranked
    assert lost == pushout.simulate(scenario, policy, compiled=False).lost > 0


@pytest.mark.parametrize("ports", [63, 64])
def test_a_long_compiled_loss_only_replay_at_its_most_ports(ports):
    trace = pushout.generate(f"websearch:ports={ports},load=0.9,incast=500kB,duration=4ms")
    scenario = prepare(trace, ports=ports, rate="10Gbps", buffer="300kB", cell=208, overhead=20)
    assert is_loss_only(scenario, "lqd") == (ports == 63)
    assert Replayer(parse_policy("lqd")).lost(scenario) == pushout.simulate(scenario).lost > 0


def test_rates_without_a_common_tick_are_replayed_in_full():
    trace = pushout.PacketTrace([0, 10**15], [0, 1], [100, 100])
    with any_length():
        assert is_loss_only(prepare(trace, rate="10Gbps", buffer=100), "cs")
        assert not is_loss_only(prepare(trace, rate=[10**9 + 7, 10**9 + 9], buffer=100), "cs")


def test_a_replay_stops_at_the_loss_that_is_too_much():
    scenario = prepare(
        pushout.PacketTrace([0] * 50, [0] * 50, [100] * 50), rate="1Gbps", buffer=500
    )
    engine = Replayer(Moody(), compiled=False).start(scenario, tolerance=250)
    assert engine.advance(1000)
    assert engine.state.lost == 300
