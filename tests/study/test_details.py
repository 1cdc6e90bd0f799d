import numpy as np
import pytest
from hypothesis import given, settings
from oracles.cases import packet_cases

from pushout import PacketTrace, SlottedTrace, compare, generate, optimum, simulate
from pushout.study import size
from pushout.study.details import comparison_details, sizing_details
from pushout.study.timelines import COLUMNS, MOST_PORTS


def test_columns_hold_the_peaks_of_a_recording_of_every_step():
    trace = generate("onoff:ports=40,steps=3000")
    comparison = compare(trace, ["lqd", "cs"], buffer=600)
    timelines = comparison_details(comparison).timelines
    axis, shown = timelines.axis, timelines.ports
    assert len(shown) == MOST_PORTS
    assert COLUMNS // 2 < axis.columns <= COLUMNS
    for line in timelines.policies:
        steps = simulate(trace, line.run.policy, buffer=600, record=True).history
        column = (steps.start - steps.start[0]) // axis.width
        for index in np.unique(column):
            peaks = steps.queue[column == index].max(axis=0)
            assert line.queue[:, index].tolist() == [*peaks[shown], np.delete(peaks, shown).max()]
            assert line.occupancy[index] == steps.occupancy[column == index].max()
            assert line.lost[index] == steps.lost[column == index].sum()


def test_one_short_burst_in_a_long_trace_survives():
    time = np.append(np.arange(50_000) * 10**6, [12_345_678_901] * 30)
    trace = PacketTrace(time, np.append(np.arange(50_000) % 99, [77] * 30), [1000] * 50_030)
    timelines = comparison_details(compare(trace, ["cs"], buffer="20kB", rate="1Gbps")).timelines
    line, at = timelines.policies[0], 12_345_678_901 // timelines.axis.width
    assert line.queue[timelines.ports.tolist().index(77), at] == line.occupancy[at] == 20_000
    assert line.lost[at] == line.lost.sum() == 10_000


def test_a_long_gap_is_cut_out():
    comparison = compare(SlottedTrace([5, 10**12], [0, 0], [3, 9]), ["cs"], buffer=4)
    timelines = comparison_details(comparison).timelines
    assert timelines.axis.starts.tolist() == [5, 10**12]
    assert timelines.policies[0].occupancy.tolist() == [3, 2, 1, 0, 4, 3, 2, 1]


def test_a_buffer_far_too_large_costs_no_resolution():
    trace = generate("bernoulli:ports=500,steps=300,load=0.5")
    details = comparison_details(compare(trace, ["cs"], buffer=10**8))
    assert details.timelines.axis.columns > COLUMNS // 2
    assert max(details.curves.policies[0].values()) > 0  # The curve reaches down to where loss is.


@pytest.mark.parametrize("sized", [False, True])
def test_curves_are_real_runs_and_skip_what_cannot_be_set_up(sized):
    trace, policies = generate("onoff:ports=4,steps=300"), ["cs", "dt:reserve=20"]
    if sized:
        curves = sizing_details(size(trace, policies, loss="50%")).curves
    else:
        curves = comparison_details(compare(trace, policies, buffer=100)).curves
    assert min(curves.policies[0]) < 80 <= min(curves.policies[1])
    assert curves.optimum == {b: optimum(trace, buffer=b).lost for b in curves.optimum}
    for policy, curve in zip(policies, curves.policies, strict=False):
        assert curve == {b: simulate(trace, policy, buffer=b).lost for b in curve}


@settings(max_examples=15)
@given(case=packet_cases())
def test_packet_curves_are_real_runs_even_where_packets_do_not_fit(case):
    comparison = compare(case.trace, ["lqd", "cp"], **case.settings)
    curves, sized = comparison_details(comparison).curves, comparison.scenario.with_buffer
    assert curves.optimum == {b: optimum(sized(b)).lost for b in curves.optimum}
    for policy, curve in zip(["lqd", "cp"], curves.policies, strict=True):
        assert curve == {b: simulate(sized(b), policy).lost for b in curves.optimum}
