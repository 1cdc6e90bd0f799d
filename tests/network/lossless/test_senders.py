"""RDMA senders and marking, against closed forms and plain models, and users' rate controls."""

from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracles import dcqcn as plain

import pushout
from pushout.network.congestion import parse_senders
from pushout.network.congestion.adapter import MARK, OPENED
from pushout.network.congestion.rate_adapter import RateAdapter, RateEvent
from pushout.network.fabric.marking import Marker
from pushout.network.fabric.telemetry import Telemetry
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network
from pushout.policies import parse_policy

TIMELY = Path(__file__).parents[3] / "examples" / "timely.py"
NETWORK = {"rate": "8Gbps", "delay": "1us", "buffer": "1MB", "jitter": 0}  # a byte takes 1 ns
FULL, ACK = 1048, 60
ROUND = 4 * 1000 + 2 * FULL + 2 * ACK


def run(flows, senders, policy=None, compiled=True, **options):
    scenario = prepare_network(flows, senders=senders, **NETWORK | options)
    return run_network(scenario, policy or parse_policy("cs"), 0, compiled=compiled)


def lone(size):
    return pushout.Flows([0], [1], [size], [0])


def incast(size):
    return pushout.Flows([1, 2, 3], [0, 0, 0], [size] * 3, [0, 0, 0])


@pytest.mark.parametrize("senders", ["rdma", "dcqcn"])
def test_a_lone_flow_takes_its_bytes_and_one_more_packet(senders):
    result = run(lone(100_500), senders)
    assert result.completion[0] == 2000 + 100 * FULL + 548 + FULL
    assert result.acknowledged[0] == result.finished[0] + 2000 + 2 * ACK


def test_hpcc_keeps_a_link_at_its_utilisation():
    result = run(lone(10**7), "hpcc:eta=0.8,ai=1kbps")
    assert result.completion[0] == pytest.approx(10**4 * 1090 / 0.8, rel=0.005)


class Losing(pushout.Policy):
    """Loses the data packets that arrive at these places, counted from 0."""

    first = second = -1

    def start(self, switch):
        self.seen = -1

    def admit(self, switch, packet):
        self.seen += packet.size > 1000
        return packet.size <= 1000 or self.seen not in (self.first, self.second)


def test_a_nack_takes_the_sender_back_to_the_lost_packet():
    result = run(lone(5000), "rdma", Losing(first=1), compiled=False, pfc="off")
    # The third packet draws the NACK, and then the last four are sent again.
    assert result.completion[0] == 2 * FULL + ROUND + 2000 + 5 * FULL
    assert (result.nacks, result.retransmissions, result.timeouts[0]) == (1, 4, 0)


def test_a_lost_tail_waits_for_the_timer_which_doubles():
    result = run(lone(2000), "rdma:rto=1ms", Losing(first=1, second=2), compiled=False, pfc="off")
    assert result.completion[0] == ROUND + (1 + 2) * 10**6 + 2000 + 2 * FULL
    assert (result.nacks, result.timeouts[0]) == (0, 2)
    without = run(lone(2000), "rdma:rto=off", Losing(first=1), compiled=False, pfc="off")
    assert without.unfinished.all()


def test_a_run_ends_though_a_flows_own_packets_shut_out_its_acks():
    stalled, roomier = (
        run(lone(100_000), "rdma", pfc="off", buffer=size) for size in (FULL, FULL + 2 * ACK)
    )
    assert stalled.unfinished.all() and stalled.ack_drops >= stalled.timeouts[0] > 1
    assert not roomier.unfinished.any()


@settings(max_examples=60)
@given(
    intervals=st.sampled_from([(1000, 4000, 300_000), (50_000, 50_000, 55_000), (700, 3000, 9000)]),
    g=st.sampled_from([1 / 256, 1 / 4]),
    gaps=st.lists(
        st.sampled_from([0, 1, 84, 999, 1000, 4000, 8000, 299_000, 1_000_000]), max_size=25
    ),
)
@example(intervals=(1000, 4000, 300_000), g=1 / 256, gaps=[302_000, 8000])  # a cut and a rise tie
def test_dcqcn_is_as_if_every_timer_ticked(intervals, g, gaps):
    keys = "alpha_interval={}ns,decrease_interval={}ns,increase_interval={}ns".format(*intervals)
    blank = parse_senders(f"dcqcn:g={g},ai=1Gbps,hai=7Gbps,{keys}")._for_flow(4160, 52_000)
    event, model = RateEvent(), plain.DCQCN(g, *intervals, 1e9, 7e9)
    adapter = RateAdapter(blank, event, Telemetry(0))
    event.hooks, event.line_rate = OPENED, plain.LINE_RATE
    adapter.react(0)
    for event.now in accumulate(gaps, initial=5000):
        event.hooks = MARK
        adapter.react(0)
        model.run_until(event.now)
        model.mark(event.now)
        assert adapter.controls[0].rate == pytest.approx(model.rate, rel=1e-9)


@pytest.mark.parametrize(
    ("length", "chance"),
    [(99_999, 0), (100_000, 0), (175_000, 0.05), (250_000, 0.1), (399_999, 0.2), (400_001, 1)],
)
def test_the_chance_of_a_mark_rises_between_levels_that_follow_the_rate(length, chance):
    scenario = prepare_network(lone(1), senders="dcqcn", **NETWORK)
    marker = Marker(scenario.marking_at(np.array([25 * 10**9])), np.random.RandomState(1))
    draws = 10_000
    marks = sum(marker.may_mark(0, length) and marker.marks(0, length) for _ in range(draws))
    assert abs(marks - draws * chance) <= 4 * (draws * chance * (1 - chance)) ** 0.5


def test_a_users_control_works_compiled_or_not(monkeypatch):
    monkeypatch.setenv("PUSHOUT_COMPILE", "always")
    compiled, plainly = (
        run(incast(200_000), f"{TIMELY}:beta=0.9", compiled=each) for each in (True, False)
    )
    assert compiled.finished.tolist() == plainly.finished.tolist()
    unchecked = run(incast(200_000), "rdma")
    assert compiled.switches[0].occupancy.max < unchecked.switches[0].occupancy.max / 2


def test_a_users_rate_and_alarm_pace_the_flow():
    class Doubling(pushout.RateControl):
        def start(self):
            self.rate, self.alarm = 2e9, 10 * 4 * FULL

        def on_alarm(self, now):
            self.rate *= 2

    late = pushout.Flows([2, 0], [3, 1], [1, 21_000], [0, 77_000])
    result = run(late, Doubling, compiled=False)
    assert result.completion[1] == 10 * 4 * FULL + 10 * 2 * FULL + 2000 + 2 * FULL


def compare(cli, tmp_path, *options):
    (flows := tmp_path / "flows.csv").write_text("src,dst,bytes,start_ns\n1,0,9000,0\n2,0,9000,0\n")
    network = ["--rate", "100Gbps", "--delay", "1us", "--buffer", "1MB", "--policy", "cs"]
    return cli("compare", flows, *network, *options)


def assert_refused(outcome, *words):
    assert outcome.status == 2 and "Traceback" not in outcome.err
    message = " ".join(outcome.err.split())
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    ("hook", "flags", "words"),
    [
        ("on_ack(self, ack): self.rate /= ack.sacked", [], ["mine.py raised ZeroDivision"]),
        ("on_ack(self, ack): self.rate = ack.nothing", [], ["line 4: Mine does not compile"]),
        ("on_ack(self, ack): self.rate = ack.nothing", ["--no-compile"], ["line 4", "Mine raised"]),
        ("on_ack(self, ack): self.rate = float('nan')", ["--no-compile"], ["not a number"]),
        ("on_alarm(self, now): self.alarm = now", ["--no-compile"], ["not later"]),
        ("start(self): self.rate = 1 / self.line_rate", [], ["line 4", "ZeroDivisionError"]),
        ("on_hop(self, hop): pass", [], ["on_hop must take (self, hop, earlier)"]),
    ],
)
def test_a_users_fault_is_blamed_on_the_control(cli, tmp_path, monkeypatch, hook, flags, words):
    monkeypatch.setenv("PUSHOUT_COMPILE", "always")
    (path := tmp_path / "mine.py").write_text(
        "import pushout\nclass Mine(pushout.RateControl):\n"
        f"    def start(self): self.alarm = 1\n    def {hook}\n"
    )
    assert_refused(compare(cli, tmp_path, "--senders", path, *flags), "mine.py", *words)


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--pfc", "maybe", "expected on, off"),
        ("--pfc", "alpah=1", "alpha"),
        ("--pfc", "alpha=0", "expected above 0"),
        ("--pfc", "alpha=1/0", "pfc: alpha"),
        ("--pfc", "alpha=1e999", "pfc: alpha"),
        ("--pfc", "headroom=-1", "cannot be negative"),
        ("--pfc", "headroom=40000", "write 40000B"),
        ("--pfc", "headroom=40kb", "bits or bytes"),
        ("--pfc", "headroom=1MB", "leaves nothing to share"),
        ("--pfc", "headroom=1000", "leaves nothing to share"),
        ("--pfc", "classes=3", "makes class 3 lossless"),
        ("--pfc", "classes=x", "pfc: classes"),
        ("--ecn", "kmin=5kB", "needs kmax"),
        ("--ecn", "kmin=9kB,kmax=5kB", "at most kmax"),
        ("--ecn", "kmin=5packets,kmax=9kB", "same unit"),
        ("--ecn", "kmin=5,kmax=9", "kmin"),
        ("--ecn", "kmin=5kB,kmax=9kB,pmax=20", "expected 0 to 1"),
        ("--ecn", "kmin=5kB,kmax=9kB,pmax=1/5", "a slash separates classes"),
        ("--ecn", "kmin=5kB,kmax=9kB,per=fast", "ecn: per"),
        ("--ecn", "kmin=5kB,kmax=1e30B", "ecn"),
        ("--ecn", "5kB/9kB", "class"),
        ("--senders", "dcqcn:g=2", "g of dcqcn"),
        ("--senders", "dcqcn:alpha_interval=0us", "alpha_interval of dcqcn"),
        ("--senders", "dcqcn:ai=5", "ai of dcqcn"),
        ("--senders", "dcqcn:min_rto=1ms", "no parameter min_rto"),
        ("--senders", "hpcc:eta=95", "eta of hpcc"),
        ("--senders", "hpcc:max_stage=-1", "max_stage of hpcc"),
        ("--senders", "hpcc:max_stage=1e30", "max_stage of hpcc"),
        ("--senders", "rdma:rto=soon", "rto of rdma"),
        ("--senders", "rdma:mss=0", "mss of rdma"),
        ("--senders", "rdma:ack_size=0", "ack_size of rdma"),
        ("--senders", "rdma:min_rate=0", "min_rate of rdma"),
    ],
)
def test_a_bad_setting_gets_one_message(cli, tmp_path, option, value, words):
    senders = [] if option == "--senders" else ["--senders", "dcqcn"]
    assert_refused(compare(cli, tmp_path, *senders, option, value), words)


@pytest.mark.parametrize(
    ("written", "low", "high"),
    [
        ("kmin=0,kmax=10packets", 0, 10 * FULL),
        ("KMIN=1kB, KMAX=2kB, pmax=5%", 1000, 2000),
        ("kmin=1kB,kmax=2kB,per=2Gb/s", 4000, 8000),
    ],
)
def test_levels_are_read_as_people_write_them(written, low, high):
    scenario = prepare_network(lone(1), senders="dcqcn", ecn=written, **NETWORK)
    levels = scenario.marking_at(np.array([8 * 10**9]))
    assert (levels.low.item(), levels.high.item()) == (low, high)
