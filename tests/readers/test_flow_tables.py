import csv
import io
import warnings
from functools import partial
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from oracles.flows import listed, rows

from pushout.model import limits
from pushout.model.flows import NONE
from pushout.options import InputOptions
from pushout.readers import read, read_flows
from pushout.readers.inputs import open_input
from pushout.readers.listings import lists_flows
from pushout.readers.tables.options import TableOptions
from pushout.runtime.errors import InputError, PushoutWarning

pytestmark = pytest.mark.filterwarnings("error::pushout.runtime.errors.PushoutWarning")

SAMPLE = Path(__file__).parents[1] / "samples" / "flows" / "table.csv"
A, B = "10.0.0.1", "10.0.0.2"
EPOCH = 1_750_000_000  # 2025-06-15 15:06:40
EXPECTED = {
    "rows": [
        (5, 1, 6810, 703_741),
        (2, 7, 1_795_699, 2_400_000),
        (0, 6, 14_600, 3_047_246),
        (1, 6, 14_600, 3_047_246),
        (6, 2, 358, 1_500_000),
    ],
    "control": ["dctcp", "reno", "dctcp", "dctcp", "dctcp"],
    "query": [NONE, NONE, 0, 0, 1],
    "background": [0, 1, 0, 0, 0],
}


@pytest.fixture
def flows(table):
    return partial(table, reader=read_flows)


@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda text: text.upper().replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "Run 7\n\n" + text.replace(",", "  ").replace("\n", "\n\n"),
    ],
)
def test_a_table_as_people_save_it(flows, saved):
    assert listed(flows(saved(SAMPLE.read_text()))) == EXPECTED


def test_frames_and_parquet(tmp_path):
    pl.read_csv(SAMPLE).write_parquet(path := tmp_path / "f.parquet")
    for source in (pl.read_csv(SAMPLE), pd.read_csv(SAMPLE), path):
        assert listed(read_flows(source)) == EXPECTED
    with pytest.raises(InputError, match="kind of text file"):
        read(path, kind="hpcc")
    with open_input(path) as opened:
        assert lists_flows(opened, TableOptions(InputOptions()))


def test_optional_columns(flows):
    found = flows(
        "sender,receiver,flow size,start (us),Priority,query,background,duration_ms\n"
        "h10,h2,5,1,3,q10,no,1.5\nh2,h10,0,0,0,,TRUE,\nh2,h2,7,2,0,q9,,0\n"
    )
    assert listed(found) == {
        "rows": [("h10", "h2", 5, 1000), ("h2", "h10", 0, 0), ("h2", "h2", 7, 2000)],
        "duration": [1_500_000, 0, 0],
        "priority": [3, 0, 0],
        "query": [1, NONE, 0],
        "background": [0, 1, 0],
    }


ZEEK = f"""#separator \\x09
#open\t2025-06-15-15-06-40
#fields\tts\tuid\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\tduration\torig_bytes\tresp_bytes\tx
#types\ttime\tstring\taddr\tport\taddr\tport\tinterval\tcount\tcount\tcount
{EPOCH}.000000\tC1\t{A}\t4000\t{B}\t443\t2.000000\t900\t50000\t1
{EPOCH}.500000\tC2\t{A}\t4001\t{B}\t443\t-\t-\t-\t1
#close\t2025-06-15-16-00-00
"""
RECORDS = {
    "zeek": ZEEK,
    "zeek, two logs joined": ZEEK.replace("900\t50000", "900\t0") + ZEEK.replace("\t900", "\t0"),
    "nfdump": "ts,te,td,sa,da,sp,dp,pr,ipkt,ibyt,opkt,obyt\n"
    f"2025-06-15 15:06:40,2025-06-15 15:06:42,2.000,{A},{B},1,2,TCP,9,900,40,50000\n"
    "Summary\nflows,bytes,packets,avg_bps,avg_pps,avg_bpp\n1,50900,49,203600,24,1038\n",
    "argus": "StartTime,Dur,Proto,SrcAddr,Sport,Dir,DstAddr,Dport,TotPkts,TotBytes,SrcBytes\n"
    f"2025/06/15 15:06:40.000000,2.000000,tcp,{A},1,<->,{B},2,49,50900,900\n",
    "netflow 9": "IPV4_SRC_ADDR,IPV4_DST_ADDR,IN_BYTES,OUT_BYTES,FLOW_START_MILLISECONDS,"
    f"FLOW_DURATION_MILLISECONDS\n{A},{B},900,50000,{EPOCH}000,2000\n",
    "ipfix": "flowStartMilliseconds,flowEndMilliseconds,sourceIPv4Address,destinationIPv4Address,"
    f"octetDeltaCount\n{EPOCH}000,{EPOCH + 2}000,{A},{B},900\n"
    f"{EPOCH}000,{EPOCH + 2}000,{B},{A},50000\n",
    "silk": "  sIP|  dIP|sPort|dPort|packets|bytes|  sTime|duration|  eTime|\n"
    + "".join(
        f" {ends}|1|2| 9|{size}|2025/06/15T15:06:40.000| 2.000|2025/06/15T15:06:42.000|\n"
        for ends, size in ((f"{A}| {B}", 900), (f"{B}| {A}", 50000))
    ),
    "aws": "version srcaddr dstaddr srcport dstport packets bytes start end log-status\n"
    f"2 {A} {B} 1 2 9 900 {EPOCH} {EPOCH + 2} OK\n2 - - - - - - {EPOCH} {EPOCH + 2} NODATA\n"
    f"2 {B} {A} 2 1 40 50000 {EPOCH} {EPOCH + 2} OK\n",
    "wireshark's conversations": "Address A,Port A,Address B,Port B,Packets,Bytes,Packets A → B,"
    "Bytes A → B,Packets B → A,Bytes B → A,Rel Start,Duration,Bits/s A → B\n"
    f"{A},1,{B},2,49,50900,9,900,40,50000,{EPOCH}.0,2.0,3600\n",
}


@pytest.mark.parametrize("tool", RECORDS)
def test_records_give_flows_in_both_directions(flows, tool):
    warnings.filterwarnings("ignore", ".*(since 1970|clock goes back|whole seconds)")
    start = EPOCH * 10**9
    expected = {"rows": [(A, B, 900, start), (B, A, 50_000, start)], "duration": [2 * 10**9] * 2}
    assert listed(flows(RECORDS[tool])) == expected
    with pytest.warns(PushoutWarning, match="records hide the bursts"):
        trace = read(io.StringIO(RECORDS[tool]), rate="1Gbps")
    assert (trace.names, trace.bytes, trace.span) == ((B, A), 50_900, 1_980_000_000)


def test_a_duration_without_a_unit(flows):
    with pytest.warns(PushoutWarning, match="read in us, like the start"):
        assert flows("src,dst,bytes,start_us,duration\n1,2,9,0,3\n").duration[0] == 3000
    stamped = "src,dst,bytes,start,duration\n1,2,9,2025-06-15 15:06:40,3\n"
    with pytest.raises(InputError, match="no unit for duration"):
        flows(stamped)
    assert flows(stamped, time_unit="ms").duration[0] == 3 * 10**6


def test_columns_can_be_named_or_numbered(flows):
    for text, columns in {
        "a,b,c,d\n0.5,1,2,900\n": "start=a,src=b,dst=c,bytes=d",
        "0.5 1 2 900\n": "start=1,source=2,destination=3,bytes=4",
    }.items():
        assert rows(flows(text, columns=columns)) == [(1, 2, 900, 5 * 10**8)]


def lengths(header, *sizes):
    return f"{header}\n" + "".join(f"0.5,{A},{B},{size}\n" for size in sizes)


@pytest.mark.parametrize(
    ("header", "size", "packets"),
    [
        ("time,src,dst,bytes", 9000, 1),
        ("start,src,dst,length", 9000, 1),
        ("start,src,dst,frame.len", 60_000, 1),
        ("start,src,dst,bytes", 3000, 2),
        ("start,src,dst,length", 30_000, 20),
        ("time,src,dst,flow_size", 3000, 2),
    ],
)
def test_names_and_sizes_tell_flows_from_packets(table, header, size, packets):
    assert len(table(lengths(header, size), rate="1Gbps")) == packets


@pytest.mark.parametrize(
    ("header", "size", "packets", "note"),
    [
        ("time,src,dst,bytes", 30_000, 1, "read as one packet.*--kind flows"),
        ("time,ttl,dst,bytes", 3_000_000, 1, "read as one packet.*--kind flows"),
        ("time,src,dst,frame.len", 3_000_000, 1, "read as one packet.*--kind flows"),
        ("time,src,dst,bytes", 3_000_000, 2000, "read as flows.*--kind packets"),
    ],
)
def test_rows_too_long_for_packets_never_pass_in_silence(table, header, size, packets, note):
    with pytest.warns(PushoutWarning, match=note):
        assert len(table(lengths(header, size), rate="1Gbps")) == packets
    assert len(table(lengths(header, size), kind="packets")) == 1


@pytest.mark.parametrize("sizes", [[150_000], [1500] * 1200 + [3_000_000]])
def test_where_both_readings_fit_both_are_named(table, sizes):
    text = lengths("time,src,dst,bytes", *sizes)
    with pytest.raises(InputError, match="--kind flows or --kind packets"):
        table(text)
    assert len(table(text, kind="packets")) == len(sizes)
    assert len(table(text, kind="flows", rate="1Gbps")) == sum(sizes) // 1500


def test_a_table_with_the_sizes_of_both_packets_and_flows(table, flows):
    assert table(lengths("time,src,dst,packet_size,flow_size", "100,3000")).bytes == 100
    text = lengths("start,src,dst,packet_size,bytes", "100,3000")
    with pytest.raises(InputError, match="--kind flows or --kind packets"):
        table(text)
    assert (table(text, kind="packets").bytes, flows(text).bytes) == (100, 3000)


def test_a_caller_who_wants_flows_gets_them_unless_the_rows_are_frames(flows):
    assert rows(flows(lengths("time,src,dst,bytes", 60))) == [(A, B, 60, 5 * 10**8)]
    with pytest.raises(InputError, match="lists packets"):
        flows(lengths("time,ip.src,ip.dst,frame.len", 60))


def test_the_kind_settles_slotted_against_packets(table):
    assert table("time,port,length\n3,1,1500\n", kind="packets", time_unit="us").bytes == 1500
    assert table("time,port,count,size\n3,1,7,64\n", kind="slotted").packets == 7
    assert table("0 0\n5000 50\n9000 100\n", kind="slotted").packets == 3
    with pytest.raises(InputError, match="--kind packets takes no step"):
        table("a,b\n1,2\n", kind="packets", columns="step=a,port=b")


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("\n1,2,9,0\n,2,9,0", "line 3: src is empty"),
        ("\n1,2,9,0\n\n1,2,,0", "line 4: bytes is empty"),
        ("\n1,2,-9,0", "line 2: bytes .*negative"),
        ("\n1,2,1e16,0", "line 2: .*past the limit"),
        ("\n1,2,9,9000000000000000000", "line 2: .*73 years"),
        ("\n,,,0", "no row with a source"),
        (",end_ns\n1,2,9,5,4", "line 2: end_ns is before start_ns"),
        (",class\n1,2,9,5,4\n1,2,9,5,", "line 3: class is empty"),
        (",background\n1,2,9,5,maybe", "line 2: .*expected 1 or 0"),
        (",query\n1,2,9,5,#REF!", "line 2: .*spreadsheet's error"),
    ],
)
def test_faults_are_named(flows, rest, cause):
    with pytest.raises(InputError, match=cause):
        flows(f"src,dst,bytes,start_ns{rest}\n")


def test_what_is_missing_or_too_much_is_named(flows, monkeypatch):
    with pytest.raises(InputError, match=r"no source column.*--columns source=NAME"):
        flows("dst,bytes,start_ns\n1,2,3\n", kind="flows")
    with pytest.raises(InputError, match="no bytes column"):
        flows("src,dst,start_ns\n1,2,3\n")
    with pytest.raises(InputError, match=r"no header.*--columns source=1"):
        flows("1,2,3000,0\n")
    monkeypatch.setattr(limits, "MAX_FLOWS", 4)
    with pytest.raises(InputError, match="limit of 4 flows"):
        flows(SAMPLE.read_text())


@pytest.mark.parametrize(
    ("column", "note"), [("class", "is left out"), ("kind", "taken as an ordinary one")]
)
def test_labels_that_mean_nothing_here_get_a_note(flows, column, note):
    with pytest.warns(PushoutWarning, match=note):
        assert len(flows(f"src,dst,bytes,start_ns,{column}\n1,2,9,0,benign\n")) == 1


def test_the_reference_flows_against_the_csv_module():
    paths = sorted((SAMPLE.parents[1] / "ns3").glob("*-*.csv"))
    assert paths
    for path in paths:
        records = list(csv.reader(path.read_text().splitlines()))[1:]
        assert listed(read_flows(path)) == {
            "rows": [tuple(map(int, record[:4])) for record in records],
            "control": [record[4] for record in records],
            "query": [int(r[5][5:]) if r[5].startswith("query") else NONE for r in records],
            "background": [record[5] == "long" for record in records],
        }


@pytest.mark.parametrize(
    ("name", "options", "size"),
    [
        ("flows.csv", [], 1500),
        ("netflow-records.csv", [], 1500),
        ("htsim-microseconds.cm", ["--time-unit", "ms"], 1500),
    ],
)
def test_flows_that_never_meet_need_room_for_one_packet(cli, shared_data, name, options, size):
    path = shared_data.parent / "cases" / name
    done = cli("size", path, "--loss", 0, "--policy", "lqd", "--rate", "1Gbps", *options, "--json")
    assert done.json["policies"][0]["buffer"] == size


def test_query_one_thousand_is_not_query_one(table):
    text = 'src,dst,bytes,start_ns,query\n0,1,9,0,1\n0,1,9,0,"1,000"\n0,1,9,0,1.0\n'
    assert table(text, reader=read_flows).query.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    "labels",
    [
        ("7", "1,000", "999"),
        ("7", "1.000", "999"),
        ("7", "1\N{NO-BREAK SPACE}000", "999\N{ZERO WIDTH SPACE}"),
    ],
)
def test_queries_keep_their_order_however_thousands_are_written(table, labels):
    rows = "".join(f'0,1,9,0,"{label}"\n' for label in (*labels, "999"))
    flows = table(f"src,dst,bytes,start_ns,query\n{rows}", reader=read_flows)
    assert flows.query.tolist() == [0, 2, 1, 1]


def test_queries_written_with_three_decimals_stay_apart(table):
    text = "src,dst,bytes,start_ns,query\n0,1,9,0,1.000\n0,1,9,0,1000.000\n"
    assert table(text, reader=read_flows).query.tolist() == [0, 1]


def test_an_empty_duration_is_told_of_if_the_record_has_bytes():
    text = b"src,dst,bytes,start_s,duration\n0,1,9,0,\n0,1,0,1,\n0,1,9,2,1.5\n"
    with pytest.warns(PushoutWarning, match="duration is empty in 1 of the records"):
        assert read_flows(io.BytesIO(text)).duration.tolist() == [0, 0, 1_500_000_000]


def test_a_guess_at_the_code_page_is_told_of():
    text = "src,dst,bytes,start_s\nж,з,9,0\nз,ж,9,1\n".encode("cp1251")
    with pytest.warns(PushoutWarning, match="not in UTF-8") as notes:
        flows = read_flows(io.BytesIO(text))
    assert (len(notes), len(flows.names)) == (1, 2)


def test_an_end_without_a_unit_has_that_of_the_start(flows):
    with pytest.warns(PushoutWarning, match="end is read in ms, like the start"):
        assert flows("src,dst,bytes,start_ms,end\n1,2,9,0.5,10.5\n").duration[0] == 10**7


def test_the_ends_may_show_which_number_is_the_month(flows):
    found = flows(
        "src,dst,bytes,start,end\n1,2,9,01/12/2024 23:59:50,01/12/2024 23:59:55\n"
        "1,2,9,01/12/2024 23:59:51,01/13/2024 00:00:11\n"
    )
    assert found.duration.tolist() == [5 * 10**9, 20 * 10**9]


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("01/02/2024 23:59:50", "01/03/2024 00:00:10", "end goes from .* day first or month first"),
        ("2024-01-01 10:00:00+02:00", "2024-01-01 10:00:05", "end changes from"),
        ("10:00:00", "2024-01-01 10:00:05", "end changes from"),
        ("0.5", "2024-01-01 10:00:05", "end counts from 1970, but start does not"),
        ("0.5", f"{EPOCH}.5", "end counts from 1970, but start does not"),
    ],
)
def test_a_start_and_an_end_need_one_clock(flows, start, end, cause):
    with pytest.raises(InputError, match=f"line 2: {cause}"):
        flows(f"src,dst,bytes,start,end\n1,2,9,{start},{end}\n")


def test_an_unclear_date_among_the_ends_is_named_with_its_line(flows):
    row = "1,2,9,01/02/2024 23:59:50,01/0{}/2024 23:59:55\n"
    with pytest.raises(InputError, match="line 3: end goes from"):
        flows("src,dst,bytes,start,end\n" + row.format(2) + row.format(3))
