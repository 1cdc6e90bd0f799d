"""The classic stack, and what both stacks share, against closed forms and worked cases."""

import numpy as np
import pytest

import pushout
from pushout.model.flows import ENDLESS, NONE, Triggers
from pushout.network.congestion import Ack, parse_senders
from pushout.network.transport.receiver import Receiver

NETWORK = {"rate": "8Gbps", "delay": "10us", "buffer": "1MB", "jitter": 0}  # a byte takes 1 ns
FULL, ACK = 1514, 54
ROUND = 4 * 10_000 + 2 * FULL + 2 * ACK


def run(flows, policy="lqd", senders="dctcp", **settings):
    if "stack" not in senders:
        senders += ",stack=classic" if ":" in senders else ":stack=classic"
    return (
        pushout.compare(flows, [policy], senders=senders, **NETWORK | settings).policies[0].runs[0]
    )


def lone(segments):
    return pushout.Flows([0], [1], [1460 * segments], [0])


class Losing(pushout.Policy):
    """Loses the data packets that are the `first`-th to the `last`-th to arrive, from 0."""

    first = last = 0

    def start(self, switch):
        self.seen = -1

    def admit(self, switch, packet):
        self.seen += packet.size > 1000
        return packet.size <= 1000 or not self.first <= self.seen <= self.last


def test_one_window_takes_the_ideal_time_and_slow_start_doubles():
    assert run(lone(10)).completion[0] == 20_000 + 11 * FULL == run(lone(10)).scenario.ideal[0]
    # Rounds of 1, 2 and 4 segments.
    assert run(lone(7), senders="reno:window=1").completion[0] == 2 * ROUND + 20_000 + 5 * FULL


def test_a_fabric_adds_two_links_and_a_slow_one_sets_the_pace():
    result = run(lone(10), topology="leaf-spine:leaves=2,hosts=1,spines=3,uplink=4Gbps")
    assert (
        result.completion[0]
        == 40_000 + FULL * (1 + 2 + 20 + 1)
        == pytest.approx(result.scenario.ideal[0])
    )


def test_three_sacks_bring_a_fast_retransmission():
    result = run(lone(10), Losing(first=2, last=2), compiled=False)
    # Segment 5 is the third beyond the hole, and its ACK carries one block of 12 bytes.
    assert result.completion[0] == 5 * FULL + ROUND + 2 * 12 + 20_000 + 2 * FULL
    assert (result.drops[0], result.retransmissions, result.timeouts[0]) == (1, 1, 0)


def test_a_lost_tail_waits_for_the_timer_which_doubles():
    result = run(lone(3), Losing(first=2, last=4), compiled=False)
    assert result.completion[0] == FULL + ROUND + (1 + 2 + 4) * 10**7 + 20_000 + 2 * FULL
    assert result.timeouts[0] == 3


@pytest.mark.parametrize("wait", [300_000, 7])
def test_a_lone_segment_is_acknowledged_when_the_delay_is_over(wait):
    result = run(lone(2), senders=f"reno:window=1,ack_every=2,ack_delay={wait}ns")
    assert result.completion[0] == ROUND + wait + 20_000 + 2 * FULL


def test_dctcp_counts_segments_that_were_sacked_first():
    control = parse_senders("dctcp")._for_flow()
    control.alpha, control.window_end = 0.0, 19
    control.on_ack(Ack(0, 9, False, 1, 1, 9, 20))
    control.on_ack(Ack(0, 0, True, 1, 1, 9, 20, sacked=9))
    control.on_ack(Ack(0, 2, True, 1, 1, 20, 20))
    assert control.alpha == pytest.approx(11 / 20 / 16)


@pytest.mark.parametrize("stack", ["classic", "linux"])
def test_a_duplicate_is_reported_once_in_the_first_block(stack, monkeypatch):
    sent, write = [], Receiver.write_blocks

    def spy(self, slot, connection, handle):
        count = write(self, slot, connection, handle)
        sent.append(self.transport.carried[handle, :count].tolist())
        return count

    class LosesFirstAck(pushout.Policy):
        def start(self, switch):
            self.acks = 0

        def admit(self, switch, packet):
            self.acks += packet.size < 1000
            return packet.size > 1000 or self.acks > 1

    monkeypatch.setattr(Receiver, "write_blocks", spy)
    senders = f"reno:receive_window=1460B,stack={stack}"
    pushout.compare(lone(2), [LosesFirstAck], senders=senders, compiled=False, **NETWORK)
    assert sent == [[[0, 1]]]


def test_the_receive_window_caps_the_rate():
    result = run(lone(4000), senders="reno:receive_window=5840B")
    assert result.completion[0] == pytest.approx(1000 * ROUND, rel=0.002)


def test_dctcp_holds_the_queue_near_the_marking_level_where_reno_fills_the_buffer():
    flows = pushout.Flows([1, 2], [0, 0], [ENDLESS] * 2, [0, 0])
    dctcp, reno = (
        run(flows, senders=name, ecn="30packets", until="50ms", buffer="300kB")
        for name in ("dctcp", "reno")
    )
    assert 25 * FULL < dctcp.switches[0].occupancy.mean < 33 * FULL and not dctcp.drops.any()
    assert reno.switches[0].occupancy.max > 298_000 and not reno.marks
    assert dctcp.received.sum() == pytest.approx(50e6 * 1460 / FULL, rel=0.01)


def acks(control, seconds, rtt):
    """Feeds a window of ACKs in every round trip, and yields the time and the window."""
    for now in range(0, int(seconds * 1e9), rtt):
        yield now / 1e9, control.cwnd
        for time in np.linspace(now, now + rtt, int(control.cwnd), endpoint=False):
            control.increase(Ack(time, 1, False, rtt, rtt, 0, 0))


@pytest.mark.parametrize(("rtt", "cubic_region"), [(10**8, True), (10**6, False)])
def test_cubic_follows_the_larger_of_its_two_curves(rtt, cubic_region):
    control = parse_senders("cubic:window=300,stack=classic")._for_flow()
    control.on_loss(None)
    k = (300 * 0.3 / 0.4) ** (1 / 3)
    for time, window in acks(control, 10 if cubic_region else 0.15, rtt):
        friendly = 210 + 3 * 0.3 / 1.7 * time * 1e9 / rtt
        assert window == pytest.approx(
            0.4 * (time - k) ** 3 + 300 if cubic_region else friendly, rel=0.015
        )


def test_triggered_flows_start_a_link_delay_after_their_trigger():
    # A barrier of two for flow 2; flows 3 and 4 take turns on one trigger.
    triggers = Triggers(
        awaited=[NONE, NONE, 0, 1, 1], firings=[0, 0, 2, 1, 2],
        on_sent=[NONE, NONE, 1, NONE, NONE], on_received=[0, 0, NONE, 1, NONE],
    )  # fmt: skip
    flows = pushout.Flows(
        [0, 2, 1, 3, 0],
        [1, 3, 2, 0, 1],
        [1460, 14_600, 1460, 1460, 1460],
        [0] * 5,
        triggers=triggers,
    )
    result = run(flows)
    assert result.began[2] == result.finished[1] + 10_000 > result.finished[0] + 10_000
    assert result.began[3] == result.began[2] + ROUND + 10_000
    assert result.began[4] == result.finished[3] + 10_000


def test_a_trigger_that_never_fires_is_told():
    triggers = Triggers([NONE, 0], [0, 2], [0, NONE], [NONE, NONE])
    with pytest.warns(pushout.PushoutWarning, match="1 of 2 flows wait for triggers"):
        assert (
            run(pushout.Flows([0, 1], [1, 0], [9, 9], [0, 0], triggers=triggers)).unfinished.sum()
            == 1
        )


def test_a_flow_stops_at_its_stop_and_is_neither_timed_nor_unfinished():
    result = run(pushout.Flows([0, 2], [1, 3], [10**9, 4 * 10**6], [0, 0], [10**6, 10**9]))
    assert 0.85e6 < result.received[0] < 1.1e6 and not result.unfinished.any()
    assert np.isnan(result.completion).tolist() == [True, False]


@pytest.mark.parametrize("stack", ["classic", "linux,pacing=true"])
def test_pools_grow_without_changing_anything(stack, monkeypatch):
    from pushout.network import loop
    from pushout.network.transport import timers

    flows = pushout.generate_flows(
        "websearch:ports=4,duration=3ms,incast=400kB,fanin=90,interval=1ms"
    )
    settings = {"senders": f"dctcp:receive_window=100kB,stack={stack}", "buffer": "60kB"}
    roomy = run(flows, **settings)
    monkeypatch.setattr(loop, "_FIRST_PACKETS", 0)
    monkeypatch.setattr(loop, "_FIRST_CONNECTIONS", 1)
    monkeypatch.setattr(timers, "_FIRST_IN_A_ROUND", 0)
    assert run(flows, **settings).finished.tolist() == roomy.finished.tolist()
    assert roomy.timeouts.any()


def test_a_policy_learns_a_packets_flow_ingress_and_first_round():
    seen = []

    class Spy(pushout.Policy):
        def admit(self, switch, packet):
            if packet.size > 1000:
                seen.append(
                    (
                        switch.flow(packet),
                        switch.ingress(packet),
                        packet.port,
                        switch.first_round(packet),
                    )
                )
            return True

    flows = pushout.Flows([0, 1], [0, 2], [0, 1460 * 60], [0, 0])
    with pytest.warns(pushout.PushoutWarning, match="no bytes"):
        run(
            flows,
            Spy,
            topology="leaf-spine:leaves=2,hosts=2,spines=2,route=destination",
            compiled=False,
        )
    assert {each[:3] for each in seen} == {(1, 1, 2), (1, 0, 1), (1, 2, 0)}
    assert sum(each[3] for each in seen) == 3 * -(-(8 * 10_000 + 8 * ACK) // FULL)
