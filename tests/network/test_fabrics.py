"""TCP over fat trees and over files with unequal links, against closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest

import pushout

FULL, ACK = 1514, 54
CLASSIC = "dctcp:stack=classic"
# Hosts 1, 2 and 5. A byte takes 1, 4, 2 and 8 ns on the links from host 1 to host 5.
UNEQUAL = """\
6 3 5
0 3 4
1 0 8Gbps 250ns 0
2 0 8Gbps 1001ns 0
0 3 2Gbps 0.04ms 0
3 4 4Gbps 777ns 0
4 5 1Gbps 3us 0
"""


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("unequal.txt").write_text(UNEQUAL)


def run(flows, topology, senders=CLASSIC, policy="lqd", **options):
    options = {"senders": senders, "topology": topology, "buffer": "1MB", "jitter": 0} | options
    return pushout.compare(flows, [policy], seeds=1, **options).policies[0].runs[0]


@pytest.mark.parametrize(("receiver", "links"), [(1, 2), (2, 4), (15, 6)])
def test_a_lone_packet_crosses_a_fat_tree_link_by_link(receiver, links):
    flows = pushout.Flows([0], [receiver], [1460], [0])
    result = run(flows, "fat-tree:k=4,uplink=4Gbps", rate="8Gbps", delay="3us")
    time = links * 3000 + FULL * (2 + 2 * (links - 2))
    assert result.completion[0] == time == pytest.approx(result.scenario.ideal[0])


@pytest.mark.parametrize(
    ("ends", "delay", "ns_per_byte"),
    [((1, 2), 1251, 2), ((1, 5), 44_027, 15), ((5, 2), 44_778, 15)],
)
def test_each_link_of_a_file_adds_its_own_delay_both_ways(ends, delay, ns_per_byte):
    def lone(segments):
        flows = pushout.Flows(ends[:1], ends[1:], [1460 * segments], [0])
        return run(flows, "unequal.txt", CLASSIC + ",window=1")

    there, back = delay + FULL * ns_per_byte, delay + ACK * ns_per_byte
    assert lone(1).completion[0] == there == pytest.approx(lone(1).scenario.ideal[0])
    assert lone(2).completion[0] == there + back + there


def test_a_host_sends_on_the_link_that_is_closest():
    Path("gpus.txt").write_text(
        "6 2 1 2 6 H100\n3 4 5\n0 3 8Gbps 25ns 0\n1 3 8Gbps 25ns 0\n"
        "0 4 1Gbps 500ns 0\n2 4 1Gbps 500ns 0\n1 5 1Gbps 500ns 0\n4 5 1Gbps 500ns 0\n"
    )
    flows = pushout.Flows([0, 0, 2], [1, 2, 1], [1460] * 3, [0, 0, 10**6])
    times = [50 + 2 * FULL, 1000 + 16 * FULL, 1500 + 24 * FULL]
    assert run(flows, "gpus.txt").completion.tolist() == times


@pytest.mark.parametrize("senders", [CLASSIC, "cubic"])
def test_a_leaf_spine_in_a_file_behaves_as_its_spec(senders):
    """With one spine there is no choice of path, and so none that the two could draw apart."""
    links = [f"{host} {8 + host // 4} 10Gbps 2us 0" for host in range(8)]
    links += ["8 10 25Gbps 2us 0", "9 10 25Gbps 2us 0"]
    Path("net.txt").write_text("\n".join(["11 3 10", "8 9 10", *links]))
    flows = pushout.Flows(range(1, 8), [0] * 7, [300_000] * 7, range(0, 700, 100))
    options = {"senders": senders, "policy": "dt", "buffer": "60kB", "jitter": "2us"}
    spec = "leaf-spine:leaves=2,hosts=4,spines=1,uplink=25Gbps"
    written = run(flows, "net.txt", **options)
    built = run(flows, spec, rate="10Gbps", delay="2us", **options)
    assert written.retransmissions > 0
    assert written.completion.tolist() == built.completion.tolist()


@pytest.mark.parametrize("network", [{"topology": "fat-tree:k=4", "rate": "10Gbps"}, {}])
def test_a_workload_finishes_and_no_flow_beats_its_ideal_time(network):
    options = {"topology": "unequal.txt", "buffer": "100kB", "senders": "dctcp"} | network
    result = run("websearch:duration=5ms,incast=100kB,fanin=2,interval=1ms", **options)
    awaited = result.scenario.awaited
    assert awaited.sum() > 5 and np.all(result.completion[awaited] > 0)
    assert not np.any(result.completion < result.scenario.ideal - 1)


def test_the_command_line_takes_a_file_and_never_overwrites_it(cli):
    Path("flows.csv").write_text("src,dst,bytes,start_ns\n1,5,20000,0\n2,5,20000,0\n")
    Path("links.csv").write_text(UNEQUAL.replace(" ", ","))
    command = ["compare", "flows.csv", "--senders", "dctcp", "--topology", "links.csv"]
    command += ["--buffer", "1MB", "--policy", "lqd"]
    described = "3 hosts at 1 Gbps to 8 Gbps on 3 switches, links of 250 ns to 40 µs"
    assert described in " ".join(cli(*command).out.split())
    assert json.loads(cli(*command, "--json").out)["parameters"]["topology"] == "links.csv"
    assert "is an input" in cli(*command, "--flows-out", "links.csv").err
