import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from oracles import captures as made
from oracles.captures import framed, udp

from pushout import InputError, PacketTrace, SlottedTrace, generate, read, simulate, write_trace
from pushout.study.bursts import bursts

pytestmark = pytest.mark.filterwarnings("ignore::pushout.runtime.errors.PushoutWarning")

SWITCH = {"rate": "3Gbps,1=1Gbps", "cell": 64, "overhead": 20}
RATES = [3, 1, 3]


def traffic(seed, packets=300):
    draw = np.random.default_rng(seed)
    time = np.cumsum(draw.choice([0, 40, 900, 30_000], packets, p=[0.3, 0.4, 0.22, 0.08]))
    return PacketTrace(time, draw.integers(0, 3, packets), draw.integers(60, 700, packets))


def busy_periods(trace):
    """By the definition: for each, its port, rows, peak, and when its last bit is out."""
    periods, current = [], {}
    for row, (time, port, length) in enumerate(made.rows(trace)):
        period = current.get(port)
        if not period or math.ceil(period["end"]) <= time:
            period = current[port] = {"port": port, "rows": [], "held": [], "peak": 0, "end": time}
            periods.append(period)
        period["end"] += Fraction(8 * (length + 20), RATES[port])
        period["rows"].append(row)
        period["held"].append((math.ceil(period["end"]), -(-length // 64) * 64))
        queue = sum(size for leaves, size in period["held"] if leaves > time)
        period["peak"] = max(period["peak"], queue)
    return sorted(periods, key=lambda period: -period["peak"])


@pytest.mark.parametrize("seed", range(4))
def test_bursts_and_peak_rates_against_their_definitions(seed):
    trace, top = traffic(seed), (7, 1000)[seed % 2]
    found, periods = bursts(trace, top=top, **SWITCH), busy_periods(trace)
    assert found.busy_periods == len(periods)
    for burst, period in zip(found.bursts, periods[:top], strict=True):
        start, size = trace.time[period["rows"][0]], trace.length[period["rows"]].sum()
        assert (burst.port, burst.start_ns) == (period["port"], start - trace.time[0])
        assert (burst.bytes, burst.duration_ns) == (size, math.ceil(period["end"]) - start)
        assert burst.peak_queue == period["peak"] == burst.curve.max()

    for peak in found.peaks:
        shares = [
            (trace.length + 20)[
                (trace.destination == port)
                & (trace.time >= time)
                & (trace.time < time + peak.window_ns)
            ].sum()
            * 8
            / (peak.window_ns * RATES[port])
            for time, port, _ in made.rows(trace)
        ]
        assert peak.rate / peak.line_rate == pytest.approx(max(shares))


@pytest.mark.parametrize("policy", ["lqd", "cs"])
def test_each_bursts_loss_against_replaying_up_to_it(policy):
    trace, given = traffic(5), SWITCH | {"buffer": "2500B", "ports": 3}
    found = bursts(trace, [policy], top=1000, **given)

    def lost_before(port, time):
        kept = trace.time < time
        part = PacketTrace(trace.time[kept], trace.destination[kept], trace.length[kept])
        if not len(part):
            return 0
        ports = simulate(part, policy, **given).by_port
        return ports["refused"][port] + ports["evicted"][port]

    for burst in found.bursts[:8]:
        start = trace.time[0] + burst.start_ns
        after, before = (lost_before(burst.port, at) for at in (start + burst.duration_ns, start))
        assert burst.lost[policy] == after - before > 0
    total = simulate(trace, policy, **given).lost
    assert sum(burst.lost[policy] for burst in found.bursts) == found.policies[0].lost == total


def mirror(shuffled):
    """Bursts for two hosts, between which come ARP, and ICMP errors that quote their packets."""
    draw, packets = random.Random(2), []
    for number in range(240):
        ends = {"source": f"192.0.2.{draw.randint(1, 3)}", "destination": f"10.0.0.{number % 2}"}
        frame = framed(udp(bytes(draw.randrange(900)), id=number, **ends))
        if number % 7 == 3:
            quoted = b"\3\3" + bytes(6) + frame[14:42]
            frame = framed(made.datagram(1, quoted, destination="10.0.0.9", id=number))
        elif number % 31 == 5:
            frame = made.ethernet(0x0806, bytes(46))
        packets.append((number // 80 * 10**7 + number * 700, frame, len(frame)))
    if shuffled:
        packets[70], packets[100] = packets[100], packets[70]
    return packets


@pytest.mark.parametrize("shuffled", [False, True])
def test_tshark_selects_a_bursts_frames_by_its_filter(cli, tmp_path, shuffled):
    packets, path = mirror(shuffled), tmp_path / "mirror.pcapng"
    custom = made.block(0xBAD, b"\xd9\x7e\0\0data")
    path.write_bytes(made.pcapng(packets[:9]) + custom + made.pcapng(packets[9:]))
    found = cli("bursts", path, "--rate", "100Mbps", "--top", 6, "--json").json["bursts"]
    burst = next(each for each in found if each["start_ns"] < 10**6 and each["port"] == "10.0.0.0")
    assert ("ip.dst#1" in burst["filter"]) != shuffled
    selected = made.tshark(path, "frame.number", "frame.len", "ip.src", selecting=burst["filter"])
    assert [int(selected[end][0]) for end in (0, -1)] == [burst["first_frame"], burst["last_frame"]]
    sent = Counter()
    for _, length, source in selected:
        sent[source] += int(length)
    assert len(selected) == burst["packets"]
    assert {each["source"]: each["bytes"] for each in burst["sources"]} == sent
    queued = [each["queued"] for each in burst["sources"]]
    assert queued == sorted(queued, reverse=True)
    assert sum(each["queued"] for each in burst["sources"]) == burst["peak_queue"]


def test_over_several_files_each_has_its_own_filter_and_times_ignore_the_window(tmp_path):
    frames = [framed(udp(bytes(958), id=number)) for number in range(9)]
    packets = made.whole(frames[:1]) + made.whole(frames[1:], gap=10, start=10**6)
    for name, part in (("a", packets[:4]), ("b", packets[4:])):
        (tmp_path / name).write_bytes(made.pcap(part))
    trace = read([tmp_path / "a", tmp_path / "b"], detail=True)
    (burst,) = bursts(trace, rate="1Gbps", start="1us").bursts
    assert (burst.start_ns, burst.first_frame, burst.last_frame) == (10**6, 2, 9)
    assert [each.filter for each in burst.files] == [
        "frame.number >= 2 && frame.number <= 4",
        "frame.number >= 1 && frame.number <= 5",
    ]


def test_the_terminal_the_chart_and_the_page_repeat_the_notes(cli, tmp_path):
    frames = [framed(udp(bytes(958), id=number)) for number in range(40)]
    (path := tmp_path / "<b>.pcap").write_bytes(made.pcap(made.whole(frames, gap=0)))
    page, plot = tmp_path / "bursts.html", tmp_path / "bursts.svg"
    given = "--rate", "1Gbps", "--buffer", "80us", "--policy", "lqd"
    outcome = cli("bursts", path, *given, "--report", page, "--plot", plot)
    assert "queues 39.06 KiB at port 10.0.0.1, all of it from 192.0.2.1" in outcome.out
    assert "lqd 75.00%" in outcome.out
    for text in (outcome.err, page.read_text(), plot.read_text()):
        assert "coarse" in text
    assert "<b>.pcap" not in page.read_text()


def test_a_filter_too_long_for_the_terminal_gives_way_to_the_range(cli, tmp_path):
    frames = [made.cooked(udp(bytes(99), id=row // 2), row % 2) for row in range(2000)]
    (path := tmp_path / "bond.pcap").write_bytes(made.pcap(made.whole(frames, gap=100), 276))
    out = cli("bursts", path, "--rate", "1Gbps").out
    assert "the exact one): frame.number >= 1 && frame.number <= 1999" in out
    exact = cli("bursts", path, "--rate", "1Gbps", "--json").json["bursts"][0]["filter"]
    assert made.tshark(path, "frame.number", selecting=exact) == [
        [str(n)] for n in range(1, 2000, 2)
    ]


def senders(*streams):
    """A capture in which host n sends so many frames of 1,514 B, from a start and with a gap."""
    packets = [
        (start + gap * n, framed(udp(b"", id=n, source=f"192.0.2.{host}")), 1514)
        for host, (count, start, gap) in enumerate(streams, 1)
        for n in range(count)
    ]
    return made.pcap(sorted(packets))


STEADY = (5000, 0, 12_750)  # 950 Mbps


@pytest.mark.parametrize(
    ("streams", "ranked"),
    [
        ([STEADY, (200, 5_000_000, 1211)], [(2, False), (1, True)]),
        # The steady stream holds most of the queue, which the other has caused all the same.
        ([STEADY, (200, 5_000_000, 60_000)], [(2, False), (1, True)]),
        # These would never queue alone, but together they are too much.
        ([(600, 0, 17_000), (500, 0, 20_000)], [(1, False), (2, False)]),
        ([(600, 0, 17_000), (500, 0, 20_000), (9, 99, 99)], [(1, False), (2, False), (3, False)]),
    ],
)
def test_senders_are_blamed_by_the_queue_and_a_steady_one_is_set_apart(tmp_path, streams, ranked):
    (path := tmp_path / "a.pcap").write_bytes(senders(*streams))
    burst = bursts(read(path, detail=True), rate="1Gbps").bursts[0]
    expected = [(f"192.0.2.{host}", steady) for host, steady in ranked]
    assert [(each.source, each.steady) for each in burst.sources] == expected
    assert [(each.conversation.source, each.steady) for each in burst.flows] == expected
    assert sum(size for _, size in burst.flows) == sum(size for _, size, _ in burst.sources)
    assert sum(each.queued for each in burst.flows) == burst.peak_bytes == burst.peak_queue


def test_the_headline_names_the_sender_that_holds_the_queue(cli, tmp_path):
    (path := tmp_path / "a.pcap").write_bytes(senders(STEADY, (200, 5_000_000, 1211)))
    out = cli("bursts", path, "--rate", "1Gbps").out
    assert "192.0.2.2 holds 91% of the queue at its peak. Steady traffic from 192.0.2.1" in out


def test_a_table_has_bursts_but_no_senders(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("time_us,port,length\n0,a,100\n9,a,100\n")
    out = cli("bursts", path, "--rate", "1Gbps").out
    assert "No packet ever waits" in out and "for captures only" in out
    assert bursts(read(path), rate="1Mbps").to_polars()["peak_queue"].to_list() == [200]


@pytest.mark.parametrize(
    ("trace", "given", "cause"),
    [
        (SlottedTrace([0], [0]), {}, "needs times and lengths"),
        (traffic(0), {"rate": "1Gbps", "policies": ["lqd"]}, "needs a buffer"),
        (traffic(0), {"rate": "1Gbps", "top": 0}, "from 1 to 1,000"),
        (PacketTrace([0], [0], [2**29]), {"rate": 1}, "73 years"),
    ],
)
def test_bad_requests(trace, given, cause):
    with pytest.raises(InputError, match=cause):
        bursts(trace, **given)


def test_a_trace_made_from_a_captures_columns_still_tells_who_sent(tmp_path):
    write_trace(generate("websearch:ports=4,duration=1ms"), tmp_path / "a.pcap")
    whole = read(tmp_path / "a.pcap", detail=True)
    details = {name: getattr(whole, name) for name in ("names", "frame", "flow", "conversations")}
    built = PacketTrace(whole.time, whole.destination, whole.length, **details)
    first, second = (bursts(each, rate="5Gbps").bursts[0] for each in (whole, built))
    assert first.sources and (second.sources, second.filter) == (first.sources, first.filter)
