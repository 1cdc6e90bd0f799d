"""Real tools' output, and each command that a message advises."""

import re
import shutil
import struct
import subprocess

import pytest
from oracles import captures as made
from oracles.captures import datagram, framed, udp, whole
from oracles.flows import rows

from pushout.readers import read, read_flows
from pushout.runtime.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::pushout.runtime.errors.PushoutWarning")

CLIENT, SERVER = "192.0.2.1", "10.0.0.1"
REPLY = struct.pack(">4H", 5000, 4000, 80, 0) + bytes(72)
FRAMES = [
    framed(packet)
    for n in range(20)
    for packet in (udp(bytes(972), id=n), datagram(17, REPLY, SERVER, CLIENT, id=n))
]
PACKETS = whole(FRAMES, gap=50_000_000, start=1_700_000_000_250_000_000)
IP_BYTES = {(CLIENT, SERVER): 20_000, (SERVER, CLIENT): 2000}
FRAME_BYTES = {ends: size + 20 * 14 for ends, size in IP_BYTES.items()}


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Runs a command beside a.pcap, and returns the file OUT, or else what it printed."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.pcap").write_bytes(made.pcap(PACKETS, nano=False))

    def run(command, check=True):
        if not shutil.which(tool := command.split()[0]):
            pytest.skip(f"{tool} is not installed")
        done = subprocess.run(command, shell=True, check=check, capture_output=True, timeout=60)
        if "OUT" not in command:
            (tmp_path / "OUT").write_bytes(done.stdout)
        return tmp_path / "OUT"

    return run


def advice(path="IN"):
    with pytest.raises(InputError) as refusal:
        read(path)
    return re.split(r"(?:with|in): ", str(refusal.value))[-1]


def by_ends(flows):
    totals = {}
    for sender, destination, size, _ in rows(flows):
        totals[sender, destination] = totals.get((sender, destination), 0) + size
    return totals


@pytest.mark.parametrize("format", ["k12text", "nettl", "lanalyzer", "visual"])
def test_editcap_converts_other_captures(shell, format):
    shell(f"editcap -F {format} a.pcap IN")
    trace = read(shell(advice()))
    assert (len(trace), set(trace.names)) == (40, {CLIENT, SERVER})


def test_editcap_saves_the_frames_before_the_damage(shell, tmp_path):
    (tmp_path / "IN").write_bytes(made.pcap(PACKETS[:7]) + b"\x7f" * 99)
    assert len(read(shell(advice(), check=False))) == 7


def test_tshark_exports_a_link_type_that_is_not_decoded(shell, tmp_path):
    wireless = b"\x08\0" + bytes(22) + b"\xaa\xaa\3\0\0\0\x08\0" + udp(bytes(72))
    (tmp_path / "FILE").write_bytes(made.pcap(whole([wireless] * 3), link=105))
    assert made.rows(read(shell(advice("FILE"))))[2] == (20_000, SERVER, len(wireless))


def test_tsharks_json_lines_and_quoted_fields(shell):
    fields = "-e frame.time_epoch -e frame.len -e ip.dst"
    for form in ("-T ek", "-T fields -E header=y -E separator=, -E quote=d -e _ws.col.Info"):
        assert made.rows(read(shell(f"tshark -nr a.pcap {form} {fields}"))) == made.rows(
            read("a.pcap")
        )


def test_lz4_unpacks_its_legacy_format(shell):
    shell("lz4 -l a.pcap FILE")
    assert len(read(shell(advice("FILE").partition("|")[0]))) == 40


def test_nfdump(shell, tmp_path):
    (tmp_path / "flows").mkdir()
    shell("nfpcapd -r a.pcap -w flows")
    next((tmp_path / "flows").glob("nfcapd.2*")).rename("IN")
    for command in (advice(), "nfdump -r IN -B -o csv"):
        flows = read_flows(shell(command))
        assert (by_ends(flows), flows.source.read_as) == (IP_BYTES, "flow records from nfdump")
    shell("nfdump -r IN -o json").rename("IN")
    assert by_ends(read_flows(shell(advice()))) == IP_BYTES


def test_argus(shell):
    shell("argus -X -r a.pcap -w IN")
    assert by_ends(read_flows(shell(advice()))) == FRAME_BYTES
    shell("ra -n -c , -r IN").rename("totals.csv")
    assert by_ends(read_flows(shell(advice("totals.csv")))) == FRAME_BYTES
    # Without the filter, it adds records about itself.
    flows = read_flows(shell("ra -n -c , -s stime dur saddr daddr sbytes dbytes -r IN"))
    assert (by_ends(flows), flows.names) == (FRAME_BYTES, (SERVER, CLIENT))


def test_pmacct(shell, tmp_path):
    (tmp_path / "settings").write_text(
        "pcap_savefile: a.pcap\nplugins: print\nprint_output: csv\nprint_output_file: flows.csv\n"
        "aggregate: src_host,dst_host,src_port,dst_port,proto,timestamp_start\n"
    )
    shell("pmacctd -f settings")
    flows = read_flows("flows.csv")
    assert (by_ends(flows), flows.source.read_as) == (IP_BYTES, "a list of flows from pmacct")
