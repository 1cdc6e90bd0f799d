"""Options that would mislead together are refused, or get a note."""

import numpy as np
import pytest

import pushout
from pushout.network.prepare import prepare_network

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

STAR = {"senders": "dcqcn", "rate": "100Gbps", "delay": "1us", "buffer": "1MB"}


def incast(**columns):
    return pushout.Flows([1, 2, 3], [0] * 3, [3000] * 3, [0] * 3, **columns)


def notes_with(words, made):
    return [note for note in made.notes if words in note]


def refusal(**options):
    with pytest.raises(pushout.InputError) as caught:
        pushout.compare(incast(), compiled=False, **STAR | options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ecn": ["kmin=1kB,kmax=2kB"]}, "expected something like"),
        ({"pfc": ["alpha=1"]}, "expected on, off"),
        ({"pfc": "alpha=best"}, "pushout tune"),
        ({"pfc": "classes=3,4", "classes": 8}, "classes=3+4"),
        ({"pfc": "classes=3"}, "--classes 4"),
        ({"topology": "fat-tree:k=4,uplink=100"}, "topology: uplink"),
    ],
)
def test_a_bad_value_is_told_the_way_out(options, words):
    assert words in refusal(**options)


def test_shorter_links_are_advised_only_where_they_can_be_given(topology_file):
    assert "which is 10 µs" in refusal(delay=None)
    assert "--delay" not in refusal(buffer="100kB")
    file = topology_file(4, 1, [(host, 4, 100, 10_000) for host in range(4)])
    from_file = refusal(topology=file, rate=None, delay=None)
    assert "leaves nothing to share" in from_file and "--delay" not in from_file


@pytest.mark.parametrize("ack_class", [None, 0, 7])
def test_flows_without_classes_take_the_one_that_is_lossless(ack_class):
    scenario = prepare_network(incast(), classes=8, pfc="classes=3", ack_class=ack_class, **STAR)
    assert scenario.priority.tolist() == [3, 3, 3]
    assert not notes_with("no pause protects", scenario)


def test_rdma_in_a_lossy_class_gets_a_note():
    flows = incast(priority=[0, 1, 1])
    assert notes_with("2 of the 3 RDMA", prepare_network(flows, classes=2, pfc="classes=0", **STAR))
    assert not notes_with("RDMA flows", prepare_network(flows, classes=2, pfc="off", **STAR))


@pytest.mark.parametrize(
    ("senders", "is_fixed"), [("dcqcn", True), ("hpcc:min_rate=10Mbps", False), ("rdma", False)]
)
def test_a_least_rate_that_is_the_line_rate_gets_a_note(senders, is_fixed):
    scenario = prepare_network(incast(), **STAR | {"senders": senders, "rate": "100Gbps,2=1Gbps"})
    assert bool(notes_with("cannot slow down 1 of the 3", scenario)) == is_fixed


@pytest.mark.parametrize(("priority", "is_noted"), [([0, 1, 1], True), ([1, 1, 1], False)])
def test_following_lqd_beside_lossless_traffic_gets_a_note(priority, is_noted):
    mixed = STAR | {"lossy_senders": "cubic", "classes": 2, "compiled": False}
    result = pushout.compare(incast(priority=np.array(priority)), ["follow-lqd"], **mixed)
    assert bool(notes_with("sees only the lossy packets", result)) == is_noted


def test_a_window_that_leaves_only_flows_that_wait_is_refused():
    with pytest.raises(pushout.InputError, match="starts in that window"):
        prepare_network("allreduce:ranks=4", start="5us", **STAR)


def test_numbers_after_the_links_are_text_unless_they_are_nodes(topology_file):
    file = topology_file(4, 1, [(host, 4, 100, 1000) for host in range(4)])
    links, network = file.read_text(), STAR | {"topology": file, "rate": None, "delay": None}
    file.write_text(links + "1.5 2.5 are the ratios that we tried\n")
    assert prepare_network(incast(), **network).topology.hosts == 4
    file.write_text(links.removesuffix("0\n") + ".\n")
    with pytest.raises(pushout.InputError, match="error probability"):
        prepare_network(incast(), **network)


@pytest.mark.parametrize(("senders", "is_marked"), [("dcqcn", True), ("rdma", False)])
def test_only_packets_that_are_capable_of_ecn_are_marked(senders, is_marked):
    options = STAR | {"senders": senders, "ecn": "1B", "jitter": 0, "compiled": False}
    (run,) = pushout.compare(incast(), ["lqd"], **options)["lqd"].runs
    assert (run.marks > 0) == is_marked
