"""The made-up captures in tests/samples/cases, each with its right value."""

import pytest

SIZE = "--loss 0 --policy lqd --rate 1Gbps"


@pytest.mark.parametrize(
    ("given", "packets", "note"),
    [
        ("any-bond-twice.pcap", 300, "dropped 300 copies"),
        ("two-taps.pcapng", 300, "dropped 300 copies"),
        ("erspan.pcap", 400, "400 ERSPAN"),
        ("millisecond-clock.pcap", 800, "clock is coarse (steps of 1 ms)"),
        ("offload.pcap", 20, "segmentation offload"),
        ("mostly-non-ip.pcap", 10, "--port-by mac"),
        ("mostly-non-ip.pcap --port-by mac", 490, ""),
        ("arista-header.pcap", 300, ""),
        ("fabricpath.pcap", 100, ""),
        ("capture-dropped.pcapng", 2, "dropped 5,000 packets"),
        ("zero-length-record.pcap", 3, "length of 0"),
        ("pktmon-6-components.pcapng", 1800, "--duplicates drop"),
        ("pktmon-6-components.pcapng --duplicates drop", 300, "dropped 1,500 copies"),
        ("vxlan-id0-any.pcap", 400, "400 VXLAN"),
        ("multicast-three-ports.pcapng --port-by interface", 600, ""),
        ("roce-pfc.pcap", 2006, "20 pause frames (class 3)"),
        ("ring0.pcap ring1.pcap", 400, ""),
        ("ring-concatenated.pcap", 400, ""),
    ],
)
def test_packets_and_notes(case, given, packets, note):
    outcome = case(f"inspect {given} --json")
    assert outcome.json["packets"] == packets
    assert note in outcome.err
    assert len(outcome.json["notes"]) == bool(note)


@pytest.mark.parametrize(
    ("given", "size"),
    [
        ("any-bond-twice.pcap", 1006),
        ("two-taps.pcapng", 1000),
        ("erspan.pcap", 4000),
        ("pktmon-6-components.pcapng --duplicates drop", 1514),
        ("vxlan-id0-any.pcap", 6024),
        ("aws-both-ends.log", 6000),
        ("one-uplink-many-hosts.pcap --ports 1", 351_000),
        ("millisecond-clock.pcap --ingress-rate 1Gbps", 1000),
        ("offload.pcap --mtu 1514 --ingress-rate 1Gbps", 1514),
    ],
)
def test_sizes(case, given, size):
    assert case(f"size {given} {SIZE} --json").json["policies"][0]["buffer"] == size


def test_the_default_run_leads_to_one_port(case):
    first = case("compare one-uplink-many-hosts.pcap --rate 1Gbps --buffer 96kB --policy lqd")
    _, advice, command, *_ = first.out.splitlines()
    assert advice.startswith("Each of the 16 destinations")
    followed = case(command.strip().removeprefix("pushout") + " --json")
    assert followed.json["policies"][0]["loss"] == 0.6375


def test_multicast(case):
    found = case("bursts multicast.pcap --port-map multicast-ports.csv --rate 1Gbps --json").json
    assert found["offered"] == 600_000
    assert (found["bursts"][0]["port"], found["bursts"][0]["peak_queue"]) == ("a", 68_000)


def test_erf(case):
    outcome = case("inspect endace.erf")
    assert outcome.status == 2
    assert "ERF" in outcome.err and "editcap -F nsecpcap -T ether" in outcome.err


def test_pauses_stand_beside_the_bursts(case):
    found = case("bursts roce-pfc.pcap --rate 100Gbps --json").json
    (pauses,) = found["pauses"]
    assert (pauses["priority"], pauses["frames"], found["bursts"][0]["pause_frames"]) == (3, 20, 20)
    # Each of the first 19 is renewed after 10 µs, and the last runs for 65,535 quanta.
    assert pauses["paused_ns"] == 19 * 10_000 + round(65_535 * 512 / 100)
    shown = case("bursts roce-pfc.pcap --rate 100Gbps")
    assert "paused for" in shown.out and "RoCE 192.0.2.1" in shown.out and "--mtu" not in shown.err
