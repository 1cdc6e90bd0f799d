import dataclasses
import itertools

import pytest

import pushout
from pushout.report import document_of

CAPTURE = "traffic/imc2010-univ1-b.pcap"
SWITCH = ("--buffer", "128KiB", "--rate", "2Mbps", "--ports", "8")
POLICIES = ("--policy", "lqd", "--policy", "dt:alpha=1", "--policy", "cs")


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("step,port,count\n0,a,4\n0,b,4\n1,b,1\n2,b,1\n")
    return path


def test_a_table_worked_by_hand(cli, table):
    # cs fills with a's four packets, and b gets in only later. LQD keeps two of each. The optimum
    # keeps three of a and one of b. All three take b's last two packets.
    document = cli(
        "compare", table, "--buffer", 4, "--policy", "cs", "--policy", "lqd", "--json"
    ).json
    assert [document[key] for key in ("model", "unit", "buffer", "offered")] == [
        "slotted",
        "packets",
        4,
        10,
    ]
    assert (document["optimum"]["delivered"], document["optimum"]["exact"]) == (6, True)
    keys = ("policy", "delivered", "refused", "evicted", "ratio")
    assert [[policy[key] for key in keys] for policy in document["policies"]] == [
        ["cs", 6, 4, 0, 1.0],
        ["lqd", 6, 2, 2, 1.0],
    ]
    assert (document["version"], document["seed"]) == (pushout.__version__, 0)


def test_ratio_and_avoidable_share():
    trace = pushout.SlottedTrace([0, 1], [0, 0], [10, 10], ports=2)
    result = pushout.compare(trace, ["cp", "static:limit=0"], buffer=8)
    columns = result.to_polars().select("delivered", "optimum", "ratio", "avoidable")
    assert columns.rows() == [(5, 9, 1.8, 4 / 15), (0, 9, None, 9 / 20)]
    assert "<table" in result._repr_html_()


def test_beating_the_optimum_is_an_internal_error(table):
    result = pushout.compare(pushout.read(table), ["lqd"], buffer=4)
    with pytest.raises(pushout.InternalError, match="more than the optimum"):
        pushout.Comparison(dataclasses.replace(result.optimum, delivered=5), result.policies)


def test_when_nothing_overflows_the_table_says_so(cli, table):
    printed = cli("compare", table, "--buffer", 100).out
    assert "Nothing overflowed: occupancy peaked at 8 packets of 100 packets" in printed
    assert "smaller --buffer" in printed and "open-loop" in printed
    assert "Nothing overflowed" not in cli("compare", table, "--buffer", 4).out


def test_names_stay_text_in_the_terminal(cli, tmp_path):
    path = tmp_path / "[red]\x1b[2J.csv"
    path.write_text("step,port\n0,[bold]x[/]\n0,:smile:\n")
    printed = cli("compare", path, "--buffer", 1, "--policy", "lqd", "--per-port").out
    assert "\x1b" not in printed
    assert all(text in printed for text in ("[red]\\x1b[2J.csv", "[bold]x[/]", ":smile:"))


def test_the_demo_separates_the_policies(cli):
    document = cli("demo", "--json").json
    ratios = sorted(policy["ratio"] for policy in document["policies"])
    assert ratios[0] > 1.01 and ratios[-1] > 1.5
    assert min(b - a for a, b in itertools.pairwise(ratios)) > 0.01


def test_the_slotted_counts_of_a_real_capture(cli, shared_data):
    """The expected values come from tshark and a separate plain simulation."""
    document = cli(
        "compare", shared_data / CAPTURE, "--model", "slotted", *SWITCH, *POLICIES, "--json"
    ).json
    assert (document["offered"], document["optimum"]["delivered"]) == (76_433, 53_141)
    assert [policy["delivered"] for policy in document["policies"]] == [52_203, 50_725, 45_330]


def test_the_bytes_of_a_real_capture(cli, shared_data):
    document = cli("compare", shared_data / CAPTURE, *SWITCH, *POLICIES, "--json").json
    assert (document["offered"], document["optimum"]["exact"]) == (12_486_595, False)
    delivered = [policy["delivered"] for policy in document["policies"]]
    assert delivered == [8_986_455, 8_686_743, 8_284_049]
    assert delivered[0] <= document["optimum"]["delivered"] <= 1.03 * delivered[0]


def test_a_lossless_policy_is_named_when_others_lose(cli, table):
    printed = cli("compare", table, "--buffer", 8, "--policy", "cs", "--policy", "harmonic").out
    assert "Nothing overflowed under cs:" in printed and "their own limits" in printed


def test_senders_take_the_usual_rate_wherever_it_stands(cli, tmp_path):
    flows = tmp_path / "incast.cm"
    flows.write_text("Nodes 3\nConnections 1\n0->2 start 0 size 90000\n")
    losses = [
        cli("compare", flows, "--buffer", "9kB", "--policy", "cs", "--rate", rate, "--json").json
        for rate in ("10Gbps,2=1Gbps", "2=1Gbps,10Gbps")
    ]
    assert losses[0]["policies"] == losses[1]["policies"] and losses[0]["policies"][0]["loss"] > 0.5


def test_every_finding_calls_a_collectives_time_by_that_name():
    collective, network = "alltoall:ranks=2,bytes=6kB", {"senders": "dctcp", "seeds": 1}
    study = {"workloads": collective, "policies": "cs", "buffers": "1MB"}
    for result in (
        pushout.compare(collective, ["cs"], buffer="1MB", **network),
        pushout.size(collective, ["cs"], query_time="1ms", **network),
        pushout.sweep(study | network),
    ):
        assert "collective time" in document_of(result).finding
