"""A capture's connections, run with senders through the capture's own switch."""

import io
import struct
from pathlib import Path

import pytest
from oracles import captures as made

import pushout
from pushout.network.prepare import prepare_network

SAMPLES = Path(__file__).parents[1] / "samples"
TWO = SAMPLES / "cases" / "two-behind-one.pcap.xz"

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")


def compare(flows, policy="lqd", **settings):
    return pushout.compare(flows, [policy], senders="cubic", **settings)


def capture(packets):
    """From milliseconds and IP packets."""
    frames = [(int(ms * 10**6), made.ethernet(0x0800, packet)) for ms, packet in packets]
    return io.BytesIO(made.pcap([(time, frame[:54], len(frame)) for time, frame in frames]))


def test_a_capture_of_linux_gives_its_flows_and_what_became_of_them(cli):
    """The real switch dropped 257 packets, no flow timed out, and the mean flow took 142 ms."""
    result = cli(
        *("compare", SAMPLES / "linux" / "incast-32-dt.pcap.xz", "--json", "--policy", "dt"),
        *("--senders", "cubic:min_rto=2s,header=52", "--rate", "50Mbps", "--delay", "4ms"),
        *("--buffer", "409600B"),
    ).json
    (outcome,) = result["policies"]
    assert (result["flows"], outcome["timeouts"]) == (32, 0)
    assert outcome["drops"] == pytest.approx(257, rel=0.1)
    assert outcome["figures"]["all_mean_ns"]["mean"] == pytest.approx(142e6, rel=0.1)


@pytest.mark.parametrize(
    "switch",
    [
        {"ports": 1, "rate": "1Gbps"},
        {"ports": 1, "rate": "1Gbps,198.51.100.1=10Gbps,198.51.100.2=10Gbps"},
        {"port_map": {"10.0.0.0/24": "access"}, "rate": "10Gbps,access=1Gbps"},
        {"port_map": {"10.0.0.0/24": "access", "*": "uplink"}, "rate": "10Gbps,access=1Gbps"},
    ],
)
def test_hosts_behind_one_port_share_it(switch):
    result = compare(TWO, buffer="50kB", **switch)
    (run,) = result["lqd"].runs
    assert run.finished.max() > 600 * 1514 * 8 and run.drops.sum() > 0
    assert run.received.tolist() == [300 * 1460] * 2
    # Only the switch's own ports share its buffer, and a policy sees no others.
    assert [len(each.delivered) for each in run.switches] == [len(switch.get("port_map", "1"))]
    assert result.flows()["destination"].to_list() == ["10.0.0.1", "10.0.0.2"]


def test_a_rate_can_name_an_address():
    result = compare(TWO, buffer="10MB", rate="10Gbps,10.0.0.2=1Gbps")
    fast, slow = result["lqd"].runs[0].completion
    assert fast < 500_000 and slow == pytest.approx(300 * 1514 * 8, rel=0.02)
    assert set(result.arrivals().names) == {"10.0.0.1", "10.0.0.2", "198.51.100.1", "198.51.100.2"}


def test_destinations_get_the_ports_that_replay_gives_them():
    sizes = [1460 * 2**power for power in range(5)]
    flows = pushout.Flows(
        ["s"] * 5, list("dbeac"), sizes, [0, 10**6, 2 * 10**6, 3 * 10**6, 4 * 10**6]
    )
    switch = {"ports": 2, "rate": "1Gbps", "buffer": "1MB"}
    delivered = compare(flows, **switch)["lqd"].runs[0].switches[0].delivered
    assert delivered.tolist() == [(1 + 4 + 16) * 1514, (2 + 8) * 1514]
    replayed = pushout.simulate(flows, "lqd", **switch).by_port["delivered"]
    assert list(replayed) == [(1 + 4 + 16) * 1460, (2 + 8) * 1460]


def test_both_directions_of_a_capture_can_be_behind_one_port():
    flows = pushout.Flows(["a", "b"], ["b", "a"], [10**6] * 2, [0, 0])
    (run,) = compare(flows, ports=1, rate="1Gbps", buffer="50kB")["lqd"].runs
    assert run.finished.max() > 16 * 10**6 and run.drops.all()


def test_a_flow_that_its_program_limited_stays_limited():
    result = compare(SAMPLES / "cases" / "iperf-paced.pcap.xz", rate="1Gbps", buffer="4MB")
    (run,) = result["lqd"].runs
    assert run.completion.tolist() == pytest.approx([199.1e6] * 4, rel=0.001)
    assert run.switches[0].occupancy.max < 2 * 1514
    assert "over 199.8 ms, a mean of 417.3 Mbps" in result.scenario.flows.source.reading
    assert any("4 of the 4 flows were slow" in note for note in result.notes)


def test_a_program_limits_tcp_beside_rdma_and_rdma_is_told_that_it_does_not():
    packets = [(row / 10, made.tcp(1460, 1 + 1460 * row)) for row in range(500)]
    network = {"senders": "dcqcn", "rate": "10Gbps", "buffer": "1MB"}
    beside = prepare_network(capture(packets), lossy_senders="cubic", classes=2, **network)
    assert beside.write_interval.tolist() == [100_000]
    alone = prepare_network(capture(packets), **network)
    assert alone.write_interval.tolist() == [0]
    assert any("one message at line rate" in note for note in alone.notes)


@pytest.mark.parametrize(("rate", "limited"), [("1Gbps", True), ("120Mbps", False)])
def test_flows_that_filled_their_port_were_not_limited_by_their_programs(rate, limited):
    packets = [
        (row / 10, made.tcp(1460, 1 + 1460 * (row // 2), source=f"192.0.2.{1 + row % 2}"))
        for row in range(1000)
    ]
    scenario = compare(capture(packets), rate=rate, buffer="1MB").scenario
    assert scenario.write_interval.tolist() == [200_000 if limited else 0] * 2


def test_a_wait_for_a_time_out_neither_ends_a_flow_nor_limits_it():
    times_and_segments = [(0, 0), (1, 1), (201, 1), (202, 2), (203, 3)]
    packets = [(ms, made.tcp(1000, 1 + 1000 * n, id=ms)) for ms, n in times_and_segments]
    scenario = compare(capture(packets), rate="1Gbps", buffer="1MB").scenario
    assert (scenario.flows.size.tolist(), scenario.write_interval.tolist()) == ([4000], [0])


def test_a_run_that_leaves_out_most_of_the_bytes_is_refused():
    packets = [(0, made.tcp(80, 1)), *((ms, made.udp(bytes(1000), 4791)) for ms in range(1, 4))]
    with pytest.raises(pushout.InputError, match=r"leave out 95.9% .* UDP to port 4791 \(RoCE\)"):
        compare(capture(packets), rate="1Gbps", buffer="1MB")


def test_a_capture_of_roce_is_refused_with_its_cause(cli, shared_data):
    path = shared_data.parent / "cases" / "roce-pfc.pcap"
    outcome = cli("compare", path, "--senders", "dctcp", "--rate", "100Gbps", "--buffer", "1MB")
    assert outcome.status == 2 and "the largest part is UDP to port 4791 (RoCE)" in outcome.err


VXLAN = b"\x08" + bytes(7)


@pytest.mark.parametrize(
    ("packet", "cause"),
    [
        (made.tcp(900, source="127.0.0.1", destination="127.0.0.1"), "to itself (loopback)"),
        (made.udp(VXLAN + made.framed(made.tcp(900)), 4789), "VXLAN, which --tunnel inner opens"),
        (made.udp(bytes(1200), 443), "UDP to port 443 (QUIC)"),
        (made.datagram(17, struct.pack(">4H", 443, 50_000, 1208, 0) + bytes(1200)), "443 (QUIC)"),
        (made.tcp(0), "its segments carry none"),
    ],
    ids=["loopback", "vxlan", "quic-upload", "quic-download", "acks"],
)
def test_a_capture_without_tcp_data_is_told_what_it_holds(packet, cause):
    with pytest.raises(pushout.InputError, match="no TCP data") as refusal:
        compare(capture([(0, packet)]), rate="1Gbps", buffer="1MB")
    assert cause in str(refusal.value) and "54 bytes" not in str(refusal.value)


def test_a_capture_cut_within_its_tcp_headers_is_told_how_much_it_takes():
    frame = made.framed(made.tcp(900))
    with pytest.raises(pushout.InputError, match=r"no TCP data.* 54 bytes or more"):
        compare(io.BytesIO(made.pcap([(0, frame[:40], len(frame))])), rate="1Gbps", buffer="1MB")
