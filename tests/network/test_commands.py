from pathlib import Path

import polars as pl
import pytest

import pushout

SAMPLES = Path(__file__).parents[1] / "samples"
INCAST = SAMPLES / "ns3" / "incast-16.csv"
NETWORK = ("--senders", "dctcp", "--rate", "10Gbps", "--policy", "lqd", "--policy", "dt")
FIXED = """
import pushout

class Fixed(pushout.CongestionControl):
    segments = 3

    def start(self):
        self.cwnd = self.segments
        self.acks = 0

    def on_ack(self, ack):
        self.acks += 1
        {}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_json_the_flows_and_the_table_agree(cli):
    arguments = ("compare", INCAST, *NETWORK, "--buffer", "409600B", "--seeds", 3)
    document = cli(*arguments, "--json", "--flows-out", "flows.csv").json
    flows = pl.read_csv("flows.csv")
    assert (document["open_loop"], document["optimum"]) == (False, None)
    assert flows.columns == [
        "policy",
        "seed",
        "flow",
        "bytes",
        "completion_ns",
        "slowdown",
        "drops",
        "timeouts",
    ]
    assert len(flows) == 2 * 3 * 16 and flows["slowdown"].min() >= 1
    for policy in document["policies"]:
        own = flows.filter(policy=policy["policy"])
        assert (own["drops"].sum(), own["timeouts"].sum()) == (policy["drops"], policy["timeouts"])
        slowest = own.group_by("seed").agg(pl.max("completion_ns"))["completion_ns"]
        assert 0 <= policy["figures"]["query_mean_ns"]["mean"] - slowest.mean() < 2000
        assert policy["figures"]["incast_p99_ns"]["high"] == slowest.max()
    # Without loss, each of 320 segments and its ACK cross two links; the last ACKs are on the way.
    assert 1200 < document["policies"][0]["by_seed"][0]["packet_hops"] <= 1280
    assert document["policies"][1]["probes"] > 0
    shown = cli(*arguments).out
    assert (
        "There is no optimum here" in shown
        and "ceiling" not in shown
        and "so it is their maximum" in shown
    )


def test_arrivals_are_an_ordinary_trace(cli):
    done = cli(
        "compare", INCAST, *NETWORK, "--buffer", "200kB", "--arrivals-out", "seen.csv", "--json"
    )
    lost = done.json["policies"][0]["drops"]
    switch = ("seen.csv", "--buffer", "200kB", "--rate", "10Gbps", "--ports", 17, "--json")
    replayed = cli("compare", *switch, "--policy", "lqd").json
    assert replayed["policies"][0]["lost_packets"] == pytest.approx(lost, rel=0.02)
    assert replayed["policies"][0]["loss"] > 0.1
    assert cli("optimum", *switch).json["loss"] * replayed["offered"] <= lost * 1514


def test_a_run_that_cannot_finish_says_when_it_stopped(cli):
    done = cli(
        "compare", INCAST, *NETWORK, "--buffer", "20kB", "--until", "5ms", "--flows-out", "f.csv"
    )
    assert (
        done.status == 0
        and "stopped at 5 ms of simulated time" in done.err
        and "≥ 5 ms" in done.out
    )
    assert pl.read_csv("f.csv")["completion_ns"].null_count() > 0
    never = cli(
        "compare",
        INCAST,
        *NETWORK[:4],
        "--policy",
        "static:limit=1kB",
        "--buffer",
        "20kB",
        "--no-compile",
    )
    assert "stopped at 20 s of simulated time with 16 of 16 flows" in never.err


def test_a_workload_takes_the_networks_hosts_and_each_seed_draws_it_afresh():
    fabric = {"topology": "leaf-spine:leaves=3,hosts=2,spines=1", "rate": "1Gbps", "buffer": "1MB"}
    runs = pushout.compare("websearch:duration=40ms", ["lqd"], senders="dctcp", seeds=2, **fabric)[
        "lqd"
    ].runs
    drawn = pushout.generate_flows("websearch:duration=40ms,ports=6,rate=1Gbps", 1)
    assert (
        runs[1].scenario.flows.size.tolist()
        == drawn.size.tolist()
        != runs[0].scenario.flows.size.tolist()
    )


def test_a_tables_congestion_control_wins_and_a_note_says_so(cli):
    arguments = ("compare", INCAST, *NETWORK[2:6], "--buffer", "1MB", "--json", "--senders")
    own, overridden = cli(*arguments, "reno"), cli(*arguments, "reno:all=true")
    assert "16 of the 16 flows use dctcp" in own.err and own.json["policies"][0]["marks"] > 0
    assert overridden.json["policies"][0]["marks"] == 0 and "note" not in overridden.err


def test_a_users_congestion_control_runs_compiled_with_state_for_each_flow():
    Path("fixed.py").write_text(FIXED.format("self.cwnd = self.segments + 2 * (self.acks > 300)"))
    flows = pushout.Flows([0, 0], [1, 1], [1460 * 800] * 2, [0, 10**8])
    network = {
        "senders": "fixed.py:segments=3,noise=0s",
        "rate": "8Gbps",
        "buffer": "1MB",
        "jitter": 0,
    }
    first, second = pushout.compare(flows, ["lqd"], **network)["lqd"].runs[0].completion
    assert first == second == pytest.approx((300 / 3 + 500 / 5) * 43_136, rel=0.01)


@pytest.mark.parametrize(
    ("line", "flags", "message"),
    [
        ("self.cwnd = open('x')", (), "fixed.py, line 13: Fixed does not compile"),
        (
            "self.cwnd = 1 / (self.acks - 2)",
            (),
            "congestion control fixed.py:all=true raised ZeroDivisionError",
        ),
        (
            "self.cwnd = 1 / (self.acks - 2)",
            ("--no-compile",),
            "fixed.py, line 13: congestion control Fixed raised",
        ),
        ("self.cwnd = float('nan')", ("--no-compile",), "cwnd is not a number"),
    ],
)
def test_a_faulty_congestion_control_gets_one_message(cli, line, flags, message):
    Path("fixed.py").write_text(FIXED.format(line))
    done = cli(
        "compare",
        INCAST,
        "--senders",
        "fixed.py:all=true",
        *NETWORK[2:6],
        "--buffer",
        "1MB",
        *flags,
    )
    assert done.status == 2 and message in done.err


def test_a_faulty_policy_is_blamed_and_not_the_senders():
    class Wrong(pushout.Policy):
        def victim(self, switch, packet):
            return 99

    with pytest.raises(pushout.InputError, match="Wrong chose to evict from port 99"):
        pushout.compare(
            INCAST, [Wrong], senders="dctcp", rate="10Gbps", buffer="9kB", compiled=False
        )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--policy credence", "from the future"),
        ("--buffer 1kB", "holds no full packet"),
        ("--topology leaf-spine:leaves=2,hosts=2,spines=1", "each host needs a port"),
        ("--ports 20 --topology leaf-spine:leaves=2,hosts=9,spines=1", "not both"),
        ("--topology leaf-spine:leaves=2,hosts=9", "topology needs spines"),
        ("--topology torus:k=4", "expected something like leaf-spine"),
        ("--topology leaf-spine:leaves=1000,hosts=1000,spines=1", "past the limit of 100,000"),
        ("--senders vegas", "choose from dctcp, reno, cubic, bbr"),
        ("--senders dctcp:min_rto=10", "has no unit"),
        ("--senders dctcp:mss=0", "mss of dctcp is 0"),
        ("--delay 0", "must be from 1 ns"),
        ("--ecn 65", "has no unit"),
        ("--seeds 0", "seeds is 0"),
        ("--load 0.5", "--load is for replay"),
        ("--start 1s", "starts in that window"),
        ("--ack-class 0", "needs several classes"),
        ("--arrivals-out a.csv --arrivals-at leaf0", 'no switch "leaf0"'),
        (f"--flows-out {INCAST}", "is an input"),
    ],
)
def test_bad_settings_get_one_message(cli, flags, message):
    done = cli("compare", INCAST, *NETWORK[:6], "--buffer", "1MB", *flags.split())
    assert done.status == 2 and message in done.err


def test_what_is_not_for_senders_is_refused(cli):
    Path("huge.csv").write_text("src,dst,bytes,start_ns\n0,1,900000000000000,0\n")
    Path("far.csv").write_text("src,dst,bytes,start_ns\n0,167772161,9,0\n")
    Path("endless.cm").write_text("Nodes 2\nConnections 1\n0->1 start 0 size 0\n")
    for traffic, message in [
        ("huge.csv", "past the limit of 20,000,000,000"),
        ("far.csv", "past the limit of 100,000"),
        ("endless.cm", "say how long they last"),
        ("onoff:ports=4", "onoff is slotted"),
        (SAMPLES / "certificate-1.csv", "flows"),
    ]:
        done = cli("compare", traffic, *NETWORK, "--buffer", "1MB")
        assert done.status == 2 and message in done.err
    assert (
        "goodput is 9."
        in cli("compare", "endless.cm", *NETWORK, "--buffer", "1MB", "--duration", "5ms").out
    )
    assert "add --senders" in cli("compare", INCAST, "--buffer", "1MB", "--delay", "1us").err


def test_size_reports_the_least_size_from_which_the_target_keeps_holding(cli):
    document = cli("size", INCAST, *NETWORK, "--query-time", "1ms", "--seeds", 2, "--json").json
    lqd, dt = document["policies"]
    assert lqd["buffer"] < dt["buffer"]
    for policy in (lqd, dt):
        sizes = [point["buffer"] for point in policy["curve"]]
        place = sizes.index(policy["buffer"])
        for buffer, holds in [(sizes[place - 1], False), *((size, True) for size in sizes[place:])]:
            again = pushout.compare(
                INCAST, [policy["policy"]], senders="dctcp", rate="10Gbps", buffer=buffer, seeds=2
            )
            assert (again.policies[0]["query_mean_ns"].high <= 10**6) == holds
        assert again.policies[0].total("drops") == 0


def test_size_for_no_loss_brackets_the_peak_and_an_impossible_target_has_no_size():
    network = {"senders": "dctcp", "rate": "10Gbps", "seeds": 2}
    peak = pushout.compare(INCAST, ["lqd"], buffer="1GB", **network)["lqd"]["peak_occupancy"].high
    assert peak <= pushout.size(INCAST, ["lqd"], loss=0, **network)["lqd"].buffer < 1.25 * peak
    assert pushout.size(INCAST, ["lqd"], slowdown="p99=1.01", **network)["lqd"].buffer is None
    with pytest.raises(pushout.InputError, match="give one target"):
        pushout.size(INCAST, loss=0, slowdown=2, **network)


def test_reports_open_with_the_finding(cli):
    arguments = (
        "websearch:ports=4,duration=4ms,incast=300kB,interval=1ms",
        *NETWORK,
        "--report",
        "r.html",
    )
    done = cli("compare", *arguments, "--buffer", "200kB", "--plot", "r.svg")
    page = Path("r.html").read_text(encoding="utf-8")
    finding = next(line for line in done.out.splitlines() if line.startswith("The mean query time"))
    parts = [
        f"<h1>{finding}",
        "<h2>Slowdown by flow size",
        "<h2>Query times",
        "<h2>Queues over time",
    ]
    assert sorted(parts, key=page.index) == parts and "Replay is open-loop" not in page
    assert "mean query time" in Path("r.svg").read_text(encoding="utf-8")
    assert cli("size", INCAST, *arguments[1:], "--loss", "1%", "--seeds", 1).status == 0
    assert "<h1>For a loss of at most 1.00%, lqd needs" in Path("r.html").read_text(
        encoding="utf-8"
    )
