"""What every result has from its request: its notes, its input files, and its one switch."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import pushout
from pushout.report import write_report

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

NETWORK = {"senders": "dctcp", "rate": "10Gbps", "buffer": "400KiB"}
FLAGS = [word for key, value in NETWORK.items() for word in (f"--{key}", value)]


@pytest.mark.parametrize("output", ["--flows-out", "--arrivals-out"])
def test_no_output_replaces_a_workloads_distribution(cli, folder, output):
    before = Path("sizes.csv").read_text()
    done = cli("compare", "flows:cdf=sizes.csv,duration=200us", *FLAGS, output, "sizes.csv")
    assert done.status == 2 and "is an input" in done.err
    assert Path("sizes.csv").read_text() == before


def test_no_report_replaces_an_input(folder):
    shutil.copy("flows.csv", "flows.html")
    shutil.copy("ports.csv", "ports.html")
    replay = {"rate": "1Gbps", "port_map": "ports.html"}
    study = {"traces": "flows.html", "buffers": "9kB", "switch": {"rate": "1Gbps"}}
    sized = {"senders": "dctcp", "rate": "1Gbps", "seeds": 1}
    for result, path in [
        (pushout.compare(pushout.read_flows("flows.html"), ["lqd"], **NETWORK), "flows.html"),
        (pushout.size("flows.html", ["lqd"], slowdown=99, **sized), "flows.html"),
        (pushout.compare("marked.csv", ["lqd"], buffer="9kB", **replay), "ports.html"),
        (pushout.size("marked.csv", ["lqd"], loss=0, **replay), "ports.html"),
        (pushout.bursts("marked.csv", **replay), "ports.html"),
        (pushout.sweep(study | {"policies": "lqd"}), "flows.html"),
    ]:
        with pytest.raises(pushout.InputError, match="is an input"):
            write_report(result, path)
        assert Path(path).read_text() == Path(path).with_suffix(".csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        (["marked.csv", "--rate", "1Gbps", "--buffer", "1kB"], "larger than the whole buffer"),
        (["marked.csv", "--load", 1, "--buffer", "9kB", "--port-map", "ports.csv"], "no use for"),
        (["flows.csv", *FLAGS, "--until", "40us"], "unfinished"),
    ],
)
def test_a_note_reaches_the_terminal_the_json_and_the_page(cli, folder, arguments, note):
    done = cli("compare", *arguments, "--policy", "lqd", "--json", "--report", "page.html")
    shown = [line.removeprefix("note: ") for line in done.err.splitlines() if line[:5] == "note:"]
    assert note in shown[0] and done.json["notes"] == shown
    assert note in Path("page.html").read_text()


def test_a_note_from_a_policys_own_thread_is_kept(folder):
    options = {"rate": "1Gbps", "buffer": "9kB", "classes": 2, "class_map": "classes.csv"}
    result = pushout.compare("marked.csv", ["dt:alpha=8/2"], **options)
    assert ["is a fraction" in note for note in result.notes] == [True]


def test_a_study_has_one_switch_with_and_without_senders():
    study = {"workloads": "websearch:duration=50us", "policies": "lqd"}
    study |= {"switch": {"switch": "trident3"}}
    (replayed,), (run,) = (pushout.sweep(study | more).rows for more in ({}, {"senders": "dctcp"}))
    assert (replayed["ports"], replayed["rate"]) == (32, 100 * 10**9)
    assert (run["hosts"], run["rate"]) == (32, "100Gbps")
    for row in (replayed, run):
        assert (row["workload_ports"], row["workload_rate"]) == (32, 100 * 10**9)


def test_a_numpy_seed_is_a_seed(folder):
    result = pushout.compare("steps.csv", ["lqd"], buffer=np.int64(4), seed=np.int64(1))
    write_report(result, "page.html")
    assert "seed=1" in Path("page.html").read_text()


def test_a_study_blames_a_bad_row_on_its_file_whatever_that_is_called(folder):
    Path("rate.csv").write_text("time,destination,length\n" + "0,a,100\n" * 3 + "1,b,many\n")
    with pytest.raises(pushout.InputError, match=r"key traces: rate\.csv, line 5"):
        pushout.sweep({"traces": "rate.csv", "buffers": "9kB", "switch": {"rate": "1Gbps"}})


def test_reading_says_that_it_takes_no_window_of_packets(folder):
    with pytest.warns(pushout.PushoutWarning, match="read whole"):
        assert len(pushout.read("marked.csv", duration="2ms")) == 9
