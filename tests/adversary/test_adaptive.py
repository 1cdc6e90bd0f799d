"""The adaptive adversary."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.floods import floods
from oracles.proof import plain_lqd

from pushout import LQD, InputError, Policy, simulate
from pushout.adversary import flood_family, online_bound, play
from pushout.adversary.adaptive import play_flood
from pushout.adversary.counterexample import rows_of
from pushout.runtime.errors import PushoutWarning

SMALL = {"size": 12, "buffer": 300, "repeat": 3}


@pytest.mark.parametrize(
    "policy", ["lqd", "lqd:ties=lowest", "lqd:ties=random", "dt", "cs", "harmonic", "follow-lqd"]
)
def test_play_is_an_ordinary_run_and_stays_within_the_prices(policy):
    found = play(policy, **SMALL, seed=5)
    assert found.delivered == simulate(found.trace, policy, buffer=300, seed=5).delivered
    bound = online_bound(flood_family("harmonic", **SMALL))
    assert found.delivered <= bound.online_at_most < bound.optimum == found.optimum


@settings(max_examples=25)
@given(
    floods(ports=5, buffer=20).filter(lambda flood: flood.flooded.all()),
    st.sampled_from([("highest", max), ("lowest", min)]),
)
def test_the_ports_that_hold_least_are_the_ones_that_end(flood, rule):
    found = play_flood(flood, LQD(ties=rule[0]), seed=0)
    trace = found.trace
    states = plain_lqd(rows_of(trace), flood.buffer, rule[1])
    for step in range(int(trace.step[-1])):
        now, then = (set(trace.port[trace.step == t].tolist()) for t in (step, step + 1))
        held = states[step][0]
        by_length = sorted(now, key=lambda port: (held[port], port))
        assert len(now) == flood.flooded[step % flood.period]
        assert set(by_length[flood.ending[step % flood.period] :]) <= then
    assert found.delivered == sum(len(held) for held, _ in states)
    assert found.delivered <= online_bound(flood).online_at_most


def test_looking_takes_away_what_its_ties_tell_lqd():
    assert play("lqd", **SMALL).delivered < flood_family("harmonic", **SMALL).count().lqd


def test_a_policy_that_sees_the_future_is_told_apart():
    with pytest.warns(PushoutWarning, match="credence is not an online policy"):
        found = play("credence", **SMALL)
    assert found.delivered == simulate(found.trace, "credence", buffer=300).delivered


def test_an_uncompiled_policy_plays_too():
    small = {"size": 4, "buffer": 100, "repeat": 2}
    by_function, by_name = play(LQD(ties=max), **small), play("lqd", **small)
    assert np.array_equal(by_function.trace.port, by_name.trace.port)


def test_a_policys_fault_is_one_message():
    class Wild(Policy):
        _compiles = False

        def victim(self, switch, packet):
            return switch.ports

    with pytest.raises(InputError, match="Wild chose to evict from port"):
        play(Wild(), **SMALL)
