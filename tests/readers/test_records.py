"""Records that are not all the traffic, or are more."""

import io
import json
import random
import re

import numpy as np
import pytest
from oracles.flows import listed, rows

from pushout.options import InputOptions
from pushout.readers import read, read_flows, read_traffic
from pushout.runtime.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::pushout.runtime.errors.PushoutWarning")

A, B = "10.0.0.1", "10.0.0.2"
SECOND = 10**9


@pytest.fixture
def records(table):
    """Reads text as flows or packets, whichever it lists, by both paths."""

    def either(source, **options):
        return read_traffic(source, InputOptions.parse(options))

    return lambda text, **options: table(text, reader=either, **options)


def notes(traffic):
    return " ".join(traffic.source.notes)


def lines(header, each):
    return "\n".join([header, *(",".join(map(str, row)) for row in each), ""])


SAVED_AS = {
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "upper case": str.upper,
    "lower case": str.lower,
    "semicolons": lambda text: text.replace("," if "," in text else " ", ";"),
}
RIGHT = {
    "sflow-goflow2.csv": ("samples from GoFlow2", 500, 750_000_000),
    "aws-both-ends.log": ("flow records from AWS", 4, 100_000_000),
    "counters-1ms-bytes.csv": ("interval counters", 200, 12_000_000),
    "cicflowmeter.csv": ("flow records from CICFlowMeter", 3, 900 + 50_000 + 12_345_678),
    "conversations-absolute.csv": ("flow records from Wireshark's conversations", 4, 3_046_376),
    "simai-fct.txt": ("a list of flows from HPCC or SimAI", 4, 4_000_000),
    "conweave-fct.txt": ("a list of flows from ConWeave", 4, 4_000_000),
}


@pytest.mark.parametrize("name", RIGHT)
def test_each_kind_however_it_is_saved(cases, records, name):
    text = (cases / name).read_text()
    clean = records(text)
    assert (clean.source.read_as, len(clean), clean.bytes) == RIGHT[name]
    for saved in SAVED_AS.values():
        other = records(saved(text))
        for column in ("sender", "destination", "size", "start", "duration"):
            assert np.array_equal(getattr(other, column), getattr(clean, column))


def test_units_and_hosts_that_only_the_tool_tells(cases):
    assert read_flows(cases / "cicflowmeter.csv").duration[0] == 2_500_010_000
    assert rows(read_flows(cases / "simai-fct.txt"))[1] == (2, 0, 1_000_000, 1000)
    assert rows(read_flows(cases / "conweave-fct.txt"))[1] == (2, 7, 1_000_000, 2_000_000_212)


def test_netbenchs_log_gives_whole_flows(records):
    log = "0,3,4,900,900,5,80,75,TRUE\n1,4,3,100,7000,9,99,90,FALSE\n"
    assert rows(records(log)) == [(3, 4, 900, 5), (4, 3, 7000, 9)]
    as_before = records("1 2 3 4 500 6 7 8\n", columns="time=6,dst=2,length=5", time_unit="ns")
    assert as_before.length.tolist() == [500]


def test_a_total_of_both_directions_is_refused_unless_it_is_named(cases, records):
    with pytest.raises(InputError, match="ra -c , -s stime dur saddr daddr sbytes dbytes"):
        read(cases / "argus-total-only.csv")
    assert read_flows(cases / "argus-total-only.csv", columns="bytes=TotBytes").bytes == 6_024_000
    with pytest.raises(InputError, match="both directions together"):
        records(f"Address A,Address B,Packets,Bytes,Rel Start,Duration\n{A},{B},9,900,0.5,1.5\n")


def samples(packets=1, size=1500):
    each = ((ms, A, B, packets, packets * size, 100) for ms in range(0, 50, 10))
    return lines("start_ms,src,dst,packets,bytes,sampling rate", each)


def test_samples_are_scaled_once_and_the_other_reading_is_offered(records):
    raw, scaled = records(samples()), records(samples(packets=100))
    assert raw.bytes == scaled.bytes == 750_000
    assert "--sampling 1 if" in notes(raw) and "--sampling 100 would" in notes(scaled)
    assert "cannot show bursts" in notes(raw) and "cannot show bursts" in notes(scaled)
    assert records(samples(), sampling=1).bytes == 7500
    assert records(samples(packets=100), sampling=100).bytes == 75_000_000
    assert records(samples().replace("sampling rate", "x"), sampling=7).bytes == 7 * 7500


def test_sampled_packets_need_no_sender(records):
    text = lines("time,dst,frame.len,sample_rate", [(0.5, B, 100, 10), (1.5, B, 300, 10)])
    found = records(text)
    # The 4,000 bytes take 2 s at one rate.
    assert (found.size.tolist(), found.duration.tolist()) == ([1000, 3000], [5e8, 15e8])


def test_random_samples_give_the_rates_that_they_were_drawn_from(records):
    draw = random.Random(1)
    slow, fast = ([draw.uniform(t, t + 10) for _ in range(n)] for t, n in ((0, 300), (10, 900)))
    each = ((f"{time:.6f}", B, 1000, 1000) for time in slow + fast)
    found = records(lines("time,dst,length,sampling", each))
    rates = found.size * SECOND / found.duration
    assert rates[:300] == pytest.approx(30e6, rel=0.3)
    assert rates[300:] == pytest.approx(90e6, rel=0.3)


def test_samples_with_whole_seconds_are_spread_over_them(records):
    each = ((1_700_000_000 + n // 450, B, 1000, 100) for n in range(900))
    found = records(lines("time,dst,length,sampling", each))
    assert found.size * SECOND / found.duration == pytest.approx(45e6, rel=1e-4)


def test_counters_and_samples_keep_their_rate_whatever_the_ports(case):
    for name, rate in (("counters-1ms-bytes.csv", "240Mbps"), ("sflow-goflow2.csv", "1Gbps")):
        done = case(
            f"compare {name} --rate {rate} --buffer 15kB --policy lqd --duration 0.1s --json"
        )
        assert done.json["policies"][0]["loss"] == pytest.approx(0.5, abs=0.01)
        refused = case(f"compare {name} --rate {rate} --buffer 15kB --senders dctcp")
        assert refused.status == 2 and "leave out --senders" in refused.err


def logged(*each):
    return lines("exporter,src,dst,src port,start_s,duration_s,bytes", each)


def test_a_flow_counts_once_however_two_exporters_cut_it(records):
    text = logged(
        ("r1", A, B, 1, 0, 60, 6000),
        ("r2", A, B, 1, 0.2, 30, 2900),
        ("r2", A, B, 1, 30.2, 30, 2900),
        ("r2", A, B, 2, 0, 60, 70),
    )
    assert records(text).size.tolist() == [6000, 70]
    assert "dropped 2 records" in notes(records(text))
    assert records(text, duplicates="keep").bytes == 11_870
    assert records(text, interface="R2").size.tolist() == [2900, 2900, 70]
    with pytest.raises(InputError, match="it has rows from r1, r2"):
        records(text, interface="r3")


def test_a_flow_that_changes_its_path_or_may_be_two_is_no_copy(records):
    assert len(records(logged(("r1", A, B, 1, 0, 60, 600), ("r2", A, B, 1, 60, 60, 600)))) == 2
    two_paths = logged(("r1", A, B, 1, 0, 60, 600), ("r2", A, B, 1, 0, 60, 400))
    two_paths = two_paths.replace("src port", "x")
    assert (len(records(two_paths)), len(records(two_paths, duplicates="drop"))) == (2, 1)
    assert "logged at 2 places" in notes(records(two_paths))


def test_repeats_without_an_exporter_are_noted_and_dropped_on_request(records):
    text = logged(*[("", A, B, port // 2, 0, 1, 600) for port in range(6)])
    assert len(records(text)) == 6 and "--duplicates drop" in notes(records(text))
    assert len(records(text, duplicates="drop")) == 3


def polls(name, *counts, port="eth0"):
    return lines(f"time_s,port,{name}", ((10 * n, port, count) for n, count in enumerate(counts)))


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        (polls("bytes", 50_000, 20_000, 70_000), [50_000, 20_000, 70_000]),
        (polls("bytes", 10**6, 2 * 10**6, 4 * 10**6, 5 * 10**6), [10**6, 2 * 10**6, 10**6, 0]),
        (polls("tx_bytes", 500, 200, 700), [500, 200, 700]),
        (polls("ifHCOutOctets", 2**62, 2**62 + 5, port="Gi1/0/1"), [5, 0]),
        (polls("ifInOctets", 2**32 - 30, 2**32 - 20, 2**32 - 10, 5), [10, 10, 15, 0]),
        (polls("ifOutOctets", 100, 200, 300, 7, 17), [100, 100, 0, 10, 0]),
        ('"Interval start","All Bytes"\n0,500\n10,200\n20,700\n', [500, 200, 700]),
    ],
)
def test_counters(records, text, sizes):
    found = records(text)
    assert (found.size.tolist(), set(found.duration.tolist())) == (sizes, {10 * SECOND})
    assert "Nothing shorter than the interval of 10 s" in notes(found)


def test_each_port_has_counters_of_its_own_and_may_skip_idle_intervals(records):
    each = [(0, "a", 5), (0, "b", 9), (1, "a", 3), (1, "b", 2), (2, "a", 1), (7, "b", 4)]
    found = records(lines("time_ms,interface,out_bytes", each))
    assert (found.bytes, set(found.duration.tolist())) == (24, {10**6})


def test_counters_that_could_be_read_in_two_ways(records):
    text = polls("bytes", 50_000, 50_000, 90_000)
    with pytest.raises(InputError, match=r"--kind cumulative .* or --kind counters"):
        records(text)
    sizes = [records(text, kind=kind).bytes for kind in ("cumulative", "counters", "packets")]
    assert sizes == [40_000, 190_000, 190_000]
    with pytest.raises(InputError, match="Y axis to Bytes"):
        records('"Interval start","All Packets"\n0,5\n1,2\n')
    with pytest.raises(InputError, match="one device and one direction"):
        records("time_s,port,tx_bytes\n0,a,5\n0,a,9\n1,a,7\n")


@pytest.mark.parametrize(
    "name",
    ["Flow Bytes/s", "bytes per second", "bits/s", "bytes (avg)", "Max Length", "meanSize", "Mbps"],
)
@pytest.mark.parametrize("header", ["start,src,dst", "time,ttl,dst"])
def test_a_rate_or_a_mean_is_never_a_size(records, header, name):
    text = f"{header},{name}\n0.5,1,2,900\n"
    for kind in (None, "flows" if "src" in header else "packets"):
        with pytest.raises(InputError, match=re.escape(f"{name} is a rate or a statistic")):
            records(text, kind=kind)


@pytest.mark.parametrize(
    ("header", "values", "note"),
    [
        ("time,src,dst,length,direction", ("in", "out"), "tells a direction"),
        ("time,src,dst,length,frame.interface_id", (0, 1), "tells where a row was seen"),
        ("time,src,dst,length,output_snmp", (7, 9), "--columns destination=5"),
        ("start,src,dst,bytes,retransmitted_bytes", (7, 9), "second count of bytes"),
        ("start,src,dst,bytes,flow direction", ("in", "out"), "logged at 2 places"),
        ("step,src,port,count,sampling rate", (10, 10), "may be a sampling rate"),
    ],
)
def test_a_column_that_would_change_the_meaning_never_passes_in_silence(
    records, header, values, note
):
    text = lines(header, ((n, A, B, 100 + 50 * n, value) for n, value in enumerate(values)))
    unit = None if "step" in header else "ms"
    assert note in notes(records(text, time_unit=unit))


def test_a_direction_that_changes_only_late_in_the_file_gets_its_note(records):
    each = [(n, B, 100, "in") for n in range(1100)]
    header = "time_ms,dst,length,direction"
    assert not notes(records(lines(header, each[:9])))
    assert "tells a direction" in notes(records(lines(header, [*each, (1101, B, 100, "out")])))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_lines_are_read_as_the_text_log(tmp_path, records, encoding):
    keys = "ts", "id.orig_h", "id.resp_h", "duration", "orig_bytes", "resp_bytes"
    failed = [(1_700_000_000.5 + n, A, B) for n in range(3000)]  # Zeek leaves out what is unset.
    each = [*failed, (1_700_003_000.123456, A, B, 1.5, 100, 9000)]
    text = "".join(json.dumps(dict(zip(keys, row, strict=False))) + "\r\n\r\n" for row in each)
    (path := tmp_path / "conn.log").write_text(text, encoding=encoding)
    padded = ((*row, "-", "-", "-")[:6] for row in each)
    assert listed(read_flows(path)) == listed(records(lines(",".join(keys), padded)))


def test_json_lines_keep_nanoseconds_and_open_nested_objects(cases, tmp_path):
    line = '{"time": 1700000000.123456789, "destination": {"ip": "10.0.0.1"}, "len": 60}'
    (path := tmp_path / "packets.json").write_text(line)
    assert (read(path).time[0], read(path).names) == (1_700_000_000_123_456_789, (A,))
    assert read_flows(cases / "zeek-conn.json").bytes == 2 * 9100


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("offload.pcap", {"sampling": 10}),
        ("counters-1ms-bytes.csv", {"duplicates": "drop"}),
        ("counters-1ms-bytes.csv", {"kind": "packets", "sampling": 10}),
        ("conweave-fct.txt", {"interface": "eth0"}),
        ("aws-both-ends.log", {"direction": "in"}),
    ],
)
def test_an_option_that_a_file_has_no_use_for_is_refused(cases, name, options):
    with pytest.raises(InputError, match="does not apply"):
        read(cases / name, **options)


@pytest.mark.parametrize(
    "name", ["sflow.sampling_rate", "meanSkipCount", "FLOW_SAMPLER_RANDOM_INTERVAL"]
)
def test_other_names_of_a_sampling_rate(records, name):
    assert records(samples().replace("sampling rate", name)).bytes == 750_000


def test_a_sampling_probability_gets_a_note(records):
    text = lines("time,dst,length,sampling_probability", [(0.5, B, 100, 0.001)])
    assert "add --sampling N" in notes(records(text))


def test_three_places_under_any_name(records):
    text = logged(*((place, A, B, port, 0, 1, 600) for port in (1, 2) for place in "abc"))
    for name in ("observer.ip", "switch", "device_name", "reporter"):
        assert records(text.replace("exporter", name)).bytes == 1200
    unknown = text.replace("exporter", "box")
    assert "4 of its first 6 rows repeat another" in notes(records(unknown))
    assert records(unknown, duplicates="drop").bytes == 1200


@pytest.mark.parametrize("epoch", [0, 1_700_000_000])
def test_random_flows_count_once_though_their_ports_are_used_again(epoch):
    draw, each, once = random.Random(2), [], 0
    for flow in range(200):
        host, port, size = draw.randrange(3), draw.choice([1, 2, "ssh"]), draw.randrange(1, 999)
        once += 2 * size
        for place in draw.sample("abc", draw.randint(1, 3)):
            start = round(epoch + 200 * flow + draw.random() / 2, 3)
            parts = draw.choice(
                [[(start, 20, 2 * size)], [(start, 9, size), (start + 9, 11, size)]]
            )
            each += [(place, f"10.0.1.{host}", B, port, *part) for part in parts]
    draw.shuffle(each)
    assert read_flows(io.BytesIO(logged(*each).encode())).bytes == once


def test_a_total_that_may_be_of_both_directions_gets_a_note(records):
    text = lines("start,duration,client,server,total_bytes", [(0.5, 1.5, A, B, 900)])
    assert "may count both directions" in notes(records(text))


@pytest.mark.parametrize(
    ("text", "size", "note"),
    [
        (polls("ifOutOctets", 9000, 9010, 0, 9030, 9040), 40, "falls to 0 in 1 of the polls"),
        (polls("ifHCOutOctets", *(3 * 10**9 + n for n in range(3)), 7), 2, "was reset"),
        (polls("ifOutOctets", *(2**32 - n for n in (3, 2, 1)), 7), 10, "wrap at 32 bits"),
        ("time_s,device,ifIndex,ifName,ifOutOctets\n0,s,3,e,5\n1,s,3,e,9\n", 4, "of 1 s"),
        ("time,ifName,ifHCOutOctets\nms,,bytes\n0,e,5\n100,e,9\n", 4, "of 100 ms"),
    ],
)
def test_counters_as_pollers_write_them(records, text, size, note):
    found = records(text)
    assert found.bytes == size and note in notes(found)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (polls("ifOutOctets", 10, 9000, 20, 9010, 30), "often falls; keep the rows of one device"),
        (
            lines(
                "time_s,interface,direction,bytes",
                ((n, "e", way, 10**6) for n in range(4) for way in ("in", "out")),
            ),
            "one device and one direction",
        ),
        ("time,port,tx_bps\n0,a,500\n1,a,700\n", "tx_bps is a rate"),
        (f"start,src,dst,duration,bytes\n2024-03-15 10:00:00,{A},{B},2000000.0,9\n", "no unit"),
        ('{"time":1.5,"dst":"a","len":60}\n\n{"time":2.5,}\n', r"line 3: .* cut-off JSON"),
    ],
)
def test_what_would_be_misread_is_refused_with_its_cause(records, text, cause):
    with pytest.raises(InputError, match=cause):
        records(text)


def test_zeeks_json_with_milliseconds_and_comments(records):
    keys = "ts", "id.orig_h", "id.resp_h", "duration", "orig_bytes"
    line = json.dumps(dict(zip(keys, (1_700_000_000_500, A, B, 1.5, 100), strict=True)))
    found = records(f"```json\n// conn.log\n{line}\n# and again\n{line}\n```\n")
    assert found.start.tolist() == [1_700_000_000_500_000_000] * 2
    assert found.duration.tolist() == [1.5 * SECOND] * 2


@pytest.mark.parametrize("spelling", ["{:,}", "{}.0", "{:.9E}", "{:_}"])
def test_a_completion_log_that_a_spreadsheet_has_reformatted(records, spelling):
    row = 1, 7, 10_000, 100, 1_000_000, 2_000_000_212, 90_000, 85_000
    text = ";".join(map(spelling.format, row)).replace("_", " ")
    assert rows(records(text)) == [(1, 7, 1_000_000, 2_000_000_212)]


def test_a_row_of_totals_does_not_hide_the_unit_of_times(records):
    each = [(A, B, 1_700_000_000 + n, 1_700_000_009, 500) for n in range(2)]
    text = lines("src,dst,start,end,bytes", [*each, ("Total", "", 3_400_000_001, "", 1000)])
    assert records(text).bytes == 1000


@pytest.mark.parametrize(
    "text",
    [
        polls("ifHCOutOctets", "1.26107E+12", "1.26108E+12"),
        "step,port\n1.26107E+12,1\n",
        "time_s,port,length\n1,1.26107E+12,60\n",
        "start_s,src,dst,bytes\n1,1.26107E+12,2,60\n",
    ],
)
def test_a_total_a_step_or_a_name_that_a_spreadsheet_has_shortened_is_refused(records, text):
    with pytest.raises(InputError, match=r"line 2: .* a spreadsheet has cut short"):
        records(text)


def test_an_amount_can_do_without_its_last_digits(records):
    assert records("start_s,src,dst,bytes\n1,1,2,1.26107E+12\n").bytes == 126_107 * 10**7
    assert records(polls("bytes", "1.5E+12", "1.25E+12"), kind="counters").bytes == 275 * 10**10


def test_counts_of_no_packets_do_not_show_that_samples_are_scaled(records):
    text = lines("start_ms,src,dst,packets,bytes,sampling rate", [(0, A, B, 0, 1500, 100)])
    assert records(text).bytes == 150_000


def test_samples_of_an_exporter_that_saw_nothing(records):
    text = lines(
        "exporter,start_s,src,dst,bytes,sampling", [("a", 1, "", "", 0, 9), ("b", 2, A, B, 60, 9)]
    )
    with pytest.raises(InputError, match="no flow that carries any bytes"):
        records(text, interface="a")
