"""Cases that take more than the reader: the switch's ports, the window, and `generate`."""

from oracles import captures as made
from oracles.captures import framed, udp


def test_time_counts_from_the_first_frame_as_in_wireshark(case):
    for window in ("", "--start 0s", "--duration 1ms"):
        burst = case(f"bursts stp-first.pcap --rate 1Gbps {window} --json").json["bursts"][0]
        assert (burst["start_ns"], burst["packets"]) == (1_500_000_000, 50)
    assert "comes 1.5 s after the first frame" in case("inspect stp-first.pcap --start 0s").err


def test_each_direction_of_a_link_gets_its_own_command(case, tmp_path):
    packets = []
    for n in range(300):  # Each direction carries 600 Mbps.
        there = framed(udp(b"", id=n, destination=f"10.0.0.{n % 3}"))
        back = framed(udp(b"", id=n, destination=f"10.0.1.{n % 3}"))
        back = back[6:12] + back[:6] + back[12:]
        packets += [(20_186 * n, there, 1514), (20_186 * n + 9000, back, 1514)]
    (path := tmp_path / "span.pcap").write_bytes(made.pcap(packets))
    _, advice, *commands = case(f"bursts {path} --rate 1Gbps").out.splitlines()[:4]
    assert "both directions" in advice and len(set(commands)) == 2
    for command in commands:
        found = case(command.strip().removeprefix("pushout") + " --json").json
        assert (found["offered"], found["bursts"][0]["peak_queue"]) == (300 * 1514, 1514)
    assert "both go to one port" in case(f"bursts {path} --rate 1Gbps --ports 1").err


def test_generate_shows_the_mean_size_beside_the_one_that_a_file_states(case, tmp_path):
    done = case(f"generate flows:cdf=cdf-in-packets.txt,duration=20us --out {tmp_path}/a.csv")
    mean = 0.1 * 1 + 0.4 * 5.5 + 0.2 * 55 + 0.2 * 550 + 0.1 * 4530
    assert f"a mean of {mean:.0f} B" in done.out and "states a mean of 1,030.1" in done.err
