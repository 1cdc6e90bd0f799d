"""The Linux stack's mechanisms against closed forms. test_references.py has Linux's own results."""

from itertools import pairwise

import numpy as np
import pytest
from oracles.linux import losing

import pushout
from pushout.model.flows import ENDLESS
from pushout.network.congestion import Ack, parse_senders

NETWORK = {"rate": "8Gbps", "delay": "10us", "buffer": "1MB", "jitter": 0}  # a byte takes 1 ns
FULL, MS = 1514, 10**6


def compare(flows, policy="lqd", senders="reno", **settings):
    return pushout.compare(flows, [policy], senders=senders, **NETWORK | settings)


def run(*arguments, **settings):
    return compare(*arguments, **settings).policies[0].runs[0]


def lone(segments):
    return pushout.Flows([0], [1], [1460 * segments], [0])


def data_times(result):
    trace = result.arrivals()
    return trace.time[trace.length > 1000]


@pytest.mark.parametrize(("jiffy", "least", "most"), [(4, 4, 8), (1, 3, 4)])
def test_a_probe_waits_2_ms_in_whole_jiffies_and_then_for_a_tick(jiffy, least, most):
    result = compare(lone(10), losing(8, 9), f"reno:jiffy={jiffy}ms", seeds=30, compiled=False)
    times = np.array([each.completion[0] for each in result.policies[0].runs]) / MS
    assert least < times.min() < least + jiffy / 4 and most - jiffy / 4 < times.max() < most + 0.3
    totals = result.to_dict()["policies"][0]
    assert (totals["probes"], totals["timeouts"], totals["sent_bytes"]) == (30, 0, 30 * 12 * FULL)


def test_a_lone_segment_is_probed_after_the_least_rto_and_then_the_timer_doubles():
    result = run(lone(1), losing(0, 1, 2), "reno:jiffy=1ns,noise=0s,min_rto=100ms", compiled=False)
    # The timer wheel may add an eighth.
    assert 1 <= result.completion[0] / ((1 + 1 + 2) * 100 * MS) < 1.13
    assert (result.probes, result.timeouts[0]) == (1, 2)


def test_prr_sends_one_segment_for_every_two_delivered_without_a_pause():
    senders = "reno:window=40,noise=0s,small_queues=false"
    result = compare(lone(400), losing(0), senders, delay="100us", compiled=False)
    # The two duplicate ACKs before the loss is found each send a segment.
    gaps = np.diff(data_times(result)[42:60])
    assert gaps.tolist() == pytest.approx([2 * FULL] * 17, abs=20)


def test_a_spurious_time_out_is_undone():
    """A burst of 3 MB holds up a small flow's first window for longer than its timer."""
    flows = pushout.Flows(
        [0, 1], [2, 2], [3 * 10**6, 146_000], [0, 100_000], window=[4 * 10**6, -1]
    )
    network = {"rate": "800Gbps,2=8Gbps", "buffer": "10MB"}
    linux, classic = (
        run(flows, senders=f"reno:min_rto=1ms,{more}", compiled=False, **network)
        for more in ("jiffy=1us", "stack=classic")
    )
    assert linux.timeouts[1] and classic.timeouts[1] and not linux.drops.any()
    assert linux.retransmissions <= 2 and classic.retransmissions >= 10


def test_dctcp_halves_on_a_loss_in_a_window_that_a_mark_has_cut():
    windows = []

    class Watched(type(parse_senders("dctcp"))):
        def start(self):
            super().start()
            self.alpha = 0.0

        def on_loss_after_mark(self, ack):
            super().on_loss_after_mark(ack)
            windows.append((ack.window, self.cwnd))

    run(lone(200), losing(10), Watched(window=40, noise="0s"), ecn=1, compiled=False)
    ((before, after),) = windows
    assert before >= 20 and after == before / 2


def test_hystart_leaves_slow_start_once_the_round_trip_has_grown_by_4_ms():
    def threshold(rtt):
        control = parse_senders("cubic:window=16")._for_flow()
        for count in range(9):
            control.on_ack(Ack(3 * MS * count, 1, False, rtt, rtt, 1, 17, min_rtt=10 * MS))
        return control.ssthresh

    assert (threshold(14 * MS), threshold(14 * MS + 1)) == (np.inf, 16)


def test_small_queues_serve_a_hosts_flows_in_turn():
    flows = pushout.Flows([0, 0], [1, 2], [1460 * 500, 1460], [0, 1000])
    in_turn, behind = (
        run(flows, senders=f"reno:window=500,noise=0s,small_queues={small}").finished[1]
        for small in (True, False)
    )
    assert (in_turn, behind) == (20_000 + (2 + 2) * FULL, 20_000 + (500 + 2) * FULL)


def test_noise_delays_an_idle_host_evenly_and_costs_a_busy_one_nothing():
    runs = compare(lone(1), senders="reno:noise=8us", seeds=100).policies[0].runs
    late = np.array([each.completion[0] - each.scenario.ideal[0] for each in runs])
    assert 0 <= late.min() < 500 and 7500 < late.max() < 8000 and 3300 < late.mean() < 4700
    busy = run(lone(5000), senders="reno:noise=8us,window=100")
    assert busy.completion[0] < busy.scenario.ideal[0] + 8000


@pytest.mark.parametrize("stack", ["linux", "classic"])
def test_a_control_can_set_a_pacing_rate_with_gaps_shorter_than_a_round(stack):
    class Paced(pushout.CongestionControl):
        def start(self):
            self.cwnd, self.pacing_rate = 1000, 8 * 1460 * 10**9 / 4000

    result = compare(lone(50), senders=Paced(stack=stack, noise="0s"), compiled=False)
    assert {later - time for time, later in pairwise(data_times(result))} == {4000}


def test_linux_paces_slow_start_at_two_windows_a_round_trip():
    result = compare(lone(30), senders="reno:pacing=true,noise=0s", delay="1ms")
    gaps = np.diff(data_times(result))
    assert set(gaps[:9]) == {FULL} and gaps[12:].tolist() == pytest.approx([10**5] * 17, rel=0.01)


def test_bbr_fills_a_slow_link_and_keeps_its_queue_under_one_bdp():
    flows = pushout.Flows([1], [0], [ENDLESS], [0])
    network = {"rate": "1Gbps,0=100Mbps", "delay": "5ms", "buffer": "5MB", "until": "25s"}
    bbr, cubic = (run(flows, senders=name, **network) for name in ("bbr", "cubic"))
    # Twice it stops for 200 ms to measure the round trip.
    assert 0.96 < bbr.received[0] / (25 * 12.5e6 * 1460 / FULL) < 0.985
    assert bbr.switches[0].occupancy.mean < 250_000 < cubic.switches[0].occupancy.mean


@pytest.mark.parametrize(
    ("senders", "cause"),
    [
        ("cubic:stack=bsd", "expected linux or classic"),
        ("bbr:stack=classic", "measures delivery rates"),
        ("reno:stack=classic,jiffy=1ms", "none with stack=classic"),
        ("reno:jiffy=0s", "above 0"),
        ("reno:noise=2s", "at most 1s"),
    ],
)
def test_parameters_that_make_no_sense_are_refused(senders, cause):
    with pytest.raises(pushout.InputError, match=cause):
        compare(lone(1), senders=senders)
