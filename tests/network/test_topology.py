"""Graphs and their paths, against a listing of every path, closed forms and references."""

import csv
import random
from collections import Counter
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

import pushout
from pushout.network.placement import place_hosts
from pushout.request import resolve

GBPS = 10**9


def place(pairs, topology, **options):
    flows = pushout.Flows(*zip(*pairs, strict=True), [1] * len(pairs), [0] * len(pairs))
    request = resolve(flows, {"senders": "reno", "buffer": "1MB", "topology": topology} | options)
    return place_hosts(flows, request.switch, request.network)


def write(path, switches, links):
    """`links` maps each two nodes to their Gbps and nanoseconds."""
    lines = [
        f"{max(map(max, links)) + 1} {len(switches)} {len(links)}",
        " ".join(map(str, switches)),
    ]
    lines += [f"{a} {b} {rate}Gbps {delay}ns 0" for (a, b), (rate, delay) in links.items()]
    path.write_text("\n".join(lines))
    return path


def walk(topology, routes, flow, back=False):
    """The ports that a packet leaves by, each of which must be where the one before leads."""
    ends = routes.sender[flow], routes.receiver[flow]
    source, target = reversed(ends) if back else ends
    ports, at = [source], (routes.back if back else routes.out)[flow]
    while (port := routes.hops[at]) >= topology.interfaces:
        assert topology.device[port] == topology.device[topology.peer[ports[-1]]]
        ports.append(port)
        at += 1
    assert port == target == topology.peer[ports[-1]]
    return ports


def nodes_of(topology, ports):
    """A path by the numbers in its file."""
    names = [name for port in ports for name in topology.port_name(port).split(" → ")]
    return tuple(int(name.lstrip("hostwic ")) for name in [names[0], *names[1::2]])


def random_graph(seed):
    """Hosts and switches are numbered in any order, and in odd seeds hosts have several links."""
    draw = random.Random(seed)
    nodes = draw.sample(range(13), 13)
    hosts, switches = sorted(nodes[:6]), nodes[6:]
    pairs = {(draw.choice(switches[:n]), switches[n]) for n in range(1, 7)}
    pairs |= set(draw.sample(list(combinations(switches, 2)), 4))
    for host in hosts:
        pairs |= {(host, each) for each in draw.sample(switches, draw.randint(1, 1 + seed % 2 * 2))}
    links = {pair: (draw.choice([10, 25, 100]), draw.choice([50, 700, 3000])) for pair in pairs}
    return hosts, switches, links


def every_shortest_path(switches, links, source, target):
    """`links` has both directions."""
    paths = [(source,)]
    while not (arrived := [path for path in paths if path[-1] == target]):
        going = [path for path in paths if len(path) == 1 or path[-1] in switches]
        paths = [(*path, b) for path in going for a, b in links if a == path[-1] and b not in path]
    return arrived


@pytest.mark.parametrize("seed", range(24))
def test_paths_and_their_figures_agree_with_a_listing_of_all(tmp_path, seed):
    hosts, switches, links = random_graph(seed)
    pairs = list(permutations(hosts, 2))
    placement = place(pairs, write(tmp_path / "net.txt", switches, links))
    topology, routes = placement.topology, placement.routes(np.random.RandomState(seed))
    links |= {(b, a): link for (a, b), link in links.items()}
    cost, times, windows = placement.ns_per_byte(), [], []
    for flow, pair in enumerate(pairs):
        paths = every_shortest_path(switches, links, *pair)
        out = walk(topology, routes, flow)
        assert nodes_of(topology, out) in paths
        assert nodes_of(topology, walk(topology, routes, flow, back=True))[::-1] in paths
        taken = [links[hop] for hop in pairwise(nodes_of(topology, out))]
        assert [(topology.rate[port] / GBPS, topology.delay[port]) for port in out] == taken

        rate, delay = np.array([[links[hop] for hop in pairwise(path)] for path in paths]).T
        assert placement.delay[flow] == delay.sum(axis=0).min()
        assert placement.line_rate[flow] == rate[0].max() * GBPS
        assert cost[cost[:, flow] > 0, flow] == pytest.approx(8 / rate.max(axis=1))
        times += list(time := (2 * delay + 8000 // rate).sum(axis=0))
        windows += list(time * rate.min(axis=0) // 8)
    assert topology.longest_path(1000) == (max(times), max(windows))


def test_each_switch_chooses_evenly_and_each_direction_afresh(tmp_path):
    # Switch 2 chooses between 3 and 4, and only 4 has a further choice.
    pairs = [(0, 2), (2, 3), (2, 4), (3, 5), (4, 5), (4, 6), (5, 7), (6, 7), (7, 1)]
    file = write(tmp_path / "net.txt", range(2, 8), dict.fromkeys(pairs, (10, 100)))
    placement, flows = place([(0, 1)] * 3200, file), range(3200)
    topology, routes = placement.topology, placement.routes(np.random.RandomState(0))
    out, back = (
        [nodes_of(topology, walk(topology, routes, flow, way))[2:4] for flow in flows]
        for way in (False, True)
    )
    ways_out = {(3, 5): 1 / 2, (4, 5): 1 / 4, (4, 6): 1 / 4}
    ways_back = {(6, 4): 1 / 2, (5, 4): 1 / 4, (5, 3): 1 / 4}
    expected = {(a, b): 3200 * p * q for a, p in ways_out.items() for b, q in ways_back.items()}
    found = Counter(zip(out, back, strict=True))
    assert all(abs(found[both] - mean) < 4 * mean**0.5 for both, mean in expected.items())
    assert (placement.routes(np.random.RandomState(0)).hops == routes.hops).all()
    assert (placement.routes(np.random.RandomState(1)).hops != routes.hops).any()


def test_a_host_with_two_equal_links_uses_both(tmp_path):
    links = dict.fromkeys([(0, 2), (0, 3), (1, 2), (1, 3)], (10, 100))
    placement = place([(0, 1)] * 400, write(tmp_path / "net.txt", [2, 3], links))
    routes = placement.routes(np.random.RandomState(0))
    found = Counter(zip(routes.sender, routes.receiver, strict=True))
    assert found.keys() == {(0, 2), (1, 3)} and abs(found[0, 2] - 200) < 40


@pytest.mark.parametrize(("k", "per_edge"), [(2, 1), (4, 2), (4, 5), (6, 3)])
def test_a_fat_tree_has_its_textbook_shape(k, per_edge):
    half, hosts = k // 2, k * k // 2 * per_edge
    pairs = [(0, host) for host in range(1, hosts)] + [(0, hosts - 1)] * 200
    placement = place(pairs, f"fat-tree:k={k},hosts={per_edge},uplink=40Gbps", rate="10Gbps")
    topology, routes = placement.topology, placement.routes(np.random.RandomState(0))
    ports = [len(pool.rate) for pool in topology.pools]
    assert ports == [per_edge + half] * (k * half) + [k] * (k * half + half**2)
    paths = [walk(topology, routes, flow) for flow in range(len(pairs))]
    lengths = [2] * (per_edge - 1) + [4] * (half - 1) * per_edge + [6] * (k - 1) * half * per_edge
    assert [len(path) for path in paths[: hosts - 1]] == lengths
    assert len({tuple(path) for path in paths[-200:]}) == half**2
    assert (topology.rate[paths[-1]] // GBPS).tolist() == [10, 40, 40, 40, 40, 10]
    assert placement.delay[: hosts - 1].tolist() == [10_000 * length for length in lengths]
    cost = placement.ns_per_byte()[:, : hosts - 1].sum(axis=0)
    assert cost == pytest.approx([2 * 0.8 + (length - 2) * 0.2 for length in lengths])
    time = 12 * 10_000 + 2 * 800 + 4 * 200
    assert topology.longest_path(1000) == (time, time * 10 // 8)


def test_leaf_spine_draws_one_uplink_for_each_flow_out_and_then_back():
    pairs = list(permutations(range(6), 2))
    placement = place(pairs, "leaf-spine:leaves=3,hosts=2,spines=2,links=2", rate="1Gbps")
    topology, routes = placement.topology, placement.routes(np.random.RandomState(5))
    for back, lanes in enumerate(np.random.RandomState(5).randint(4, size=(2, len(pairs)))):
        for flow, (lane, pair) in enumerate(zip(lanes, pairs, strict=True)):
            source, target = reversed(pair) if back else pair
            up = 6 + source // 2 * 6 + 2 + lane
            down = 24 + lane % 2 * 6 + target // 2 * 2 + lane // 2
            middle = [] if source // 2 == target // 2 else [up, down]
            assert walk(topology, routes, flow, back)[1:-1] == middle
    assert topology.port_name(9) == "leaf0 → spine1" and topology.port_name(3) == "host 3 → leaf1"


def test_ports_belong_to_the_buffers_that_share_makes():
    fabric = "leaf-spine:leaves=2,hosts=2,spines=1"
    whole, split = (place([(0, 3)], fabric + more, rate=GBPS).topology for more in ("", ",share=2"))
    assert split.is_split and not whole.is_split
    assert [pool.name for pool in split.pools][:3] == ["leaf0.0", "leaf0.1", "leaf1.0"]
    assert split.node_of.tolist() == [0, 1, 2, 3, 4, 4, 5, 6, 6, 7, 8, 8]


def test_the_longest_paths_are_those_of_the_reference_simulator(shared_data):
    if not (folder := shared_data.parent / "rdma").is_dir():
        pytest.skip("the reference scenarios are not in ../shared/rdma")
    with open(folder / "scenarios.csv") as file:
        columns = "topology", "payload", "base_rtt_ns", "full_window"
        cases = {tuple(row[column] for column in columns) for row in csv.DictReader(file)}
    assert len(cases) >= 6
    for name, payload, time, window in cases:
        topology = place([(0, 1)], folder / "topologies" / f"{name}.txt").topology
        assert topology.longest_path(int(payload)) == (int(time), int(window))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("fat-tree", "needs k, as in fat-tree:k=4"),
        ("fat-tree:k=5", "must be even"),
        ("fat-tree:k=4,host=2", "did you mean hosts"),
        ("fat-tree:k=60", "4,500 buffers, past the limit"),
        ("fat-tree:k=2", "has hosts 0 to 1, but the flows have hosts up to 3"),
        ("fat-tree.txt", "fat-tree.txt does not exist"),
        ("ring", "or a file that exists"),
    ],
)
def test_a_bad_spec_is_refused(spec, message):
    with pytest.raises(pushout.InputError, match=message):
        place([(0, 3)], spec, rate="1Gbps")
