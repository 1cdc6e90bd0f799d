import csv
import shutil
import subprocess
import warnings

import pytest
from oracles import captures as made
from oracles.captures import rows

from pushout.readers import read
from pushout.runtime.errors import InputError, PushoutWarning

pytestmark = pytest.mark.filterwarnings("error::pushout.runtime.errors.PushoutWarning")

A, B = "10.0.0.1", "10.0.0.2"
ROWS = [(0, A, 60), (1_500_000, B, 1514)]
WIRESHARK = '"No.","Time","Source","Destination","Protocol","Length","Info"\n'


def wireshark(*destinations, info="x"):
    return WIRESHARK + "".join(
        f'"{i + 1}","0.{i:03}","{B}","{each}","TCP","60","{info}"\n'
        for i, each in enumerate(destinations)
    )


@pytest.mark.parametrize(
    "content",
    [
        f"time,dst,length\n0,{A},60\n0.0015,{B},1514\n",
        f"Relative Time (s),src IP,dst IP,dst port,Frame Length\n0,{B},{A},80,60\n"
        f"0.0015,{A},{B},22,1514\n",
        f"port,tcp.dstport,dstAddr,timeMs,pkt_size\n1,2,{A},0,60\n1,2,{B},1.5,1514\n",
        f"Time [µs];Destination;Size (bits)\n0;{A};480\n1500;{B};12112\n",
        f"time_in_ps,dst,bytes\n0,{A},60\n1500000000,{B},1514\n",
        f"time,dst,len\nms,,bytes\n0,{A},60\n1.5,{B},1514\n",
        f"time;dst;len\n0,0000;{A};60\n0,0015;{B};1.514\n",
        f"tcp.len\tip.len\tframe.cap_len\tframe.len\tip.dst\ttcp.time_relative\tframe.time_relative\n"
        f"0\t40\t54\t60\t{A}\t0\t0\n1460\t1500\t54\t1514\t{B},{A}\t0\t0.0015\n",
        f"frame.time_delta,frame.time_relative,ip.dst,frame.len\n9,0,{A},60\n9,0.0015,{B},1514\n",
        f"inter-arrival (ms),dst,len\n0,{A},60\n1,,\n0.5,{B},1514\n",
        f"0.0000,{A},60\n0.0015,{B},1514\n",
        f"0.0000\t60\t{A}\n0.0010\t42\n0.0015\t1514\t{B}\n",
        f'"1","0.000000","{B}","{A}","TCP","60","x"\n"2","0.001500","{A}","{B}","TCP","1514","y"\n',
        f"time len dst proto\n0 60 {A} 6\n0.001 42  0\n0.0015 1514 {B} 6\n",
    ],
)
def test_columns_and_units_are_recognised(table, content):
    assert rows(table(content)) == ROWS


def test_options_override(table):
    content = f"a,time,c,dst,size\n0,0.5,{A},x,60\n1500,0.7,{B},x,1514\n"
    trace = table(content, columns="time=a,destination=c", time_unit="us")
    assert rows(trace) == ROWS
    assert trace.source.details == {
        "columns": {"time": "a", "destination": "c", "length": "size"},
        "time_unit": "us",
        "length_unit": "bytes",
    }
    assert table(content, packet_size=9).length.tolist() == [9, 9]
    headerless = f"0.5\t{A}\t\t60\n0.6\t\t::1\t60\n"
    assert rows(table("0.5,3,60\n")) == [(500_000_000, 3, 60)]
    assert table(headerless, columns="time=1,dst=2+3,length=4").names == (A, "::1")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"time,dst\n0.1,{A}\n", "no column of packet lengths; .*--packet-size"),
        (f"time,dst,tcp.len\n0.1,{A},0\n", "tcp.len may not be the whole frame's"),
        (f"time,dst,frame.cap_len\n0.1,{A},54\n", "frame.cap_len may not be"),
        ("time,tcp.dstport,len\n0.1,80,60\n", "no destination"),
        (f"time,server,port,len\n0.1,{A},80,60\n", 'addresses in "server" and ports in "port"'),
        (f"time,dst,size (kB)\n0.1,{A},1\n", 'lengths in "kb"'),
        (f"0.1\t60\t{B}\t{A}\n", "no header.*--columns"),
        (f"time,dst,len\n0.1,{A},12kb\n", 'line 2: len is "12kb".*whole number of bytes'),
        (f"time,dst,len\n0.1,{A},0\n", "line 2: .*at least 1"),
        (f"time,dst,len\n0.1,{A},{2**32 + 60}\n", "line 2: .*past the limit"),
        (f"time,dst,len\n0.1,,\n\n# none\n0.2,{A},\n", "line 5: len is empty"),
        (f"time,dst,len\n0.1,{A},60\n,{A},60\n", "line 3: time is empty"),
        ("time,len,dst\n0.1,60,10.0.0\n", "line 2: .*no address"),
        (f"time,len,dst\n0.1,60,{A}\n0.2,6", "line 3: the row has 2 cells"),
        (wireshark(A, B)[:-7], "line 3: a quote never closes"),
        (f"time,src,dst,len,ttl\n0.1,{A},{B},60,9\n0.2,{B},60,9\n", "line 3: the row has 4"),
        (f"time,len,ip.src,ip.dst\n0.1,60,{A},{B},{B},{A}\n", "line 2: .*quote=d"),
    ],
)
def test_what_would_be_a_guess_is_refused(table, content, cause):
    with pytest.raises(InputError, match=cause):
        table(content)


@pytest.mark.parametrize(
    ("header", "note"),
    [
        ("time,dst,ip.len", "omits the link-layer header"),
        ("time,dst port,len", "taken as the switch port"),
        ("frame.time_delta,dst,len", "no display filter"),
    ],
)
def test_a_second_best_column_is_used_with_a_note(table, header, note):
    with pytest.warns(PushoutWarning, match=note):
        assert rows(table(f"{header}\n0.5,3,60\n")) == [(500_000_000, 3, 60)]


def test_spellings_of_one_address_are_one_destination(table):
    six = ["2001:db8::1", "2001:DB8:0:0:0:0:0:1", "[2001:0db8::0001]:443", "2001:db8::1%eth0"]
    four = [A, "010.000.000.001", f"{A}:80", f"{A}.443", f"{A},{B}"]
    names = ["a.example.net", "A.Example.NET.", "a.example.net,b.example.net"]
    assert table(wireshark(*six, *four, *names)).names == (six[0], A, names[0])


def test_frames_without_ip_are_skipped_as_in_a_capture(table):
    link_layer = ["Broadcast", "ff:ff:ff:ff:ff:ff", "Cisco_1a:2b:3c", "LLDP_Multicast", ""]
    link_layer += [
        "Spanning-tree-(for-bridges)_00",
        "CDP/VTP/DTP/PAgP/UDLD",
        "0.255",
        "0000.ff",
        "IPv4mcast_fb",
    ]
    trace = table(wireshark(*link_layer, "node_01", "fe80::12:34"))
    assert (trace.names, trace.source.skipped) == (("node_01", "fe80::12:34"), len(link_layer))


def test_a_column_of_mac_addresses_alone_is_kept(table):
    trace = table("time,eth.dst,len\n0.1,02:00:00:00:00:0A,60\n0.2,0200.0000.000a,60\n")
    assert (len(trace), trace.names) == (2, ("02:00:00:00:00:0a",))


def test_ipv6_beside_ipv4(table):
    content = f"time,len,ipv6.dst,ip.dst\n0.1,60,,{A}\n0.2,60,::1,\n0.3,60,,\n"
    trace = table(content)
    assert (trace.names, trace.source.skipped) == ((A, "::1"), 1)
    with pytest.warns(PushoutWarning, match="IPv4 is taken as the outer"):
        assert table(f"{content}0.4,60,::2,{B}\n").names[-1] == B
    tunnels = f"0.1,60,::2,{B},eth:ipv6:ip:udp\n0.2,60,::2,{B},eth:ip:ipv6\n"
    assert table(f"time,len,ipv6.dst,ip.dst,frame.protocols\n{tunnels}").names == ("::2", B)


@pytest.mark.parametrize("info", ['say "a,b" twice', 'a\\"', "two\nlines", '5" disk', "\0\x1b\x85"])
def test_junk_in_an_unused_column_costs_no_row(table, info):
    content = wireshark(A, B, A, B, info=info).encode().replace(b"TCP", b"\xff\xfe")
    assert rows(table(content)) == rows(table(wireshark(A, B, A, B)))


def test_a_stray_quote_swallows_no_rows(table):
    content = f'info\ttime\tdst\tlen\n"GET\t0.1\t{A}\t60\nx\t0.2\t{A}\t60\ny"\t0.3\t{A}\t60\n'
    assert len(table(content)) == 3


def test_a_row_of_totals_is_not_a_skipped_frame(table):
    with pytest.warns(PushoutWarning, match="totals"):
        assert table(wireshark(A) + "Total,0.5,,,,60,\n").source.skipped == 0


def test_joined_exports_whose_clock_restarts_are_pointed_out(table):
    with pytest.warns(PushoutWarning, match="line 5: .*on top of each other"):
        assert len(table(wireshark(A, B) * 2)) == 4


@pytest.mark.parametrize(
    ("name", "destination", "length"),
    [
        ("tshark-fields-univ1.tsv", "ip.dst", "frame.len"),
        ("tshark-fields-no-length.csv", "ip.dst", None),
        ("wireshark-default.csv", "Destination", "Length"),
        ("wireshark-datetime-hostnames.csv", "Destination", "Length"),
    ],
)
def test_public_tables_against_the_csv_module(shared_data, name, destination, length):
    path = shared_data / "tables" / name
    with open(path, encoding="latin-1", newline="") as file:
        records = list(csv.DictReader(file, delimiter="\t" if name.endswith("tsv") else ","))
    kept = [
        (record[destination].split(",")[0], int(record.get(length, 99)))
        for record in records
        if record[destination]
    ]
    trace = read(path, packet_size=None if length else 99)
    assert [row[1:] for row in rows(trace)] == kept
    assert trace.source.skipped == len(records) - len(kept)


def export(capture, fields, *options):
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    command = ["tshark", "-r", capture, "-T", "fields", "-E", "header=y", *options]
    return subprocess.run(
        command + [f"-e{field}" for field in fields.split()], capture_output=True, check=True
    ).stdout


def test_a_capture_and_its_export_compare_alike(cli, tmp_path):
    warnings.filterwarnings("ignore", ".*finds no IP header")
    frames = [made.frame(A), made.frame("2001:db8::1"), made.ethernet(0x0806, bytes(46))]
    times = [1_700_000_000_123_456_789 + 977 * (i ^ 1) for i in range(90)]
    capture, exported = tmp_path / "a.pcap", tmp_path / "a.tsv"
    capture.write_bytes(made.pcap([(t, frames[t % 7 % 3], 60 + t % 1400) for t in times]))
    exported.write_bytes(export(capture, "frame.time_epoch frame.len ip.dst ipv6.dst"))
    assert rows(read(exported)) == rows(read(capture))
    switch = ("--buffer", "4kB", "--rate", "1Gbps", "--policy", "lqd", "--json")
    one, other = (cli("compare", path, *switch).json for path in (capture, exported))
    assert one["policies"] == other["policies"]
    assert one["policies"][0]["delivered"] < one["offered"] == other["offered"]


def test_public_capture_agrees_with_its_wireshark_columns(shared_data, table):
    warnings.filterwarnings("ignore", ".*finds no IP header")
    capture = shared_data / "captures" / "vlan-mixed.pcap"  # ARP, IPX, STP and AppleTalk too
    columns = "frame.time _ws.col.Destination _ws.col.Protocol frame.len _ws.col.Info"
    trace = table(export(capture, columns, "-Eseparator=,", "-Equote=d"))
    assert rows(trace) == rows(read(capture))


@pytest.mark.parametrize(
    "text",
    [
        "time;dst;len\n0,25;a;60\n0,5;a;1,000\n",
        "time,dst,len\n0.25,a,60\n0.5,a,1.000\n",
        "time,dst,len\n0.25,1,60\n0.5,1.000,60\n",
        "step,port,count\n0,a,60\n1,a,1.000\n",
        "step,port,count\n0,a,60\n1.000,a,1\n",
        "src;dst;bytes;start_s;cc\n0;1;60;0,25;reno\n0;1;1,000;0,5;reno\n",
    ],
)
def test_three_zeros_in_a_column_without_decimals_may_be_thousands(table, text):
    with pytest.raises(InputError, match=r'line 3: .* is "1[.,]000", which could be 1.000 or 1000'):
        table(text, **({"rate": "1Gbps"} if "src" in text else {}))


def test_three_zeros_are_decimals_where_the_column_shows_it_and_else_get_a_note(table):
    with warnings.catch_warnings(action="error"):
        assert table("time;dst;len\n0,25;a;1514,000\n0,5;a;60,000\n").length.tolist() == [1514, 60]
        assert table('time,dst,len\n0.25,a,60\n0.5,a,"1,000"\n').length.tolist() == [60, 1000]
    with pytest.warns(PushoutWarning, match='len is read with decimals, so "90,000" is 90'):
        assert table("time;dst;len\n0,25;a;90,000\n0,5;a;60,000\n").length.tolist() == [90, 60]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_unit": "ms"}, "leave out --time-unit"),
        ({"packet_size": 100, "columns": "length=len"}, "either --packet-size or"),
        ({"class_by": "dscp", "columns": "class=none"}, "either --class-by or"),
        ({"columns": "duration=len,end=time"}, "either duration or end"),
    ],
)
def test_an_option_without_effect_is_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        table("time,dst,len\n12:00:00.5,10.0.0.1,100\n", **options)
