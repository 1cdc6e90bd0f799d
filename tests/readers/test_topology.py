"""Topology files in the layouts of HPCC, ConWeave and SimAI, and the options that go with them."""

from pathlib import Path

import numpy as np
import pytest

import pushout
from pushout.network.placement import place_hosts
from pushout.request import resolve
from pushout.study.sweeps.plan import make_plan

PLAIN = """\
5 2 4
0 3
0 1 100Gbps 0.001ms 0
2 0 100Gbps 1000ns 0.000000
3 4 25Gbps 2us 0
0 3 400Gbps 0.0005ms 0
"""
SIMAI = """\
9 2 2 3 10 A100
4 5 6 7 8\x20
0 4 2400Gbps 0.000025ms 0
0 6 200Gbps 0.0005ms 0
1 4 2400Gbps 0.000025ms 0
1 7 200Gbps 0.0005ms 0
2 5 2400Gbps 0.000025ms 0
2 6 200Gbps 0.0005ms 0
3 5 2400Gbps 0.000025ms 0
3 7 200Gbps 0.0005ms 0
6 8 400Gbps 0.0005ms 0
7 8 400Gbps 0.0005ms 0
"""
FLOWS = pushout.Flows([1], [4], [1], [0])


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def request_of(text, traffic=FLOWS, **options):
    Path("net.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return resolve(traffic, {"senders": "reno", "buffer": "1MB", "topology": "net.txt"} | options)


def place(text, traffic=FLOWS, **options):
    request = request_of(text, traffic, **options)
    return place_hosts(request.traffic.load(), request.switch, request.network)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN + "\nLine 1: the counts\nnode0 node1 rate delay errors\n...\nafter a paper of 2017\n",
        "My lab\n\n" + PLAIN.replace("\n", "  # a comment\r\n").replace(" 0 ", "\t0\t"),
        PLAIN.replace("Gbps", " Gb/s").replace("2us", "2 µs").encode("utf-16"),
        PLAIN.replace(" ", ","),
        PLAIN.replace(" ", ";"),
        PLAIN.replace("5 2 4\n0 3", "6 3 4\n0 3 5"),  # A switch without links is left out.
    ],
)
def test_a_file_gives_every_link(text):
    topology = place(text).topology
    found = [(topology.port_name(n), topology.rate[n] / 1e9, topology.delay[n]) for n in range(8)]
    assert found == [
        ("host 1 → switch0", 100, 1000),
        ("host 2 → switch0", 100, 1000),
        ("host 4 → switch3", 25, 2000),
        ("switch0 → host 1", 100, 1000),
        ("switch0 → host 2", 100, 1000),
        ("switch0 → switch3", 400, 500),
        ("switch3 → host 4", 25, 2000),
        ("switch3 → switch0", 400, 500),
    ]
    assert topology.describe() == "3 hosts at 25 Gbps to 100 Gbps on 2 switches"
    assert not request_of(text).notes


def test_gpus_of_one_server_use_its_nvswitch_and_never_forward():
    placement = place(SIMAI, pushout.Flows([0, 0, 0], [1, 2, 3], [1] * 3, [0] * 3))
    topology, routes = placement.topology, placement.routes(np.random.RandomState(0))
    assert (topology.hosts, topology.interfaces) == (4, 8)
    assert topology.port_name(routes.sender[0]) == "host 0 → nvswitch4"
    assert placement.delay.tolist() == [50, 1000, 2000]
    assert (placement.line_rate / 1e9).tolist() == [2400, 200, 200]
    assert request_of(SIMAI).network.round_trip == 4000


@pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")
def test_what_is_ignored_gets_a_note():
    (note,) = request_of(PLAIN + "0 5 25Gbps 1us 0\n0 6 25Gbps 1us 0\n").notes
    assert "declares 4 links, so those from line 7 on are ignored" in note
    (note,) = request_of(PLAIN.replace("ms 0", "ms 1e-3")).notes
    assert "error probability, first in line 3; that is not modelled" in note


def chain(switches):
    links = [f"{node} {node + 1} 1Gbps 1us 0" for node in range(switches + 1)]
    listed = " ".join(map(str, range(1, switches + 1)))
    return "\n".join([f"{switches + 2} {switches} {switches + 1}", listed, *links])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5 2 4", "5 2 5", "line 1: 5 links are declared, but 4 come before the end of the file"),
        ("5 2 4", "5 2 3", "line 6: line 1 declares 3 links, and this is one more"),
        ("5 2 4", "6 2 4", "line 1: node 5 has no link"),
        ("5 2 4", "4 2 4", "line 5: there is no node 4; line 1 declares 0 to 3"),
        ("5 2 4", "5 3 4", "line 2: found 2 fields; .* line 1 declares 3"),
        ("5 2 4", "5 0 4", "line 1: 0 of 5 nodes are switches"),
        ("5 2 4", "5 2", "line 1: found 2 fields; expected the counts"),
        ("5 2 4", "500000 2 4", "line 1: .* 499,998 hosts, past the limit"),
        ("5 2 4", "5 2 4000000000", "line 1: .* switch ports, past the limit"),
        ("0 3\n", "3 3\n", "line 2: switch 3 is listed twice"),
        ("2 0 ", "1 0 ", "line 4: nodes 0 and 1 are linked in line 3 already"),
        ("2 0 ", "2 1 ", "line 4: the link joins two hosts, 1 and 2"),
        ("2 0 ", "0 0 ", "line 4: the link leads from node 0 to itself"),
        ("0 3 400", "2 3 400", "line 1: no path leads from host 1 to host 4"),
        ("2us", "0us", "line 5: delay is 0 ns"),
        ("2us", "2,000ns", "line 5: "),
        ("2us", "2", 'line 5: delay "2" has no unit'),
        ("2us", "0.6s", "line 5: .* 1,000,000 times the least, which is 500 ns in line 6"),
        ("25Gbps", "0Gbps", "line 5: rate is 0Gbps"),
        ("25Gbps", "25GBps", "line 5: .* could be bits or bytes"),
        ("2us 0", "2us 7", "line 5: the error probability"),
        ("25Gbps 2us", "25Gbps", "line 5: found 4 fields"),
        pytest.param(PLAIN, "5 2 4", "line 1: the file ends here", id="cut off"),
        pytest.param(PLAIN, chain(65), "line 1: .* more switches than the limit", id="long path"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(old, new, message):
    with pytest.raises(pushout.InputError, match=f"^net.txt, {message}"):
        request_of(PLAIN.replace(old, new))


def test_the_longest_path_allowed_is_routed():
    assert place(chain(64), pushout.Flows([0], [65], [1], [0])).delay == [65_000]


def test_flows_name_hosts_by_the_numbers_in_the_file():
    placement = place(PLAIN)
    assert (placement.sender, placement.receiver, placement.delay) == ([0], [2], [3500])
    for node in (3, 5):
        with pytest.raises(pushout.InputError, match=f"node {node}, which is a switch of net.txt"):
            place(PLAIN, pushout.Flows([1], [node], [1], [0]))
    with pytest.warns(pushout.PushoutWarning, match="in order"):
        assert place(PLAIN, pushout.Flows(["b"], ["a"], [1], [0])).sender == [1]


@pytest.mark.parametrize(("text", "hosts", "rate"), [(PLAIN, 3, 100e9), (SIMAI, 4, 200e9)])
def test_a_workload_takes_the_hosts_in_order_and_their_rate(text, hosts, rate):
    workload = request_of(text, "websearch", switch="trident2").traffic.workload
    assert (workload.ports, workload.rate) == (hosts, rate)
    assert set(place(text, "websearch:duration=10ms").receiver) == set(range(hosts))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": "1Gbps"}, "net.txt gives each link's rate; leave out --rate"),
        ({"delay": "1us"}, "net.txt gives each link's delay; leave out --delay"),
        ({"ports": 4}, "either --ports or --topology"),
        ({"senders": None}, "--topology is for senders"),
    ],
)
def test_options_that_a_file_settles_are_refused(options, message):
    with pytest.raises(pushout.InputError, match=message):
        request_of(PLAIN, **options)


def test_a_request_records_the_file_and_no_rate_or_delay():
    request = request_of(PLAIN, topology=Path("net.txt"))
    assert request.inputs == ("net.txt",) and request.record()["topology"] == "net.txt"
    assert not request.record().keys() & {"rate", "delay"}


def test_a_study_finds_the_file_beside_it_and_knows_it_by_content():
    Path("lab").mkdir()
    Path("lab/study.toml").write_text(
        'workloads = ["websearch"]\nsenders = ["reno"]\npolicies = ["lqd"]\nbuffers = ["1MB"]\n'
        '[network]\ntopology = "net"\n'
    )

    def key(text):
        Path("lab/net").write_text(text)
        plan = make_plan("lab/study.toml")
        assert Path(plan.inputs[-1]).samefile("lab/net")
        return plan.cases[0].key

    assert key(PLAIN) == key(PLAIN + "A comment\n") != key(PLAIN.replace("2us", "3us"))
