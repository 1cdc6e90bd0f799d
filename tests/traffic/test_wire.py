"""From recorded packets to those on the wire, and the notes on what may mislead."""

import io
import math
import random
from fractions import Fraction

import pytest
from oracles import captures as made

from pushout import InputError, PacketTrace, read, simulate
from pushout.model import columns
from pushout.model.traces import Source
from pushout.readers.port_map import read_port_map
from pushout.request import prepare
from pushout.traffic.capture_warnings import capture_warnings

pytestmark = pytest.mark.filterwarnings("ignore::pushout.runtime.errors.PushoutWarning")

SWITCH = {"buffer": "1MB", "rate": "1Gbps"}


@pytest.mark.parametrize("rate", [10**9, 7_777_777_777, 33_333])
def test_an_ingress_link_against_a_plain_one(monkeypatch, rate):
    monkeypatch.setattr(columns, "_CHUNK", 37)
    draw = random.Random(rate).randrange
    time = sorted(17 * 10**17 + draw(40) * 10**14 // rate for _ in range(300))
    lengths = [draw(60, 1500) for _ in time]
    trace = PacketTrace(time, [0] * 300, lengths)
    found = prepare(trace, **SWITCH, ingress_rate=rate, overhead=20).trace.time.tolist()
    free = 0
    for stamp, length, ours in zip(time, lengths, found, strict=True):
        start = max(free, stamp)
        assert abs(ours - start) < 1
        free = start + Fraction(8 * 10**9 * (length + 20), rate)


@pytest.mark.parametrize(
    ("link", "wrap"),
    [
        (101, bytes),
        (1, made.framed),
        (1, lambda packet: made.framed(packet).ljust(60, b"\0")),
        (1, lambda packet: made.framed(packet).ljust(60, b"\0") + b"FCS!"),
        (113, made.cooked),
        (276, lambda packet: made.cooked(packet, 1)),
        (0, lambda packet: b"\2\0\0\0" + packet),
        (9, lambda packet: b"\xff\3\0\x21" + packet),
    ],
)
def test_ethernets_framing_is_the_same_whatever_the_link_type(link, wrap):
    frames = [wrap(made.tcp(size)) for size in (1460, 0, 2 * 1460 + 100)]
    trace = read(io.BytesIO(made.pcap(made.whole(frames), link)))
    scenario = prepare(trace, **SWITCH, overhead="Ethernet", mtu=1514)
    assert scenario.trace.length.tolist() == [1518, 64, 1518, 1518, 158]
    assert scenario.overhead == 20
    assert prepare(trace, **scenario.parameters).offered == scenario.offered


def test_smallest_frames_at_a_true_load_of_110_percent_lose_an_eleventh():
    time = [round(place * 672 / 1.1) for place in range(20_000)]
    trace = PacketTrace(time, [0] * len(time), [54] * len(time))
    run = simulate(trace, "cs", rate="1Gbps", buffer="640B", overhead="ethernet")
    assert run.loss == pytest.approx(1 / 11, abs=1e-3)


def test_a_buffer_as_a_time_is_what_the_fastest_port_sends():
    trace = PacketTrace([0, 0], [0, 1], [100, 100])
    assert prepare(trace, buffer="5ms", rate="1Gbps,1=10Gbps").buffer == 6_250_000
    assert prepare(trace, buffer="8 µs", rate="1Gbps", model="slotted", cell=100).buffer == 10


def test_multicast_is_copied_and_optional_columns_follow_their_packets():
    groups = ["233.252.0.2", "10.0.0.1", "233.252.0.1", "233.252.0.1"]
    trace = PacketTrace([9, 5, 0, 99], groups, [100, 100, 150, 100], priority=[1, 2, 3, 4])
    text = b"233.252.0.1,a\n233.252.0.1,c\n233.252.0.0/24,b\n233.252.0.0/24,a\n*,c\n"
    port_map = read_port_map(io.BytesIO(text))
    given = {"port_map": port_map, "duration": 50, "mtu": 100, "ingress_rate": "1Gbps"}
    routed = prepare(trace, **SWITCH, **given).trace
    assert "".join(port for _, port, _ in made.rows(routed)) == "acaccab"
    assert routed.priority.tolist() == [3, 3, 3, 3, 2, 1, 1]
    assert routed.time.tolist() == [0, 0, 800, 800, 1200, 2000, 2000]
    with pytest.raises(InputError, match="several if it is a multicast group"):
        prepare(trace, **SWITCH, port_map={"*": ["a", "b"]})


def noted(time, length=1500, **settings):
    time = list(time)
    trace = PacketTrace(time, [0] * len(time), [length] * len(time), source=Source("a", "pcap"))
    return " ".join(prepare(trace, **SWITCH | settings).notes)


def test_bad_clocks_are_noted_and_good_ones_are_not():
    steady = [15_000 * place for place in range(2000)]
    coarse = [time // 15_625_000 * 15_625_000 for time in steady]
    bunched = [place // 32 * 480_000 + place % 32 * 170 for place in range(2000)]
    assert "clock is coarse (steps of 15.62 ms)" in noted(coarse)
    assert "stamped them in batches" in noted(bunched)
    assert "stamped them in batches" in noted(time // 1000 * 1000 for time in bunched)
    assert noted(coarse, ingress_rate="1Gbps") == noted(steady) == ""
    for rate in (10, 40, 100):  # true bursts from a fast link
        gap = 1524 * 8 / rate
        assert (
            noted(place // 32 * 480_000 + math.ceil(place % 32 * gap) for place in range(999)) == ""
        )
    assert "which no link of 100 Mbps carried" in noted(steady, ingress_rate="100Mbps")


def test_offload_is_noted_until_it_is_both_split_and_spread():
    assert "--mtu 1514 and --ingress-rate" in noted([0], 30_000)
    assert "add --ingress-rate" in noted([0], 30_000, mtu=1514)
    assert "Unless the link has jumbo frames" in noted([0], 2962)
    assert noted([0], 30_000, mtu=1514, ingress_rate="1Gbps") == noted([0], 9014) == ""


LOSSY = {
    "spectrum": 3_302_912,
    "spectrum2": 11_622_400,
    "spectrum3": 20_627_456,
    "tomahawk": 9_243_812,
    "trident2": 7_326_924,
    "trident3": 24_709_632,
}


@pytest.mark.parametrize(("chip", "lossy"), LOSSY.items())
def test_presets_offer_the_lossy_pool_and_show_both(cli, tmp_path, chip, lossy):
    trace = PacketTrace([0], [0], [100])
    lossless = prepare(trace, switch=chip).buffer
    assert lossless > prepare(trace, switch=f"{chip}:pool=lossy").buffer == lossy
    (path := tmp_path / "a.csv").write_text("time_ns,port,length\n0,0,100\n")
    for command in (
        f"compare --policy lqd --switch {chip} --buffer 1MB",
        f"size --policy lqd --loss 0 --switch {chip}:pool=lossy",
    ):
        out = cli(*command.split(), path).out
        assert f"{lossless:,}" in out and f"{lossy:,}" in out
    with pytest.raises(InputError, match="did you mean lossy"):
        prepare(trace, switch=f"{chip}:pool=losy")


@pytest.mark.parametrize(
    "header",
    [
        "NO.,TIME,SOURCE,DESTINATION,PROTOCOL,LENGTH,INFO",
        "Nr.,Zeit,Quelle,Ziel,Protokoll,Länge,Info",
        "A,FRAME.TIME_RELATIVE,IP.SRC,IP.DST,B,FRAME.LEN,C",
        "",
    ],
)
def test_offload_is_noted_in_an_export_however_it_is_headed(header):
    trace = read(io.StringIO(f"{header}\n1,0.5,10.0.0.1,10.0.0.2,TCP,30000,x\n"))
    assert "segmentation offload" in capture_warnings(trace)[0]
