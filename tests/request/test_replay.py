import json

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pushout import InputError, PacketTrace, SlottedTrace
from pushout.model.presets import PRESETS
from pushout.model.traces import Source
from pushout.request import prepare
from pushout.runtime.errors import PushoutWarning

ADDRESSES = ["10.1.2.3", "10.9.0.1", "2001:db8::1", "Files.example.org", "10.1.2.3"]
TIMED = PacketTrace([0, 1000, 2000, 3000, 10**6], ADDRESSES, [100, 200, 300, 400, 3100])
SLOTTED = SlottedTrace([0, 5, 9], [0, 1, 2])
SWITCH = {"buffer": "1MB", "rate": "1Gbps"}


def ports(**settings):
    trace = prepare(TIMED, **SWITCH, **settings).trace
    return [trace.names[index] for index in trace.destination]


@given(
    st.lists(st.tuples(st.integers(0, 2**60), st.integers(1, 10**5)), min_size=1, max_size=8),
    st.integers(1, 10**13),
    st.integers(1, 9000),
)
def test_cutting_into_steps_is_exact(packets, rate, cell):
    times, lengths = zip(*sorted(packets), strict=True)
    steps = [(time - times[0]) * rate // (8 * cell * 10**9) for time in times]
    assume(steps[-1] < 10**18)
    trace = PacketTrace(times, [0] * len(times), lengths)
    scenario = prepare(trace, model="slotted", buffer="1MB", rate=rate, cell=cell)
    assert scenario.trace.step.tolist() == steps
    assert scenario.trace.count.tolist() == [-(-length // cell) for length in lengths]
    assert (scenario.buffer, scenario.unit) == (10**6 // cell, "cells")


def test_destinations_are_dealt_out_by_first_appearance():
    assert ports() == ADDRESSES
    assert ports(ports=3) == [0, 1, 2, 0, 0]


def test_a_port_map_prefers_names_then_long_prefixes():
    mapping = {"10.0.0.0/8": 1, "10.1.0.0/16": 2, "2001:DB8::/32": 3, "files.example.org": 4}
    assert ports(port_map=mapping) == [2, 1, 3, 4, 2]
    assert ports(port_map={"10.9.0.1": "up", "*": "down"}) == ["down", "up", "down", "down", "down"]


def test_load_picks_the_rate():
    scenario = prepare(TIMED, buffer="1MB", load=0.5, ports=2, overhead=20)
    assert scenario.rate.tolist() == [8 * (4100 + 5 * 20) * 1000] * 2  # bits in 1 ms, over 2 * 0.5
    assert scenario.to_dict()["load"] == 0.5


def test_rates_for_each_port():
    for rate in ("1Gbps,1=2Gbps", "1Gbps,2Gbps,1Gbps", [1e9, "2Gbps", 10**9]):
        assert prepare(TIMED, buffer="1MB", rate=rate, ports=3).rate.tolist() == [1e9, 2e9, 1e9]


def test_windows_are_half_open():
    assert prepare(TIMED, **SWITCH, start="1us", duration="2us").trace.length.tolist() == [200, 300]
    assert prepare(SLOTTED, buffer=1, start=5, duration=4).trace.step.tolist() == [5]


def test_a_window_keeps_the_switchs_ports():
    trace = SlottedTrace([0, 9], [0, 1], ports=4)
    assert prepare(trace, buffer=8, start=5).names == (0, 1, 2, 3)


def test_splitting_keeps_the_bytes():
    lengths = prepare(TIMED, **SWITCH, mtu=1500).trace.length.tolist()
    assert lengths == [100, 200, 300, 400, 1500, 1500, 100]


def test_a_preset_fills_in_what_is_not_given():
    scenario = prepare(TIMED, switch="Trident-2", rate="1Gbps")
    assert (len(scenario.names), scenario.buffer, scenario.rate[0]) == (32, 12_766_208, 10**9)
    assert (scenario.footprint(144), scenario.footprint(145)) == (208, 416)


@pytest.mark.parametrize(
    "settings",
    [
        *({"switch": name} for name in PRESETS),
        {"buffer": "10kB", "load": "90%", "model": "slotted", "start": "1us", "mtu": "1kB"},
        {"buffer": "10kB", "rate": "1Gbps,0=2Gbps", "ports": 2, "cell": 64, "overhead": 20},
    ],
)
def test_recorded_parameters_make_the_same_scenario_again(settings):
    first = prepare(TIMED, **settings)
    assert prepare(TIMED, **first.parameters).to_dict() == first.to_dict()


@pytest.mark.parametrize(
    ("trace", "settings", "message"),
    [
        (SLOTTED, {}, "no buffer size"),
        (SLOTTED, {"buffer": "4KiB"}, "bare number"),
        (SLOTTED, {"buffer": -1}, "negative"),
        (SLOTTED, {"buffer": 4, "rate": "1Gbps"}, "--rate does not apply"),
        (SLOTTED, {"buffer": 4, "model": "packet"}, "needs times and lengths"),
        (SLOTTED, {"buffer": 4, "ports": 2}, "the trace uses 3"),
        (SLOTTED, {"bufer": 4}, "did you mean buffer"),
        (SLOTTED, {"buffer": 4, "start": 10}, "from step 0 to step 9"),
        (SlottedTrace([0], [0], [10**12]), {"buffer": 10**10}, "past the limit"),
        (TIMED, {"buffer": "4096", "rate": "1Gbps"}, "no unit"),
        (TIMED, {"buffer": "1MB"}, "--rate.*--load"),
        (TIMED, SWITCH | {"load": 1}, "not both"),
        (TIMED, SWITCH | {"model": "sloted"}, "did you mean slotted"),
        (TIMED, SWITCH | {"ports": 0}, "from 1 to"),
        (TIMED, SWITCH | {"ports": 10**9}, "from 1 to"),
        (TIMED, SWITCH | {"port_map": {"10.0.0.0/8": 1}}, "no port for 2001:db8::1"),
        (TIMED, SWITCH | {"port_map": {"10.0.0.1": 1, "10.0.0.1/32": 2}}, "both 1 and 2"),
        (TIMED, SWITCH | {"model": "slotted", "overhead": 20}, "no --overhead"),
        (TIMED, {"buffer": "100B", "rate": "1Gbps", "model": "slotted"}, "smaller than one cell"),
        (TIMED, {"buffer": "1MB", "rate": "1Gbps,2Gbps"}, "2 rates for 4 ports"),
        (TIMED, {"buffer": "1MB", "rate": "1Gbps,x=2Gbps"}, 'the port "x"'),
        (TIMED, {"switch": "tomahawk9"}, "did you mean tomahawk"),
        (TIMED, {"buffer": "2TiB", "rate": "1Gbps"}, "past the limit"),
        (PacketTrace([0], [0], [2**29]), {"buffer": "1GB", "rate": "1bps"}, "73 years"),
        (PacketTrace([0], [0], [9]), {"buffer": "1MB", "load": 1}, "one instant"),
        (PacketTrace([], [], []), SWITCH, "nothing to replay"),
        (PacketTrace([0], [0], [9], source=Source(untimed=1)), SWITCH, "no timestamp"),
        (7, {"buffer": 4}, "cannot read a int; give a path"),
    ],
)
def test_bad_settings(trace, settings, message):
    with pytest.raises(InputError, match=message):
        prepare(trace, **settings)


def test_numpy_settings_are_recorded_as_plain_numbers():
    timed = prepare(TIMED, buffer="1MB", port_map={"*": np.int64(1)}, rate=np.array([1e9]))
    slotted = prepare(SLOTTED, buffer=np.int64(4), ports=np.int64(4), start=np.int32(1))
    assert json.loads(json.dumps(timed.parameters))["port_map"] == {"*": 1}
    assert json.loads(json.dumps(slotted.parameters))["ports"] == 4


def test_a_window_and_splitting_keep_each_destination_on_its_port():
    assert ports(ports=3, start="1us", duration="2us") == [1, 2]
    assert prepare(TIMED, **SWITCH, start="3us", mtu=1000).names == TIMED.names


def test_port_numbers_that_fit_are_kept():
    trace = PacketTrace([0, 1, 2], [4, 3, 1], [9] * 3)
    scenario = prepare(trace, buffer="1MB", rate="2Gbps,3=1Gbps", ports=4)
    assert scenario.names == (0, 1, 3, 4)
    assert scenario.rate[scenario.trace.destination].tolist() == [2e9, 1e9, 2e9]


def test_a_preset_gives_the_rate_that_exceptions_leave_out():
    assert prepare(TIMED, switch="trident3", rate="1=1Gbps").rate[:3].tolist() == [1e11, 1e9, 1e11]


def test_a_trace_with_idle_ports_can_be_dealt_out_again():
    wide = prepare(PacketTrace([0, 1], [7, 1], [9, 9]), ports=8, **SWITCH).trace
    with pytest.warns(PushoutWarning, match="dealt out to new ports"):
        assert prepare(wide, ports=4, **SWITCH).trace.destination.tolist() == [0, 1]


def test_a_port_cannot_have_two_rates():
    with pytest.raises(InputError, match='gives the port "1" two rates'):
        prepare(TIMED, buffer="1MB", ports=2, rate="10Gbps,1=1Gbps,1=2Gbps")
