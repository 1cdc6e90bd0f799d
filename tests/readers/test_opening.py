"""The line on how the input was read, and a clock judged against the rate."""

import pytest
from oracles import captures as made

AWS = "as flow records from AWS, from start, dstaddr, srcaddr, bytes, "
STUDY = 'traces = ["a.csv"]\npolicies = ["lqd"]\nbuffers = [2]\n'
SWITCH = "--rate 1Gbps --buffer 100kB --duration 1ms"


@pytest.mark.parametrize(
    "command",
    [
        "inspect --rate 1Gbps --duration 1ms",
        f"compare {SWITCH} --policy lqd",
        f"bursts {SWITCH}",
        f"optimum {SWITCH}",
        f"audit {SWITCH} --model slotted",
        "size --rate 1Gbps --duration 1ms --loss 0 --policy lqd",
    ],
)
def test_every_command_opens_with_it(case, command):
    first, *rest = case(f"{command} aws-both-ends.log").out.splitlines()
    assert first.startswith(f"Read aws-both-ends.log {AWS}")
    assert first.endswith(": 100,000,000 bytes over 1 s, a mean of 800 Mbps.")
    assert first not in rest
    assert case(f"{command} aws-both-ends.log --json").json["reading"] == first


@pytest.mark.parametrize(
    ("given", "ending"),
    [
        ("sflow-goflow2.csv --duration 1ms", "750,000,000 bytes over 3 s, a mean of 2 Gbps."),
        ("counters-1ms-bytes.csv", "12,000,000 bytes over 200 ms, a mean of 480 Mbps."),
        ("simai-fct.txt --rate 1Gbps", "4,000,000 bytes in 4 flows, starting at one instant."),
        ("ring0.pcap ring1.pcap", "400,000 bytes over 997 µs, a mean of 3.21 Gbps."),
    ],
)
def test_it_gives_bytes_time_and_rate(case, given, ending):
    assert case(f"inspect {given}").out.splitlines()[0].endswith(ending)


def test_a_refusal_stands_alone(case):
    assert case("inspect simai-fct.txt").out == ""


@pytest.mark.parametrize(("gap", "rate", "coarse"), [(121, "100Gbps", True), (700, "1Gbps", False)])
def test_whether_microseconds_are_coarse_depends_on_the_rate(cli, tmp_path, gap, rate, coarse):
    packets = [(gap * n, made.framed(made.udp(b"", id=n)), 1514) for n in range(99)]
    (path := tmp_path / "a.pcap").write_bytes(made.pcap(packets, nano=False))
    assert ("coarse (steps of 1 µs)" in cli("inspect", path, "--rate", rate).err) == coarse


@pytest.mark.parametrize(("digits", "coarse"), [(6, True), (11, False)])
def test_a_table_with_six_digits_as_ns_3_writes_them(cli, tmp_path, digits, coarse):
    rows = "".join(f"{12 + n * 1.2e-6:#.{digits}g},1,1500\n" for n in range(400))
    (path := tmp_path / "packets.csv").write_text(f"time_s,port,length\n{rows}")
    assert ("coarse (steps of 100 µs)" in cli("inspect", path).err) == coarse


@pytest.mark.parametrize(
    "command",
    [
        f"bursts {SWITCH}",
        f"compare {SWITCH} --policy lqd",
        "size --rate 1Gbps --duration 1ms --loss 0 --policy lqd",
        f"compare {SWITCH} --policy lqd --senders dctcp",
    ],
)
def test_a_page_has_it(case, command, tmp_path):
    first = case(f"{command} simai-fct.txt --report {tmp_path}/page.html").out.splitlines()[0]
    assert first.startswith("Read simai-fct.txt as ")
    assert f">{first}</p>" in (tmp_path / "page.html").read_text()


def test_a_sweep_has_it_even_if_every_run_was_saved(cli, tmp_path):
    (tmp_path / "a.csv").write_text("step,port,count\n0,0,3\n1,1,2\n")
    (study := tmp_path / "study.toml").write_text(STUDY)
    for _ in range(2):
        done = cli("sweep", study, "--out", tmp_path / "t.csv", "--report", tmp_path / "page.html")
        first = done.out.splitlines()[0]
        assert "a.csv as a slotted table" in first and done.out.count(first) == 1
        assert f">{first}</p>" in (tmp_path / "page.html").read_text()
    assert "slotted table" not in (tmp_path / "t.csv").read_text()
