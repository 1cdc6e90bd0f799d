"""Frames that are not what they seem: copies, wrappers, stamps, and pieces of a set."""

import io
import random
import shutil
import struct
import subprocess
import warnings

import pytest
from oracles import captures as made
from oracles.captures import cooked, datagram, ethernet, framed, rows, tcp, udp, whole

from pushout.readers import read, read_flows
from pushout.readers.captures import reader
from pushout.runtime.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::pushout.runtime.errors.PushoutWarning")

STREAM = [udp(bytes(100), id=number) for number in range(40)]


def load(content, **options):
    if isinstance(content, list):
        return read([io.BytesIO(each) for each in content], **options)
    return read(io.BytesIO(content), **options)


def notes(trace):
    return " ".join(trace.source.notes)


def taps(*seen, names=("eth0", "eth1")):
    """One interface's frames after the other's, as dumpcap writes them in batches."""
    blocks = (made.packet(*each, index) for index, own in enumerate(seen) for each in own)
    head = made.section() + b"".join(made.interface(name=name) for name in names)
    return head + b"".join(blocks)


def twice(first, second, link=1, lag=300):
    pairs = zip(whole(first), whole(second, start=lag), strict=True)
    return made.pcap([each for pair in pairs for each in pair], link)


FRAMES = list(map(framed, STREAM))
ROUTED = [udp(bytes(100), id=number, ttl=63, dscp=5) for number in range(40)]
PLACES = {
    "bond": twice([cooked(p, 2) for p in STREAM], [cooked(p, 3) for p in STREAM], 276),
    "unnamed bond": twice(*[list(map(cooked, STREAM))] * 2, 113),
    "in and out": twice(map(cooked, STREAM), [cooked(p, way=4) for p in STREAM], 113, 2_000_000),
    "next hop": twice(map(cooked, STREAM), map(cooked, ROUTED), 113, 2_000_000),
    "two taps": taps(whole(FRAMES), whole(map(framed, ROUTED), start=3000)),
    "two files": [made.pcap(whole(FRAMES)), made.pcapng(whole(FRAMES, start=3000))],
}


@pytest.mark.parametrize("content", PLACES.values(), ids=PLACES)
def test_a_packet_seen_at_two_places_counts_once_when_first_seen(content):
    trace = load(content)
    assert trace.time.tolist() == list(range(0, 400_000, 10_000))
    assert "dropped 40 copies" in notes(trace)
    assert len(load(content, duplicates="keep")) == 80


def test_copies_are_found_past_the_sample_and_within_the_window_only(monkeypatch):
    monkeypatch.setattr(reader, "SAMPLE", 0)
    assert len(load(PLACES["two taps"])) == 40
    assert len(load(taps(whole(FRAMES), whole(FRAMES, start=5_000_001)))) == 80


@pytest.mark.parametrize("duplicates", [None, "drop"])
def test_retransmissions_and_a_generators_packets_are_no_copies(duplicates):
    again = [tcp(100, id=number) for number in range(3)]
    generated = [udp(bytes(100), id=7)] * 30
    for packets in (again, generated):
        trace = load(made.pcap(whole(map(cooked, packets)), 113), duplicates=duplicates)
        assert (len(trace), notes(trace)) == (len(packets), "")
    frames = list(map(framed, generated))
    assert len(load(taps(whole(frames), whole(frames, start=300)), duplicates=duplicates)) == 30


def test_on_one_ethernet_interface_copies_are_only_noted_unless_asked():
    content = twice(FRAMES, FRAMES)
    assert len(trace := load(content)) == 80
    assert "40 of 80 packets look like copies" in notes(trace)
    assert len(load(content, duplicates="drop")) == 40


def test_interfaces_are_shown_and_chosen():
    content = taps(whole(FRAMES), whole(FRAMES[:5], start=7))
    assert load(content).source.details["interfaces"] == {"eth0": 40, "eth1": 5}
    for name in ("eth1", 1):
        assert load(content, interface=name).time.tolist() == [7, 10_007, 20_007, 30_007, 40_007]
    assert load(PLACES["bond"], interface="3").time[0] == 300
    with pytest.raises(InputError, match=r'no frame from an interface "eth2".*eth0, eth1'):
        load(content, interface="eth0,eth2")


def test_ports_by_mac_vlan_and_interface_keep_other_traffic():
    other = b"\1\x0c\xcd\4\0\1" + ethernet(0x8100, b"\xa0\x07\x88\xba" + bytes(60))[6:]
    content = made.pcap(whole([other] * 9 + FRAMES[:1]))
    assert "0x88ba); --port-by mac" in notes(load(content))
    assert load(content, port_by="mac").names == ("01:0c:cd:04:00:01", "02:00:00:00:00:01")
    by_vlan = load(content, port_by="VLAN", class_by="vlan")
    assert (by_vlan.names, by_vlan.priority.tolist()) == (("7", "untagged"), [5] * 9 + [0])
    # A forwarded packet was going to the interface that saw it last.
    assert load(PLACES["two taps"], port_by="interface").names == ("eth1",)
    with pytest.raises(InputError, match="did you mean mac"):
        load(content, port_by="mack")


def test_classes_by_dscp_follow_their_packets_into_order():
    packets = [udp(b"", dscp=46), udp(b"", dscp=10, source="::1", destination="::2")]
    trace = load(made.pcap(whole(map(framed, packets), gap=-5, start=5)), class_by="dscp")
    assert (trace.priority.tolist(), trace.source.details["class_by"]) == ([10, 46], "dscp")


def test_an_ip_packet_is_never_said_to_lack_a_destination(cli, tmp_path):
    (path := tmp_path / "short.pcap").write_bytes(made.pcap([(0, FRAMES[0][:30], 142)]))
    outcome = cli("inspect", path)
    assert "1 IP packets whose header is cut short" in outcome.err
    assert "without an IP destination" not in outcome.out + outcome.err


def gre(kind, payload, flags=0, **header):
    optional = bytes(4 * flags.bit_count())
    return datagram(47, struct.pack(">HH", flags, kind) + optional + payload, **header)


INNER = framed(udp(bytes(200), destination="10.9.9.9"))
SIX = {"source": "2001:db8::1", "destination": "2001:db8::2"}
ERSPAN_2, ERSPAN_3 = b"\x10\x07\0\1" + bytes(4), b"\x20\x07\0\1" + bytes(6)
MIRRORS = [
    gre(0x88BE, INNER),
    gre(0x88BE, ERSPAN_2 + INNER, 0x1000),
    gre(0x88BE, ERSPAN_2 + INNER, 0x1000, **SIX),
    gre(0x22EB, ERSPAN_3 + b"\0\6" + INNER, 0x1000),
    gre(0x22EB, ERSPAN_3 + b"\0\7\x0c" + bytes(7) + INNER, 0x1000),
    gre(0x6558, INNER, 0xB000),
    udp(b"\1\0\0\1\1" + INNER, 37008),
    udp(b"\1\0\0\1\0\x0a\1\x30\1" + INNER, 37008),
]
TUNNELS = [
    gre(0x0800, INNER[14:], 0x2000),
    udp(b"\x08" + bytes(7) + INNER, 4789),
    udp(b"\1\0\x65\x58" + bytes(8) + INNER, 6081),
    datagram(4, INNER[14:]),
]
WRAPPED = made.pcap(whole(map(framed, MIRRORS + TUNNELS)))


def test_mirrors_are_opened_unasked_and_other_tunnels_on_request():
    def found(**options):
        return [row[1:] for row in rows(load(WRAPPED, **options))]

    outer = [row[1:] for row in made.read_with_dpkt(WRAPPED)]
    inner, bare = ("10.9.9.9", len(INNER)), ("10.9.9.9", len(INNER) - 14)
    assert found(tunnel="outer") == outer
    assert found() == [inner] * 8 + outer[8:]
    assert found(tunnel="inner") == [inner] * 8 + [bare, inner, inner, bare]
    assert "1 GRE and 1 VXLAN and 1 Geneve and 1 IP in IP" in notes(load(WRAPPED))


def test_tshark_finds_the_same_packets_inside(tmp_path):
    (path := tmp_path / "wrapped.pcap").write_bytes(WRAPPED)
    trace = read(path, tunnel="inner")
    sizes = (trace.length + trace.framing - 14).tolist()
    ours = [[name, str(size)] for (_, name, _), size in zip(rows(trace), sizes, strict=True)]
    assert made.tshark(path, "ip.dst", "ip.len") == ours


def test_a_mirrored_frame_in_fragments_or_cut_short_has_its_whole_length():
    full = framed(udp(bytes(1472), destination="10.9.9.9"))
    load_ = gre(0x88BE, ERSPAN_2 + full, 0x1000)[20:]
    frames = [
        datagram(47, load_[:1480], fragment=0x2000),
        datagram(47, load_[1480:], fragment=185),
        gre(0x88BE, ERSPAN_2 + full[:128], 0x1000),
        datagram(17, bytes(100), fragment=185),  # of no tunnel
    ]
    found = [row[1:] for row in rows(load(made.pcap(whole(map(framed, frames)))))]
    assert found == [("10.9.9.9", 1514), ("10.9.9.9", 1514), ("10.0.0.1", 134)]


def stamped(time, packet, bits=64):
    seconds, nanoseconds = divmod(time, 10**9)
    clock = (
        struct.pack(">HI", 0x10, seconds)
        if bits == 64
        else struct.pack(">HH", 0x120, seconds % 2**16)
    )
    return ethernet(0xD28B, b"\0\1" + clock + struct.pack(">IH", nanoseconds, 0x0800) + packet)


@pytest.mark.parametrize("bits", [64, 48])
def test_aristas_header_times_the_packets(bits):
    true = [26_000 * 2**16 * 10**9 - 20_000 + 9_000 * place for place in range(5)]
    host = true[0] - 37 * 10**9
    frames = [(host + 1, stamped(time, STREAM[0], bits), 142 + bits // 8 + 6) for time in true]
    trace = load(made.pcap([(host - 4, FRAMES[1], 142), *frames]))
    assert trace.time.tolist() == [true[0] - 5, *true]
    assert set(trace.length.tolist()) == {142}


@pytest.mark.parametrize("order", "<>")
def test_drops_that_the_capture_tool_recorded(order):
    def totals(count):
        counter = made.option(5, struct.pack(f"{order}Q", count), order)
        return made.block(5, bytes(12) + counter, order)

    beside = made.option(4, struct.pack(f"{order}Q", 7), order)
    content = made.pcapng([], order=order) + made.packet(0, FRAMES[0], 142, 0, order, beside)
    assert "dropped 7 packets" in notes(load(content))
    assert "dropped 90 packets" in notes(load(content + totals(50) + totals(90)))


def test_a_record_without_a_length_takes_the_ip_headers():
    trace = load(made.pcap([(0, FRAMES[0][:60], 0), (1, FRAMES[1], 142)]))
    assert trace.length.tolist() == [142, 142]
    assert "length of 0" in notes(trace)


def test_a_rotated_set_is_one_capture_in_any_order_or_joined():
    packets = whole([FRAMES[0]] * 30)
    parts = [made.pcap(packets[:10], order=">"), made.pcapng(packets[10:20])]
    parts.append(made.pcap(packets[20:], nano=False))
    expected = rows(load(made.pcap(packets)))
    assert rows(load(parts)) == rows(load([*parts[::-1], b""])) == expected
    assert rows(load(b"".join(parts))) == expected
    with pytest.raises(InputError, match="only captures are read several"):
        load([parts[0], b"step,port\n0,1\n"])
    with pytest.raises(InputError, match="named twice"):
        read(["a.pcap", "./a.pcap"])
    with pytest.raises(InputError, match="no capture, so --port-by"):
        load(b"step,port\n0,1\n", port_by="mac")


@pytest.mark.parametrize("format", ["erf", "snoop", "netmon2", "5views", "ngsniffer"])
def test_other_formats_are_named_with_a_command_that_converts_them(tmp_path, format):
    if not shutil.which("editcap"):
        pytest.skip("editcap is not installed")
    ours, theirs, back = (tmp_path / name for name in ("a", "IN", "OUT"))
    ours.write_bytes(made.pcap(whole(FRAMES, start=1_700_000_000 * 10**9), nano=False))
    if format == "erf":
        theirs.write_bytes(made.erf(whole(FRAMES, start=1_700_000_000 * 10**9)))
    else:
        subprocess.run(["editcap", "-F", format, ours, theirs], check=True)
    with pytest.raises(InputError, match=r"IN is an? \w.* capture; .*editcap") as refusal:
        read(theirs)
    subprocess.run(str(refusal.value).rpartition(": ")[2].split(), cwd=tmp_path, check=True)
    trace = read(back)
    assert (len(trace), trace.names) == (40, ("10.0.0.1",))
    assert abs(trace.span - 390_000) < 1000


def test_connections_become_flows_of_new_bytes_split_at_idle_gaps():
    back = {"source": "10.0.0.1", "destination": "192.0.2.1"}
    first = 2**32 - 1500
    segments = [
        (0, tcp(0, first - 1, flags=2)),
        (1, tcp(1000, first)),
        (2, tcp(1000, first + 2000)),  # The capture missed one, and the numbers wrap.
        (3, tcp(0, 5, **back)),
        (4, tcp(300, 5, **back)),
        (5, udp(bytes(50))),
        (6, tcp(70, 9, port=4001)),
        (30, tcp(1000, first + 2000, id=1)),
        (50, tcp(400, first + 3000)),
    ]
    content = made.pcap([(ms * 10**6, framed(p)[:54], len(p) + 14) for ms, p in segments])
    flows = read_flows(io.BytesIO(content))
    listed = zip(flows.sender, flows.destination, flows.size, flows.start // 10**6, strict=True)
    assert list(listed) == [(0, 1, 3000, 1), (1, 0, 300, 4), (0, 1, 70, 6), (0, 1, 400, 50)]
    assert flows.names == ("192.0.2.1", "10.0.0.1")
    assert "leave out 1 packets that show no TCP" in notes(flows)
    assert read_flows(io.BytesIO(content), idle_gap="1s").size.tolist() == [3400, 300, 70]
    with pytest.raises(InputError, match="no TCP data"):
        read_flows(io.BytesIO(made.pcap(whole(FRAMES))))


def test_mutants_of_every_wrapper_give_a_result_or_a_message():
    hop_by_hop = datagram(0, b"\x2c" + bytes(7) + b"\6" + bytes(7) + tcp(9)[20:], **SIX)
    frames = [*map(framed, [*MIRRORS, *TUNNELS, tcp(9), hop_by_hop]), stamped(9, tcp(9), 48)]
    frames += [ethernet(0x22F3, bytes(6) + INNER), ethernet(0x88E5, bytes(6) + INNER[12:])]
    draw = random.Random(5)

    def mutant(content):
        changed = bytearray(content)
        for _ in range(draw.randint(1, 4)):
            changed[draw.randrange(len(changed))] = draw.choice([0, 1, 255, draw.randrange(256)])
        return bytes(changed[: draw.choice([len(changed), draw.randrange(1, len(changed))])])

    # Each frame is cut at every length, and ends its file, so that a read past it would fail.
    for frame in frames:
        for size in range(30, 110, 3):
            content = made.pcap([(0, frame[:size], 300)])
            assert len(load(content, tunnel="inner", detail=True, class_by="dscp")) <= 1
    many = made.pcap([(0, mutant(draw.choice(frames)[:130]), 300) for _ in range(20_000)])
    for by in ("ip", "mac", "vlan"):
        trace = load(many, tunnel="inner", port_by=by, detail=True, duplicates="drop")
        assert 0 < len(trace) <= 20_000
    assert len(read_flows(io.BytesIO(many)))

    options = made.option(2, b"\1\0\0\0") + made.option(4, bytes(8))
    blocks = taps([], []) + made.packet(0, FRAMES[0][:40], 142, 1, options=options)
    blocks += made.block(5, bytes(12) + made.option(5, bytes(8))) + made.pcap(whole([INNER[:40]]))
    refused = 0
    for _ in range(400):
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                assert len(load(mutant(blocks), port_by="interface")) <= 2
        except InputError:
            refused += 1
    assert 0 < refused < 400


@pytest.mark.parametrize("copies", [(6,), (4, 9, 7), (40,)])
def test_copies_in_any_number(copies):
    packets = [
        (100_000 * number + 100 * copy, frame, len(frame))
        for number, frame in enumerate(FRAMES)
        for copy in range(copies[number % len(copies)])
    ]
    assert len(trace := load(made.pcap(packets))) == len(packets)
    assert "look like copies" in notes(trace)
    assert len(load(made.pcap(packets), duplicates="drop")) == 40


def test_a_generator_of_many_streams_or_among_other_traffic_makes_no_copies():
    for packets in (STREAM * 9, STREAM + [udp(bytes(99), id=7)] * 30):
        trace = load(made.pcap(whole(map(cooked, packets), gap=100), 113))
        assert (len(trace), notes(trace)) == (len(packets), "")


@pytest.mark.parametrize("snap", [60, 96, 200])
def test_tunnels_without_an_identification_make_no_false_copies(snap):
    inner = [framed(tcp(100, 100 * number, id=number)) for number in range(3)]
    for wrap in (
        lambda frame: udp(b"\x08" + bytes(7) + frame, 4789),
        lambda f: gre(0x0800, f[14:]),
    ):
        packets = [(1000 * n, cooked(wrap(frame))[:snap], 300) for n, frame in enumerate(inner)]
        assert len(load(made.pcap(packets, 113))) == 3


def test_each_interface_sends_its_own_multicast():
    group = [b"\1\0\x5e" + framed(udp(b"", id=n, destination="239.1.1.1"))[3:] for n in range(9)]
    content = taps(whole(group), whole(group, start=700))
    assert (len(load(content, port_by="interface")), len(load(content))) == (18, 9)
    on_any = [cooked(frame[14:], index) for frame in group for index in (2, 3)]
    assert len(load(made.pcap(whole(on_any), 276), port_by="interface")) == 18


def test_both_directions_of_a_link_are_seen_and_chosen():
    router, hosts = b"\2\0\0\0\0\x99", [bytes([2, 0, 0, 0, 0, n]) for n in range(3)]
    down = [hosts[n % 3] + router + frame[12:] for n, frame in enumerate(FRAMES[:30])]
    up = [router + hosts[n % 3] + frame[12:] for n, frame in enumerate(FRAMES[30:])]
    on_a_host = [cooked(packet, way=4 * (n >= 10)) for n, packet in enumerate(STREAM)]
    for content in (made.pcap(whole(down + up)), made.pcap(whole(on_a_host), 113)):
        ways = load(content).source.capture.directions
        assert [len(load(content, direction=way)) for way in ways] == [10, 30]
    assert load(made.pcap(whole(down))).source.capture.directions == ()
    with pytest.raises(InputError, match="no packet in that direction"):
        load(made.pcap(whole(down)), direction="in")


def test_pause_frames_are_no_traffic_and_tshark_reads_the_same_timers(tmp_path):
    pfc = ethernet(0x8808, struct.pack(">10H26x", 0x0101, 0b101000, 9, 9, 9, 500, 9, 0, 9, 9))
    whole_link = ethernet(0x8808, struct.pack(">2H42x", 1, 77))
    (path := tmp_path / "pauses.pcap").write_bytes(made.pcap(whole([pfc, FRAMES[0], whole_link])))
    trace = read(path, port_by="mac")
    pauses = trace.source.capture.pauses
    assert (len(trace), trace.source.skipped, pauses.frames) == (1, 0, 2)
    assert (pauses.time.tolist(), pauses.priority.tolist()) == ([0, 0, 20_000], [3, 5, -1])
    fields = "macc.cbfc.pause_time.c3", "macc.cbfc.pause_time.c5", "macc.pause_time"
    timers = [int(cell) for row in made.tshark(path, *fields) for cell in row if cell]
    assert pauses.quanta.tolist() == timers


def test_a_loopback_header_that_ends_in_an_ethertype():
    assert len(load(made.pcap(whole([b"\x0f\0\x08\0" + STREAM[0]]), link=0))) == 1
