from collections import deque
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pushout.model.flows import Flows
from pushout.model.traces import Source
from pushout.runtime.errors import InputError, PushoutWarning
from pushout.traffic.packetize import packetize
from pushout.traffic.packetize.packetizer import Packetizer


def plain_packets(flows, rate, packet_size):
    """Round robin at each sender, one packet at a time, in exact fractions."""
    packets = []
    for sender in sorted({flow[0] for flow in flows}):
        waiting = deque(sorted((list(f) for f in flows if f[0] == sender), key=lambda f: f[3]))
        ring, clock = deque(), Fraction(0)
        while waiting or ring:
            if not ring:
                clock = max(clock, waiting[0][3])
            while waiting and waiting[0][3] <= clock:
                ring.append(waiting.popleft())
            flow = ring.popleft()
            if flow[2] and clock < flow[4]:
                length = min(flow[2], packet_size)
                packets.append((int(clock), flow[1], length))
                flow[2] -= length
                clock += Fraction(8 * 10**9 * length, rate)
                ring.append(flow)
    return sorted(packets, key=lambda packet: packet[0])


def cut(flows, rate, packet_size, start=0, duration=None):
    packetizer = Packetizer(Flows(*np.array(flows).T), rate, packet_size)
    packetizer.skip_to(start)
    trace = packetizer.take(duration, Source("flows"))
    names = [trace.names[index] for index in trace.destination]
    return list(zip(trace.time.tolist(), names, trace.length.tolist(), strict=True))


flow = st.tuples(
    st.integers(0, 3),
    st.integers(0, 5),
    st.integers(0, 3000),
    st.integers(0, 4000),
    st.integers(0, 9000) | st.just(10**15),
)


@settings(max_examples=300)
@given(
    st.lists(flow, min_size=1, max_size=10),
    st.sampled_from([10**9, 7 * 10**9 + 1, 25 * 10**9, 10**13]),
    st.sampled_from([64, 100, 1500]),
    st.integers(0, 6000),
    st.none() | st.integers(1, 9000),
)
def test_any_window_matches_a_plain_round_robin(flows, rate, packet_size, start, duration):
    end = start + (duration or 10**18)
    expected = [p for p in plain_packets(flows, rate, packet_size) if start <= p[0] < end]
    assert cut(flows, rate, packet_size, start, duration) == expected


def test_a_window_deep_in_an_endless_flow_is_exact():
    rate, start = 7 * 10**9 + 1, 10**12
    gap = Fraction(8 * 1500 * 10**9, rate)
    first = -(-start // gap)
    expected = [int(k * gap) for k in range(first, first + 10) if k * gap < start + 9000]
    packets = cut([(0, 1, 10**13, 0, 10**18)], rate, 1500, start, 9000)
    assert [time for time, _, _ in packets] == expected


def test_too_many_packets_are_refused_with_a_window_that_fits():
    with pytest.raises(
        InputError, match=r"limit of 200,000,000.*200s from this start makes 166,666,667"
    ):
        cut([(0, 1, 10**15, 0, 10**18)], 10**10, 1500)


def test_flows_that_outlast_the_clock_are_refused():
    with pytest.raises(InputError, match="73 years"):
        cut([(0, 1, 10**10, 0, 2**63 - 1)], 1, 1500)


@pytest.mark.filterwarnings("ignore:.*records hide")
@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(1, 9000), st.integers(0, 10**6)), min_size=1, max_size=4),
    st.sampled_from([10**5, 10**9 + 7, 10**17]),
)
def test_records_are_spread_evenly_over_their_durations(records, duration):
    size, start = zip(*records, strict=True)
    hosts = range(len(records))
    flows = Flows([9] * len(size), hosts, size, start, duration=[duration] * len(size))
    trace = packetize(flows, rate="1Gbps")
    for host, (size, start) in enumerate(records):
        expected = [start + sent * duration // size for sent in range(0, size, 1500)]
        assert trace.time[trace.destination == host].tolist() == expected
    assert trace.bytes == flows.bytes


def test_a_record_is_never_faster_than_its_sender():
    flows = Flows([0, 0, 0], [1, 2, 3], [3000] * 3, [0] * 3, duration=[0, 10, 10**6])
    with pytest.warns(PushoutWarning, match="records hide the bursts"):
        trace = packetize(flows, rate="12Gbps")
    times = [trace.time[trace.destination == index].tolist() for index in range(3)]
    assert times == [[0, 2000], [1000, 3000], [0, 500_000]]
    assert trace.source.details["flows"] == 3
