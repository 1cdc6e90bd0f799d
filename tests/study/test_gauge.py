import pytest
from hypothesis import given, settings
from oracles.cases import cases

from pushout import SlottedTrace, simulate
from pushout.policies.cs import CompleteSharing
from pushout.policies.registry import parse_policy
from pushout.request import prepare
from pushout.study.gauge import gauge
from pushout.study.losses import grain

KNOWN = ["lqd", "lwd", "cs", "cp", "harmonic", "dt", "dt:alpha=1/8", "dt:alpha=16"]


@settings(max_examples=60)
@given(case=cases())
def test_a_need_is_the_least_buffer_that_loses_nothing(case):
    scenario, policies = prepare(case.trace, **case.settings), list(map(parse_policy, KNOWN))
    measured, unit = gauge(scenario.with_buffer(2**20), policies), grain(scenario)
    for policy in policies if scenario.offered else ():
        need = -(-measured.need(policy) // unit) * unit
        assert not simulate(scenario.with_buffer(need), policy, compiled=False).lost
        assert simulate(scenario.with_buffer(need - unit), policy, compiled=False).lost


class Heir(CompleteSharing):
    pass


@pytest.mark.parametrize("policy", ["abm", "dt:reserve=1", Heir])
def test_other_rules_are_not_guessed(policy):
    policy = parse_policy(policy)
    assert gauge(prepare(SlottedTrace([0], [0]), buffer=9), [policy]).need(policy) is None
