import gzip
import io
import re
import subprocess
import sys
from pathlib import Path

import pytest
from oracles.flows import listed, rows

from pushout.model.flows import ENDLESS, NONE
from pushout.readers import read, read_flows
from pushout.readers.flows.kinds import recognise
from pushout.runtime.errors import InputError, PushoutWarning

SAMPLES = Path(__file__).parents[2] / "samples" / "flows"
KINDS = ["hpcc.txt", "ns3-rdma.txt", "htsim.cm", "coflow.txt", "conweave.txt"]


@pytest.fixture
def flows(tmp_path):
    def read_text(content, **options):
        path = tmp_path / "flow.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **{"rate": "12Gbps"} | options)  # 1,500 bytes a microsecond

    return read_text


def packets(trace):
    names = [trace.names[index] for index in trace.destination]
    return list(zip(trace.time.tolist(), names, trace.length.tolist(), strict=True))


def bytes_by_destination(trace):
    return {
        name: int(trace.length[trace.destination == index].sum())
        for index, name in enumerate(trace.names)
    }


def test_hpcc_counts_bytes_and_keeps_nanoseconds(flows):
    trace = flows(
        "# format: hpcc\n2\n2 1 3 100 3100 1700000000.000000001\n3 5 3 100 10 1700000000.0000015\n"
    )
    origin = 1_700_000_000 * 10**9
    expected = [(1, 1, 1500), (1001, 1, 1500), (1500, 5, 10), (2001, 1, 100)]
    assert packets(trace) == [(origin + time, to, length) for time, to, length in expected]
    assert trace.source.format == "hpcc"


def test_ns3_rdma_counts_packets_and_obeys_the_stop_time():
    trace = read(SAMPLES / "ns3-rdma.txt", rate="8Gbps")
    assert trace.source.format == "ns3-rdma"
    assert (trace.packets, trace.bytes) == (1000 + 40, 1_040_000)
    trace = read(SAMPLES / "ns3-rdma.txt", rate="16Gbps", packet_size="2kB")
    assert (trace.packets, trace.bytes) == (1000 + 40, 2_080_000)


def test_twins_that_fit_both_readings_are_refused_until_named(flows):
    both = "1\n2 1 3 100 2 10\n"
    with pytest.raises(InputError, match=r"line 2: .*HPCC.*ns3-rdma"):
        flows(both)
    assert packets(flows("# format: hpcc\n" + both)) == [(10**10, 1, 2)]
    assert flows("# Format: ns3-rdma\n" + both).packets == 100


def test_one_odd_row_does_not_change_the_dialect(flows):
    tiny_hpcc_flow = "3\n2 1 3 100 1 2.5\n2 1 3 100 900 2.6\n2 1 3 100 900 2.7\n"
    assert flows(tiny_hpcc_flow).bytes == 1801
    with pytest.raises(InputError, match=r"line 4: .*stops no later"):
        flows("3\n2 1 3 10 2.0 9\n2 1 3 10 2.0 9\n2 1 3 10 9 9\n")


def test_rows_beyond_the_declared_count_are_ignored_aloud(flows):
    with pytest.warns(PushoutWarning, match="from line 3 on are ignored"):
        assert flows("1\n2 1 3 100 700 2\n3 1 3 100 800 2\n").bytes == 700


@pytest.mark.filterwarnings("error")
def test_a_legend_after_the_rows_is_no_flow(flows):
    assert (
        flows("1\n2 1 3 100 700 2\n\nFirst line: count\nsrc dst 3 port size start\n").bytes == 700
    )


def test_htsim_starts_are_picoseconds():
    trace = read(SAMPLES / "htsim.cm", rate="12Gbps")
    assert bytes_by_destination(trace) == {4: 1234, 7: 230_000}
    assert packets(trace)[3] == (2500, 7, 1500)
    assert packets(trace)[-1] == (10**6, 4, 1234)


def test_htsim_starts_that_look_like_microseconds_get_a_note(flows):
    text = "Nodes 4\nConnections 2\n0->1 start 0 size 9\n2->1 start 20 size 9\n"
    with pytest.warns(PushoutWarning, match="--time-unit us"):
        assert flows(text).span == 0
    assert flows(text, time_unit="us").span == 20_000


def parsed(text, **options):
    return read_flows(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize("tag", ["", " 2", " 0"])
@pytest.mark.parametrize("start", ["2.000000000", "100.000001000"])
def test_conweave_has_bytes_before_the_start(start, tag):
    found = parsed(f"2\n1 0 3 60000 {start}{tag}\n2 0 4 70 {start}{tag}\n")
    ns = int(start.replace(".", ""))
    assert listed(found) == {"rows": [(1, 0, 60_000, ns), (2, 0, 70, ns)], "priority": [3, 4]}


@pytest.mark.parametrize(
    ("row", "other", "size"), [("60000 2 2", "hpcc", 2), ("60000 2.0 7", "ns3-rdma", 60_000_000)]
)
def test_a_tag_that_could_be_a_time_is_refused_until_the_kind_is_given(row, other, size):
    text = f"1\n1 0 3 {row}\n"
    with pytest.raises(InputError, match=f"--kind {other} or --kind conweave$"):
        parsed(text)
    assert parsed(text, kind="ConWeave").bytes == 60_000
    assert parsed(text, kind=other).bytes == size


def test_thousands_that_can_be_nothing_else_are_read_as_in_a_table():
    assert parsed("1\n2\t1\t3\t100\t1.500.000\t2\n").bytes == 1_500_000


def test_a_packet_size_is_refused_for_flows_that_count_bytes():
    with pytest.raises(InputError, match="--packet-size does not apply"):
        read_flows(SAMPLES / "hpcc.txt", packet_size=9000)


def test_sizes_saved_as_floats_are_not_taken_for_starts():
    assert rows(parsed("1\n2 1 3 100 200000.0 2\n")) == [(2, 1, 200_000, 2 * 10**9)]


@pytest.mark.parametrize("name", KINDS)
def test_the_kind_settles_any_text(cli, name):
    own = name.partition(".")[0]
    clean = read_flows(SAMPLES / name)
    for kind in (own, "flows"):
        assert listed(read_flows(SAMPLES / name, kind=kind)) == listed(clean)
    for kind in {"htsim", "coflow", "packets", "slotted", "nonsense"} - {own}:
        assert cli("inspect", SAMPLES / name, "--kind", kind, "--rate", "1Gbps").status == 2


def test_flow_files_take_picoseconds():
    assert rows(parsed("1\n2 1 3 100 700 2500000\n", time_unit="ps", kind="hpcc"))[0][3] == 2500


@pytest.mark.filterwarnings("error")
def test_htsim_starts_within_microseconds_get_a_note_unless_the_unit_cannot_matter():
    text = "0->3 start 1000 size 9\n1->3 start 900000 size 9\n"
    with pytest.warns(PushoutWarning, match="--time-unit us"):
        parsed(text)
    assert parsed(text, time_unit="ps").start.tolist() == [1, 900]
    assert parsed(text.replace("900000", "1000")).start.tolist() == [1, 1]


def test_htsim_flows_of_size_0_never_end(flows):
    text = "Nodes 4\n0->3 start 0 size 0\n1->3 start 0 size 3000\n"
    assert listed(parsed(text))["background"] == [1, 0]
    assert parsed(text).size.tolist() == [ENDLESS, 3000]
    with pytest.raises(InputError, match=r"never end.*--duration"):
        flows(text)
    assert flows(text, duration="1ms").packets == 1000 + 2


def test_htsim_messages_and_priorities():
    found = parsed("0->1 id 1 msg 7 start 0 size 5 prio 3\n0->1 id 1 msg start 0 size 6 addon\n")
    assert listed(found) == {"rows": [(0, 1, 5, 0), (0, 1, 6, 0)], "priority": [3, 2_000_000]}


@pytest.mark.filterwarnings("error")
def test_htsim_triggers(flows):
    text = """Nodes 4
0->1 id 1 start 5000 size 9 send_done_trigger 10 recv_done_trigger 30
1->2 id 2 trigger 10 size 9 send_done_trigger 20
1->3 id 3 trigger 10 size 9 send_done_trigger 20 recv_done_trigger 30
2->0 id 4 trigger 20 size 9
2->1 id 5 trigger 20 size 9
3->0 id 6 trigger 30 size 9
trigger id 10 oneshot
trigger id 20 multishot
trigger id 30 barrier count 2
"""
    found = parsed(text)
    assert [column.tolist() for column in found.triggers] == [
        [NONE, 0, 0, 1, 1, 2],
        [0, 1, 1, 1, 2, 2],
        [0, 1, 1, NONE, NONE, NONE],
        [2, NONE, 2, NONE, NONE, NONE],
    ]
    assert found.start.tolist() == [5] * 6
    with pytest.raises(InputError, match=r"no fixed trace.*--senders"):
        flows(text)
    with pytest.warns(PushoutWarning, match="trigger 30, so some flows never start"):
        parsed(text.replace("count 2", "count 3"))


def test_each_coflow_is_a_query():
    assert read_flows(SAMPLES / "coflow.txt").query.tolist() == [0, 1, 1, 1, 1, 2, 2, 2]


def test_coflow_reducers_get_their_megabytes_exactly():
    trace = read(SAMPLES / "coflow.txt", rate="1Gbps")
    assert bytes_by_destination(trace) == {0: 3 << 20, 3: 4 << 20, 6: 1 << 20, 7: 1 << 19}
    starts = packets(read(SAMPLES / "coflow.txt", rate="1Gbps", start="1833ms", duration="1ns"))
    assert starts == [(1833 * 10**6, 7, 1500), (1833 * 10**6, 0, 1500)]


SAVED_AS = {
    "utf-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "tabs": lambda text: text.replace(" ", "\t"),
    "padded CSV": lambda text: text.replace(" ", ",").replace("\n", ",,\n"),
    "decimal commas": lambda text: text.replace(" ", ";").replace(".", ","),
    "decimal commas and tabs": lambda text: text.replace(" ", "\t").replace(".", ","),
    "quoted": lambda text: "\n".join(
        ",".join(f'"{cell}"' for cell in line.split())
        for line in text.replace(".", ",").split("\n")
    ),
    "titles": lambda text: "Experiment 12\n# über\n\n" + text,
    "a title below the count": lambda text: re.sub(r"^([\d ]+\n)", r"\1Flows\n", text),
    "upper case and spaces": lambda text: text.upper().replace("\n", "  \n\n "),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_same_packets(flows, kind, form):
    clean = (SAMPLES / kind).read_text()
    assert packets(flows(SAVED_AS[form](clean))) == packets(flows(clean))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n2 1 3 100 700 2\n", "line 1: 3 flows are declared, but 1 come before the end"),
        ("99999999999\n2 1 3 100 700 2\n", "past the limit of 20,000,000"),
        ("2\n2 1 3 100 700 2\n2 1 3 700 2\n", "line 3: found 5 fields; expected 6"),
        ("2\n2 1 3 700 2\n2 1 3 100 700 2\n", "line 3: found 6 fields; expected 5"),
        ("1\n2 1 3 100 -700 2\n", "which is negative"),
        ("1\n2 1 3 100 700.5 2\n", "expected a whole number"),
        ("1\n2 1 3 100 700 NaN\n", '"NaN", which is not a number'),
        ("1\n2 1 3 100 700 #DIV/0!\n", "which is not a number"),
        ("1\n2 1 3 100 1e30 2\n", "past the limit"),
        ("1\n2\t1\t3\t100\t200,000\t2\n", "thousands separator"),
        ("1\n2 1 3 70000 700 2\n", "destination port"),
        ("Nodes 4\n0->1 trigger 1 size 5\n", "trigger 1 is awaited but not defined"),
        ("0->1 trigger 1 size 5 send_done_trigger 1\ntrigger id 1 oneshot", "every flow waits"),
        ("Nodes 4\n0->1 start 0 trigger 1 size 5\n", "line 2: .*not both"),
        ("Nodes 4\n0->1 start 0 size 5\ntrigger id 1 barrier\n", "line 3: .*barrier count"),
        ("Nodes 4\nConnections 2\n0->1 start 0 size 5\n", "2 connections are declared"),
        ("Nodes 4\n0->1 start 0\n", "has no size"),
        ("Nodes 4\n0->1 start 0 sise 4\n", "did you mean size"),
        ("Nodes 4\n0->1 start 0 size 4 size 5\n", "twice"),
        ("Nodes 4\nConnections 0\n", "without a connection"),
        ("4 2\n1 0 1 2 1 3:1.0\n2 5 2 1 1 3:1.0\n", "line 3"),
        ("4 1\n1 0 1 2 1 3:0\n", "every flow is empty"),
        ("0 0\n5000 0.5\n9000 1\n", "flow-size distribution, not traffic"),
    ],
)
def test_faults_are_named(flows, text, message):
    with pytest.raises(InputError, match=message):
        flows(text)


def test_a_missing_rate_and_an_empty_window_say_what_to_add():
    with pytest.raises(InputError, match=r"8 flows.*add --rate"):
        read(SAMPLES / "coflow.txt")
    with pytest.raises(InputError, match="comes at --start 1833ms"):
        read(SAMPLES / "coflow.txt", rate="1Gbps", start="1s", duration="1ms")
    with pytest.raises(InputError, match="end before it"):
        read(SAMPLES / "coflow.txt", rate="1Gbps", start="1h")


@pytest.mark.parametrize(
    "table",
    [
        "0 0\n1 1\n2 1",
        "0,0\n5,50\n9,100",
        "step,port\n0,0\n5000,100",
        "0,1,1\n5,1,1",
        "0.5,1,1500\n0.7,1,1500",
        "2024\nno,time,source,destination,length\n1,0.5,7,3,1500",
        "Nodes 16\nstep,port\n0,1",
    ],
)
def test_tables_are_not_taken_for_flow_files(table):
    assert recognise(table.split("\n")) is None


def test_a_file_that_would_explode_is_refused_in_little_memory(tmp_path):
    racks = range(5000)
    line = f"1 0 5000 {' '.join(map(str, racks))} 5000 {' '.join(f'{rack}:1' for rack in racks)}"
    (tmp_path / "wide.txt").write_text(f"5000 1\n{line}\n")
    (tmp_path / "long.txt").write_text("1\n2 1 3 100 1000000000000000 2\n")
    code = """
import resource, sys
from pushout.readers import read
from pushout.runtime.errors import InputError
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        read(path, rate="100Gbps")
    except InputError as error:
        print(error)
"""
    command = [sys.executable, "-c", code, tmp_path / "wide.txt", tmp_path / "long.txt"]
    wide, long = subprocess.check_output(command, text=True).splitlines()
    assert "limit of 20,000,000 flows" in wide
    assert "limit of 200,000,000 packets" in long


def test_public_incast_files(shared_data):
    trace = read(shared_data / "flows/htsim-incast_128.cm", rate="100Gbps")
    assert (trace.names, trace.bytes, trace.packets) == ((33,), 127 * 2_000_000, 127 * 1334)
    with pytest.warns(PushoutWarning, match="declares 2 flows"):
        trace = read(shared_data / "flows/hpcc-flow.txt", rate="100Gbps")
    assert (trace.names, trace.bytes) == ((1,), 2 * 200_000_000)


def test_public_coflow_hour(shared_data):
    path = shared_data / "flows/FB2010-1Hr-150-0.txt"
    megabytes = sum(float(word.split(":")[1]) for word in path.read_text().split() if ":" in word)
    last = read(path, rate="1Tbps", start="3629235ms")
    assert last.source.details["flow_bytes"] == megabytes * 2**20
    assert bytes_by_destination(last) == {60: 10 * 2**20}
    with pytest.raises(InputError, match="take a window"):
        read(path, rate="10Gbps")
