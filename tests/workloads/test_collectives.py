from collections import Counter, defaultdict
from itertools import permutations
from random import Random

import numpy as np
import pytest
from oracles.flows import listed, rows

import pushout
from pushout.model.flows import NONE, Flows, Triggers
from pushout.readers import read_flows
from pushout.runtime.errors import InputError
from pushout.study import sweep
from pushout.workloads import generate, generate_flows, write_trace

# A byte takes a nanosecond, and nothing but the links holds a sender back.
EXACT = {"rate": "8Gbps", "buffer": "10MB", "delay": "1us", "jitter": 0, "overhead": 0}
EXACT |= {"senders": "reno:stack=classic,mss=1000,header=100,window=100"}


def run(traffic, **settings):
    return pushout.compare(traffic, ["cs"], **EXACT | settings).policies[0].by_seed[0]


@pytest.mark.parametrize("placement", ["ordered", "shuffled"])
@pytest.mark.parametrize("ranks", [2, 3, 7])
def test_every_rank_gets_every_chunk_reduced_in_any_order_of_arrivals(ranks, placement):
    flows = generate_flows("allreduce:bytes=1000,ports=9", ranks=ranks, placement=placement)
    awaited, firings, _, on_received = flows.triggers
    waiters = defaultdict(list)
    for flow, trigger in enumerate(awaited):
        waiters[trigger].append(flow)
    hosts = sorted(set(flows.sender))
    # A chunk is named by the flow that first carries it, and holds each host's part so many times.
    held = {(host, chunk): Counter([host]) for host in hosts for chunk in waiters[NONE]}
    flying = [(flow, flow, held[flows.sender[flow], flow]) for flow in waiters[NONE]]
    assert sum(flows.size[waiters[NONE]]) == 1000 and len(hosts) == ranks
    lot, arrived = Random(ranks), 0
    while flying:
        flow, chunk, parts = flying.pop(lot.randrange(len(flying)))
        host, arrived = flows.destination[flow], arrived + 1
        assert flows.size[flow] == flows.size[chunk]
        held[host, chunk] = parts if len(parts) == ranks else parts + held[host, chunk]
        for later in waiters[on_received[flow]] if on_received[flow] != NONE else []:
            assert (flows.sender[later], firings[later]) == (host, 1)
            flying.append((later, chunk, held[host, chunk]))
    assert arrived == len(flows) == 2 * ranks * (ranks - 1)
    assert all(parts == Counter(hosts) for parts in held.values())


def test_an_all_to_all_sends_each_peer_its_share():
    expected = [(*pair, 250, 0) for pair in permutations(range(4), 2)]
    assert sorted(rows(generate_flows("all-to-all:ranks=4,bytes=1003"))) == expected


@pytest.mark.parametrize(("ranks", "packets"), [(2, 1), (5, 1), (8, 2)])
@pytest.mark.parametrize("senders", [EXACT["senders"], "dcqcn:mss=1000,header=100"])
def test_a_ring_without_contention_takes_its_closed_form(ranks, packets, senders):
    size, steps = 1000 * packets * ranks, 2 * (ranks - 1)
    found = run(f"allreduce:ranks={ranks},bytes={size}", senders=senders)
    # A chunk is stored and forwarded over two links, and then its trigger takes a link's delay.
    time = steps * ((packets + 1) * 1100 + 2 * 1000) + (steps - 1) * 1000
    assert (found["collective_ns"], found["queries"], found["query_mean_ns"]) == (time, 1, time)
    assert found["bus_bandwidth"] == pytest.approx(8e9 * size / time * 2 * (ranks - 1) / ranks)
    assert (found["short_flows"], found["incast_flows"]) == (steps * ranks, 0)


def test_an_all_to_all_fills_the_links():
    found = run("alltoall:ranks=4,bytes=400kB")
    algorithm = 8e9 * 400_000 / found["collective_ns"]
    assert found["bus_bandwidth"] == pytest.approx(algorithm * 3 / 4)
    # Each 1,000 bytes cost a link their header, and at most one ACK.
    assert 8e9 * 1000 / 1220 < found["bus_bandwidth"] < 8e9 * 1000 / 1100


def test_a_collective_that_is_cut_short_counts_only_what_arrived():
    with pytest.warns(UserWarning, match="unfinished"):
        cut = run("allreduce:ranks=4,bytes=4kB", until="10us")
    assert cut["unfinished"] and cut["collective_ns"] == 10_000
    assert cut["bus_bandwidth"] == 8e9 * 2000 / 10_000


def test_an_incast_or_a_permutation_is_no_collective():
    incast = Flows([1, 2], [0, 0], [9, 9], [0, 0], query=[0, 0])
    for flows in (incast, Flows([0, 1], [1, 0], [9, 9], [0, 0])):
        assert run(flows)["collective_ns"] is run(flows)["bus_bandwidth"] is None


def test_a_shuffled_ring_crosses_the_fabric_and_follows_the_seed():
    def crossing(placement, seed):
        flows = generate_flows("allreduce:ranks=64", seed, placement=placement)
        return np.mean(flows.sender // 8 != flows.destination // 8)

    assert crossing("ordered", 1) == 1 / 8
    shares = [crossing("shuffled", seed) for seed in range(20)]
    assert np.mean(shares) == pytest.approx(56 / 63, abs=0.03) and len(set(shares)) > 1
    assert crossing("shuffled", 3) == shares[3]


def test_the_ranks_are_the_networks_hosts_unless_given():
    fabric = "leaf-spine:leaves=2,hosts=3,spines=1"
    assert run("alltoall:bytes=6kB", topology=fabric)["all_flows"] == 6 * 5
    assert run("alltoall:bytes=6kB,ranks=3", topology=fabric)["all_flows"] == 3 * 2
    with pytest.raises(InputError, match="7 ranks need a host each, and there are 6"):
        run("alltoall:ranks=7", topology=fabric)


@pytest.mark.parametrize(("name", "file"), [("allreduce", "f.cm"), ("alltoall", "f.csv")])
def test_a_written_collective_gives_the_same_run(tmp_path, name, file):
    spec = f"{name}:ranks=5,bytes=51kB,placement=shuffled"
    write_trace(generate_flows(spec), tmp_path / file)
    assert run(tmp_path / file, jitter="2us") == run(spec, jitter="2us")


def test_a_matrix_keeps_starts_and_both_kinds_of_trigger(tmp_path):
    triggers = Triggers([NONE, NONE, 1, 0], [0, 0, 1, 1], [0, *[NONE] * 3], [NONE, 1, NONE, NONE])
    flows = Flows([0, 1, 2, 3], [4] * 4, [5, 6, 7, 8], [3, 10**18, 3, 3], triggers=triggers)
    write_trace(flows, tmp_path / "f.cm")
    back = read_flows(tmp_path / "f.cm")
    assert listed(back) == listed(flows) and np.array_equal(back.triggers, flows.triggers)


@pytest.mark.parametrize(
    ("flows", "name", "message"),
    [
        (generate_flows("allreduce"), "f.csv", "cannot hold triggers; end the name in .cm"),
        (generate("alltoall:bytes=1kB"), "f.cm", "end the name in .csv"),
        (Flows(["a"], ["b"], [1], [0]), "f.cm", "names"),
        (Flows([0], [1], [0], [0]), "f.cm", "without bytes"),
        (Flows([0], [1], [1], [0], triggers=Triggers([0], [2], [0], [0])), "f.cm", "first firing"),
    ],
)
def test_what_a_format_would_lose_is_refused(tmp_path, flows, name, message):
    with pytest.raises(InputError, match=message):
        write_trace(flows, tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("allreduce", "no fixed packets.*--senders"),
        ("allreduce:ranks=1", "ranks"),
        ("allreduce:ranks=4000", "31,992,000 flows, past the limit"),
        ("alltoall:ranks=64,bytes=63", "at least ranks"),
        ("alltoall:placement=shufled", "shuffled"),
    ],
)
def test_bad_requests_are_refused(spec, message):
    with pytest.raises(InputError, match=message):
        pushout.compare(spec, buffer="1MB")


def test_an_all_to_all_replays_at_the_senders_rate():
    trace = generate("alltoall:ranks=4,bytes=60kB,rate=12Gbps")
    assert np.bincount(trace.destination, trace.length).tolist() == [45_000] * 4
    assert np.ptp(trace.time) == 29 * 1000


def test_the_table_and_a_sweep_show_the_figures(cli, tmp_path):
    spec = "allreduce:ranks=2,bytes=2kB"
    flags = [word for key, value in EXACT.items() for word in (f"--{key}", value)]
    said = " ".join(cli("compare", spec, "--policy", "cs", *flags).out.split())
    assert "bandwidth" in said and "cs 9.4 µs 1.702 Gbps" in said
    study = {"workloads": "allreduce:bytes=6kB", "workload": {"ranks": [2, 3]}, "buffers": "1MB"}
    table = sweep(
        study | {"senders": "dctcp", "policies": "cs"}, out=tmp_path / "r.csv"
    ).to_polars()
    assert table["all_flows"].to_list() == [4, 12]
    assert table["collective_ns"].to_list() == table["query_mean_ns"].to_list()


@pytest.mark.parametrize(("name", "file"), [("allreduce", "f.cm"), ("alltoall", "f.csv")])
def test_the_command_writes_a_collective_as_flows(cli, tmp_path, name, file):
    assert "--senders" in cli("generate", name, "--out", tmp_path / file).out
    assert rows(read_flows(tmp_path / file)) == rows(generate_flows(name))
