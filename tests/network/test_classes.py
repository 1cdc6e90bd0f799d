import io

import numpy as np
import pytest

import pushout
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network
from pushout.policies.registry import parse_policy

NETWORK = {"rate": "10Gbps", "delay": "1us", "buffer": "10MB", "jitter": 0, "ecn": 0}


def run(flows, senders="reno:window=200", **settings):
    scenario = prepare_network(flows, senders=f"{senders},noise=0s", **NETWORK | settings)
    return run_network(scenario, parse_policy("lqd"), 0, compiled=False)


def test_acks_first_pass_the_queue_on_their_way_back():
    """A hundred hosts flood host 0, whose own flow must wait for its first ACK."""
    alone = run(pushout.Flows([0], [3], [3000], [0]), "reno:window=1").completion[0]
    flows = pushout.Flows(
        [*range(4, 104), 0], [0] * 100 + [3], [1460] * 100 + [3000], [0] * 100 + [5000]
    )
    behind = run(flows, "reno:window=1").completion[-1]
    first = run(flows, "reno:window=1", classes=2, ack_class=0).completion[-1]
    full_packet = 1514 * 0.8
    assert behind > alone + 80 * full_packet
    assert alone <= first <= alone + 2 * full_packet


@pytest.mark.parametrize(("class_map", "winner"), [("3=0,4=1", 0), ("3=1,4=0", 1)])
def test_a_flow_files_priority_group_gives_the_class(class_map, winner):
    hpcc = b"2\n1 0 3 100 146000 2.0\n2 0 4 100 146000 2.0\n"
    flows = pushout.read_flows(io.BytesIO(hpcc))
    result = run(flows, classes=2, class_map=class_map)
    wire_time = 100 * 1514 * 0.8
    assert result.completion[winner] == pytest.approx(wire_time, rel=0.05)
    assert result.completion[1 - winner] == pytest.approx(2 * wire_time, rel=0.05)


def test_round_robin_shares_a_port_among_senders_by_weight():
    flows = pushout.Flows([1, 2], [0, 0], [219_000] * 2, [0, 0], priority=[0, 1])
    result = run(flows, classes=2, service="drr:weights=3/1")
    assert result.completion == pytest.approx(150 * 1514 * 0.8 * np.array([4 / 3, 2]), rel=0.03)


def test_each_class_is_marked_at_its_own_level_by_its_own_queue():
    """Each class has two senders and a port, so its marks are those of a run without classes."""

    def marks(sizes, **settings):
        flows = pushout.Flows([2, 3, 4, 5], [0, 0, 1, 1], sizes, [0] * 4, priority=[0, 0, 1, 1])
        return run(flows, "dctcp:window=20", **settings).marks

    high = marks([29_200, 29_200, 1, 1], ecn="5packets")
    low = marks([1, 1, 20_440, 20_440], ecn="10packets")
    sizes = [29_200, 29_200, 20_440, 20_440]
    assert high > low > 0
    assert marks(sizes, classes=2, ecn="5packets/10packets") == high + low
    assert marks(sizes, classes=2, ecn="off/10packets") == low

    shared = pushout.Flows([1, 2], [0, 0], [29_200] * 2, [0, 0], priority=[0, 1])
    assert run(shared, "dctcp:window=20", ecn="3packets").marks
    assert not run(shared, "dctcp:window=20", classes=2, ecn="3packets/off").marks
