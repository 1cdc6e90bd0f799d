import math
import re
from fractions import Fraction

import pytest

from pushout import PacketTrace
from pushout.model.units import parse_size
from pushout.report.views.sizing import rounded_size
from pushout.request import prepare


@pytest.fixture
def bursts(tmp_path):
    """Two ports get 8 and 2 packets at once."""
    path = tmp_path / "bursts.csv"
    path.write_text("step,port,count\n0,0,8\n0,1,2\n")
    return path


def test_json(cli, bursts):
    document = cli("size", bursts, "--loss", "0", "--policy", "cp", "--policy", "dt", "--json").json
    assert document["optimum"] == {"buffer": 10, "exact": True}
    cp, dt = document["policies"]
    # With 15, port 0 gets the odd packet. dt takes the eighth packet if 7 < alpha * (B - 7).
    assert (cp["policy"], cp["buffer"], cp["best_alpha"], dt["buffer"]) == ("cp", 15, None, 15)
    best = {key: dt["best_alpha"][key] for key in ("buffer", "alpha", "dynamic_th", "to_alpha")}
    assert best == {"buffer": 10, "alpha": 4, "dynamic_th": 2, "to_alpha": 12}
    assert document["parameters"] == {"model": "slotted", "loss": "0"}
    assert {"version", "seed", "input"} <= document.keys()


def test_table(cli, bursts):
    out = cli("size", bursts, "--loss", "0", "--policy", "dt", "--policy", "static:limit=3").out
    assert re.search(r"optimum +10 *\ndt +15 +1.50× +0.00%\ndt:alpha=4 +10 +1.00×", out)
    assert re.search(r"static:limit=3 +not met", out)
    for words in ("still loses 50.00%", "dynamic_th 2 in SONiC", "th 12 in devlink", "open-loop"):
        assert words in out
    assert "one packet less does not" in out


def test_the_smallest_alpha_within_a_tenth_stands_beside_the_best(cli, tmp_path):
    # Alone, a port takes alpha / (1 + alpha) of the buffer: 16 needs 5% more than 128, 8 needs 12%.
    (path := tmp_path / "one.csv").write_text("step,port,count\n0,a,2000\n")
    out = cli("size", path, "--loss", "1%", "--policy", "dt").out
    assert "1/256 to 128: dt:alpha=128" in out
    assert "within 10% of that buffer: dt:alpha=16, with 2,103 packets" in out
    assert out.count("The worst port, a, loses 1.00% of its packets") == 2


def test_flows_are_led_to_senders_that_react(cli, tmp_path):
    (path := tmp_path / "flows.csv").write_text("src,dst,bytes,start_ns\n0,1,90000,0\n")
    given = path, "--rate", "1Gbps", "--policy", "lqd"
    assert "--senders dctcp" in cli("size", *given, "--loss", 0).out
    assert "--senders dctcp" in cli("compare", *given, "--buffer", "9kB").out


def test_a_bare_number_is_not_taken_for_a_percentage(cli, bursts):
    outcome = cli("size", bursts, "--loss", "5")
    assert outcome.status == 2
    assert "such as 1% or 0.01" in outcome.err


def test_sizes_are_rounded_away_from_the_truth():
    scenario = prepare(PacketTrace([0], [0], [1]), buffer=0, rate=1)
    for size in [1, 999, 1023, 1024, 1025, 10_239, 99_999, 2**20 - 1, 2**20 + 1, 123_456_789]:
        down, up = (
            parse_size(rounded_size(size, scenario, how)) for how in (math.floor, math.ceil)
        )
        assert size * 0.998 <= down <= size <= up <= size * 1.002


@pytest.mark.parametrize(
    ("capture", "model"),
    [
        ("imc2010-univ1-b.pcap", "packet"),
        ("mawi-2006-samplepoint-b.pcap", "packet"),
        ("wand-2010-isp.pcap", "slotted"),
    ],
)
def test_public_captures(cli, shared_data, tmp_path, capture, model):
    given = [shared_data / "traffic" / capture, "--ports", 8, "--load", 0.5, "--model", model]
    given += ["--policy", "lqd", "--json"]
    sizing = cli("size", *given, "--loss", "1%", "--report", tmp_path / "size.html").json
    need, cell = sizing["policies"][0]["buffer"], sizing["parameters"]["cell"]

    def loss(buffer):
        document = cli("compare", *given, "--buffer", f"{buffer * cell}B").json
        return 1 - Fraction(document["policies"][0]["delivered"], document["offered"])

    assert loss(need) <= Fraction(1, 100) < loss(need - 1)
    assert sizing["optimum"]["buffer"] <= need
    assert capture in (tmp_path / "size.html").read_text()
