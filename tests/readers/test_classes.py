import io

import numpy as np
import polars as pl
import pytest

import pushout
from pushout.readers.class_map import read_class_map

SWITCH = {"buffer": "1MB", "rate": "1Gbps", "classes": 2, "compiled": False}


def rows(header, *cells, separator=","):
    lines = [f"time_ns,dst,length,{header}".replace(",", separator)]
    lines += [separator.join([str(i), "a", "100", cell]) for i, cell in enumerate(cells)]
    return "\n".join(lines) + "\n"


@pytest.fixture
def marks(table):
    """As both the plain path and the compiled one read them."""

    def read_marks(content, **options):
        found = []

        def reader(*arguments, **keywords):
            trace = pushout.read(*arguments, **keywords)
            found.append(None if trace.priority is None else trace.priority.tolist())
            return trace

        trace = table(content, reader, **options)
        assert found[0] == found[1]
        return found[0], trace.source.details.get("class_by")

    return read_marks


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (rows("class", "1", "0", " 2 ", "1.0", '"3"'), ([1, 0, 2, 1, 3], None)),
        (rows("Priority", "1,0", "0", separator=";"), ([1, 0], None)),
        (rows("dscp,class", "46,0", "0,1"), ([0, 1], None)),
        (rows("ip.dsfield.dscp", "46", "", '"10,46"', "0x2e"), ([46, 0, 10, 46], "dscp")),
        (rows("DSCP", "EF PHB", "Default", "Class Selector 6", "af41"), ([46, 0, 48, 34], "dscp")),
        (rows("ipv6.tclass.dscp,ip.dsfield.dscp", ",46", "10,", ","), ([46, 10, 0], "dscp")),
        (rows("ip.dsfield.dscp,ipv6.tclass.dscp", ",46", ",8"), ([46, 8], "dscp")),
        (rows("vlan.priority", "5", "", '"Video, < 100ms (4)"'), ([5, 0, 4], "vlan")),
        (rows("vlan.priority,ip.dsfield.dscp", ",46", ",0"), ([46, 0], "dscp")),
        ("time_ns,dst,length,dscp\n0,a,64,EF\n1,a,64\n", ([46, 0], "dscp")),
        ("time_ns,dst,length,class\n9,a,64,1\n5,,,\n0,b,64,2\n", ([2, 1], None)),
    ],
)
def test_a_column_of_classes_or_marks(marks, content, expected):
    assert marks(content) == expected


def test_the_column_can_be_named_or_left_unread(marks):
    content = rows("lane,class", "1,0", "2,0")
    assert marks(content, columns="class=lane") == ([1, 2], None)
    assert marks(content, columns={"class": "none"}) == (None, None)
    assert marks("0,64,1\n1,64,0\n", columns="time=1,dst=2,class=3", time_unit="s", packet_size=9)[
        0
    ] == [1, 0]
    with_source = "time_ns,src,dst,length,lane\n0,a,b,64,1\n"
    assert marks(with_source, columns="class=lane") == ([1], None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rows("class", "benign", "attack"), 'class is "benign", which is not a number'),
        (rows("class", "0", "1", "1", "200"), 'in line 5, class is "200", past the limit of 127'),
        (rows("class", "0", "1", "", "-1"), "in line 4, class is empty"),
        (rows("dscp", "0", "46", "184"), 'dscp is "184", past the limit of 63'),
        (rows("dscp,pcp", "46,5"), 'both "dscp" and "pcp"; choose, as in --columns class=4'),
        (rows("other", "0"), "add a column called class"),
    ],
)
def test_a_column_that_gives_no_classes_stops_only_a_run_with_classes(table, content, cause):
    trace = table(content)
    assert (len(trace), trace.priority) == (content.count("\n") - 1, None)
    with pytest.raises(pushout.InputError, match=cause):
        pushout.simulate(trace, **SWITCH)


def test_class_by_picks_a_tables_field(marks, table):
    content = rows("class,dscp,pcp", "1,46,5")
    assert marks(content, class_by="dscp") == ([46], "dscp")
    assert marks(content, class_by="VLAN") == ([5], "vlan")
    with pytest.raises(pushout.InputError, match="has no vlan column"):
        table(rows("dscp", "46"), class_by="vlan")
    with pytest.raises(pushout.InputError, match="lists flows, so --class-by does not apply"):
        table("src,dst,bytes,start_ns\n1,0,4000,0\n", class_by="dscp", rate="1Gbps")


def test_a_named_column_must_hold_classes(table):
    with pytest.raises(pushout.InputError, match='line 3: lane is "x"'):
        table(rows("lane", "0", "x"), columns="class=lane")
    with pytest.raises(pushout.InputError, match="slotted table, with one queue to a port"):
        table("step,port,lane\n0,0,1\n", columns="class=lane")


@pytest.mark.parametrize("count", [50, 40_000])
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_classes_survive_writing_and_reading(tmp_path, suffix, count):
    row = np.arange(count)
    trace = pushout.PacketTrace(row, row % 3, 64 + row % 9, priority=row % 7)
    pushout.write_trace(trace, path := tmp_path / f"trace.{suffix}")
    frame = (pl.read_csv if suffix == "csv" else pl.read_parquet)(path)
    assert frame["class"].to_list() == (row % 7).tolist()
    assert pushout.read(path).priority.tolist() == pushout.read(frame).priority.tolist()
    assert pushout.read(path).priority.tolist() == (row % 7).tolist()


@pytest.mark.parametrize("name", ["dscp", "vlan.priority"])
def test_marks_are_not_written_as_if_they_were_classes(table, tmp_path, name):
    pushout.write_trace(table(rows(name, "1", "0")), path := tmp_path / "trace.csv")
    with pytest.raises(pushout.InputError, match=f"has the {name[:4]} values 0, 1; give each"):
        pushout.simulate(pushout.read(path), **SWITCH)
    with pytest.warns(pushout.PushoutWarning, match="keeps no classes"):
        pushout.write_trace(pushout.read(path), tmp_path / "trace.pcap")


def test_packets_take_their_flows_class(table):
    flows = "src,dst,bytes,start_ns,class\n1,0,4000,9,2\n1,0,3100,0,0\n2,0,1700,5,1\n"
    trace = table(flows, rate="1Gbps")
    assert np.bincount(trace.priority, trace.length).tolist() == [3100, 1700, 4000]
    assert table(flows, rate="1Gbps", columns="class=none").priority is None
    with pytest.raises(pushout.InputError, match="class 258, and packets carry at most 127"):
        pushout.simulate(table(flows.replace("9,2", "9,258"), rate="1Gbps"), **SWITCH)


@pytest.mark.parametrize(
    "content",
    [
        "46,0\n8-9,2\n*,1\n",
        "EF = 0  # voice\n8 - 9 = 2\ndefault = 1\n",
        "Our QoS plan\n\nDSCP;Class\n0x2e;0\nCS1;2,0\n9;2\n*;1\n",
        "queue\tdscp\n0\tExpedited Forwarding\n2\t8\N{EN DASH}9\n1\t*\n",
        "class,queue\n46,0\n8,2\n9,2\n*,1\n",
        "ef: 0\n8-9: 2\n*: 1\n",
        "dscp,class\n-,-\n46,0\n8-9,2\n*,1\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_class_map_as_people_write_it(content, encoding):
    assert read_class_map(io.BytesIO(content.encode(encoding))) == {"46": 0, "8": 2, "9": 2, "*": 1}


def test_a_class_maps_totals_are_left_out():
    with pytest.warns(pushout.PushoutWarning, match="line 4 is taken as a row of totals"):
        assert read_class_map(io.BytesIO(b"dscp,class\n46,0\n8,2\nTotal,2\n")) == {"46": 0, "8": 2}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("46,0\nEF,1\n", "line 2: the class map puts 46 in both 0 and 1"),
        ("Aug-15,1\n", 'line 1: the class map has "Aug-15"'),
        ("15-8,1\n", 'has "15-8"'),
        ("0,46\n", 'the class is "46", past the limit of 15'),
        ("46\n", "expected a mark and then its class"),
        ("dscp,class\n", "gives no mark a class"),
    ],
)
def test_a_bad_class_map(content, cause):
    with pytest.raises(pushout.InputError, match=cause):
        read_class_map(io.BytesIO(content.encode()))
