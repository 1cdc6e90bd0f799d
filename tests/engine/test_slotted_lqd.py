"""The loop for LQD on traces without counts, against the definition and the general loop."""

import numpy as np
import pytest
from hypothesis import given
from oracles import switch as plain
from oracles.cases import slotted_cases
from oracles.slotted import lqd_by_sorting

import pushout
from pushout.engine.slotted_lqd import LQDEngine
from pushout.request import prepare


def without_counts(step, port, ports, buffer):
    scenario = prepare(pushout.SlottedTrace(step, port, ports=ports), buffer=buffer)
    assert LQDEngine.suits(scenario, pushout.LQD())
    return pushout.simulate(scenario, "lqd", record=True)


@given(case=slotted_cases() | slotted_cases(ports=140, steps=3, rows=40, buffer=50))
def test_it_follows_the_definition(case):
    case.buffer += 1
    step, port = ([packet[column] for packet in case.packets] for column in (0, 1))
    run = without_counts(step, port, case.ports, case.buffer)
    held = dict(zip(run.history.start.tolist(), run.history.queue.tolist(), strict=True))
    assert held == lqd_by_sorting(case.rows, case.ports, case.buffer)
    if case.ports < 10:
        assert run.by_port["evicted"].tolist() == case.plain(plain.LQD).total("evicted")


@pytest.mark.parametrize("ports", [1, 64, 65, 300, 5000])
@pytest.mark.parametrize("buffer", [1, 40, 3000])
def test_it_counts_as_the_general_loop_through_dense_steps_sparse_steps_and_hogs(ports, buffer):
    random = np.random.default_rng(ports + buffer)
    sizes = random.choice([1, 5, 100, 2000], size=60)
    spreads = random.choice([1, 3, ports], size=60)
    step = np.repeat(np.cumsum(random.integers(1, 4, size=60)), sizes)
    hogs = random.integers(np.repeat(spreads, sizes)) + np.repeat(
        random.integers(ports, size=60), sizes
    )
    trace = pushout.SlottedTrace(step, hogs % ports, np.ones(len(step)), ports=ports)
    general = pushout.simulate(trace, "lqd", buffer=buffer, record=True)
    special = without_counts(step, hogs % ports, ports, buffer)
    assert special.to_dict() == general.to_dict()
    assert np.array_equal(special.history.queue, general.history.queue)
    assert np.array_equal(special.history.lost, general.history.lost)


def test_it_runs_uncompiled_too():
    trace = pushout.SlottedTrace([0] * 130, [*range(64), 63, 63, *range(64)])
    compiled, uncompiled = (
        pushout.simulate(trace, buffer=70, compiled=mode) for mode in (True, False)
    )
    assert compiled.to_dict() == uncompiled.to_dict()
