import csv
import shutil
import subprocess
from ipaddress import ip_address

import dpkt
import pytest
from oracles.flows import listed

from pushout.model.flows import ENDLESS, Flows
from pushout.model.traces import PacketTrace, SlottedTrace
from pushout.readers import read, read_flows
from pushout.runtime.errors import InputError
from pushout.workloads import generate, generate_flows, write_trace

EPOCH = 1_700_000_000 * 10**9
TIMED = PacketTrace([EPOCH + 1, EPOCH + 2, EPOCH + 10**9], [300, 2, 300], [64, 1500, 70_000])


def content(trace):
    slotted = isinstance(trace, SlottedTrace)
    when, where, size = (
        (trace.step, trace.port, trace.count)
        if slotted
        else (trace.time, trace.destination, trace.length)
    )
    return when.tolist(), [trace.names[index] for index in where], size.tolist()


@pytest.mark.parametrize("name", ["t.csv", "t.PARQUET"])
@pytest.mark.parametrize(
    "trace",
    [
        TIMED,
        SlottedTrace([0, 0, 10**17], ["b, c", "ä", "b, c"], [2, 0, 1]),
        generate("onoff:steps=50"),
    ],
)
def test_tables_read_back_unchanged(tmp_path, name, trace):
    write_trace(trace, tmp_path / name)
    assert content(read(tmp_path / name)) == content(trace)


def test_names_cannot_become_formulas(tmp_path):
    write_trace(SlottedTrace([0, 1], ["=1+1", "up"]), tmp_path / "t.csv")
    with open(tmp_path / "t.csv") as file:
        assert list(csv.reader(file)) == [["step", "port"], ["0", "'=1+1"], ["1", "up"]]


def test_dpkt_reads_the_pcap(tmp_path):
    write_trace(TIMED, tmp_path / "t.pcap")
    with open(tmp_path / "t.pcap", "rb") as file:
        records = list(dpkt.pcap.Reader(file))
    headers = [dpkt.ethernet.Ethernet(frame).data for _, frame in records]
    assert [int(time * 10**9) for time, _ in records] == TIMED.time.tolist()
    assert [str(ip_address(ip.dst)) for ip in headers] == ["10.0.1.44", "10.0.0.2", "10.0.1.44"]
    assert [ip.len for ip in headers] == [50, 1486, 0]
    assert [dpkt.in_cksum(frame[14:34]) for _, frame in records] == [0, 0, 0]


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_opens_a_generated_pcap(cli, tmp_path):
    path = tmp_path / "t.pcap"
    made = cli("generate", "websearch:duration=1ms,incast=9kB", "--out", path, "--json").json
    fields = ["-T", "fields", "-e", "frame.len", "-e", "_ws.malformed"]
    printed = subprocess.run(["tshark", "-r", path, *fields], capture_output=True, check=True)
    lengths = list(map(int, printed.stdout.split()))
    assert (len(lengths), sum(lengths)) == (made["packets"], made["bytes"])


def test_addresses_survive_a_pcap(tmp_path):
    trace = PacketTrace([5, 6], ["192.168.255.255", "8.8.8.8"], [100, 200])
    write_trace(trace, tmp_path / "t.pcap")
    assert content(read(tmp_path / "t.pcap")) == content(trace)


@pytest.mark.parametrize(
    ("trace", "name", "message"),
    [
        (TIMED, "t.xlsx", "end the name in"),
        (TIMED, "no/t.csv", "no directory"),
        (SlottedTrace([0], [0]), "t.pcap", "needs times"),
        (PacketTrace([0], [0], [20]), "t.pcap", "shorter than"),
        (Flows([0], [1], [9], [0]), "t.pcap", "needs times"),
        (Flows([0], [1], [ENDLESS], [0]), "t.csv", "cannot hold endless"),
        (PacketTrace([-1], [0], [99]), "t.pcap", "1970"),
    ],
)
def test_what_cannot_be_written_leaves_nothing(tmp_path, trace, name, message):
    with pytest.raises(InputError, match=message):
        write_trace(trace, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_command_writes_what_python_generates(cli, tmp_path):
    done = cli("generate", "hotspot:steps=99", "--seed", 3, "--out", tmp_path / "t.csv", "--json")
    assert content(read(tmp_path / "t.csv")) == content(generate("hotspot:steps=99", seed=3))
    assert (done.json["seed"], done.json["parameters"]["share"]) == (3, 0.25)
    assert done.json["load"] == done.json["packets"] / 99 / 16


def test_the_command_never_overwrites_its_cdf(cli, tmp_path):
    (path := tmp_path / "sizes.csv").write_text("0 0\n9000 1\n")
    done = cli("generate", f"flows:cdf={path}", "--out", path)
    assert (done.status, path.read_text()) == (2, "0 0\n9000 1\n")


def test_the_command_alone_lists_the_workloads(cli):
    assert "websearch: Poisson flows" in cli("generate").out
    assert len(cli("generate", "--json").json["workloads"]) == 8


@pytest.mark.parametrize("name", ["f.csv", "f.parquet"])
def test_flows_read_back_unchanged(cli, tmp_path, name):
    spec, path = "websearch:incast=1MB,duration=20ms", tmp_path / name
    assert "--senders" in cli("generate", spec, "--flows", "--seed", 3, "--out", path).out
    assert listed(read_flows(path)) == listed(generate_flows(spec, 3))
    optional = {"control": ["reno", None], "priority": [1, 0], "duration": [0, 7]}
    flows = Flows(["=a", "h10"], ["h2", "=a"], [0, 10**15], [EPOCH + 1, EPOCH], **optional)
    write_trace(flows, path)
    assert listed(read_flows(path)) == listed(flows)


def test_the_size_of_the_file_is_told_apart_from_that_of_its_traffic(cli, tmp_path):
    command = "generate", "websearch:duration=1ms", "--out", tmp_path / "t.csv"
    size = cli(*command, "--json").json["file_bytes"]
    assert size == (tmp_path / "t.csv").stat().st_size
    said = " ".join(cli(*command).out.split())
    assert "MiB of traffic" in said and f"The file takes {size / 1024:.4g} KiB" in said
