"""Deadlocks, and the flows that pauses hold up."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracles.rdma import SAMPLES

import pushout
from pushout.engine.calendar import NEVER
from pushout.model.flows import ENDLESS
from pushout.network.build import Builder
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network
from pushout.policies import parse_policy
from pushout.runtime.chunks import finish

SHARING = parse_policy("cs")
SWITCHES = 5
HOSTS = SWITCHES + 2  # one on each switch, and two more on the first


@pytest.fixture(scope="module")
def ring(topology_file):
    links = [(each, HOSTS + each, 100, 1000) for each in range(SWITCHES)]
    links += [(each, HOSTS, 100, 1000) for each in range(SWITCHES, HOSTS)]
    links += [(HOSTS + each, HOSTS + (each + 1) % SWITCHES, 100, 1000) for each in range(SWITCHES)]
    return topology_file(HOSTS, SWITCHES, links)


def round_the_ring(size, step=2):
    """Each flow crosses two links of the ring, so that every link waits for the next."""
    return [(each, (each + step) % SWITCHES, size) for each in range(SWITCHES)]


def prepared(flows, topology, background=None, **options):
    flows = pushout.Flows(*zip(*flows, strict=True), [0] * len(flows), background=background)
    defaults = {"senders": "rdma", "buffer": "400kB", "pfc": "alpha=1/8"}
    return prepare_network(flows, topology=topology, **defaults | options)


def switches_of(scenario, ports):
    """Where each port's link begins and ends."""
    device, peer = scenario.topology.device - HOSTS, scenario.topology.peer
    return [(device[port], device[peer[port]]) for port in ports]


@pytest.mark.parametrize("rto", ["67ms", "off", "10us"])
@pytest.mark.parametrize("way", [1, -1])
def test_a_deadlock_is_found_with_its_cycle(ring, way, rto):
    scenario = prepared(round_the_ring(10**7, 2 * way), ring, senders=f"rdma:rto={rto}")
    run = run_network(scenario, SHARING, 1)
    links = switches_of(scenario, run.pauses.deadlock.ports)
    first = links[0][0]
    assert links == [((first + way * n) % 5, (first + way * (n + 1)) % 5) for n in range(5)]
    assert run.unfinished.all() and not run.drops.any()
    assert 0 < run.pauses.deadlock.since < run.ended


def test_a_deadlock_stops_a_run_in_which_endless_flows_go_on(ring):
    flows = [*round_the_ring(10**7), (5, 6, ENDLESS)]
    scenario = prepared(flows, ring, background=[0] * 5 + [1], until="1s")
    run = run_network(scenario, SHARING, 1)
    assert len(run.pauses.deadlock.ports) == SWITCHES
    assert run.ended < run.pauses.deadlock.since + 2_100_000
    assert run.received[-1] == pytest.approx(run.ended * 12.5 * 1000 / 1048, rel=0.01)


def test_a_long_pause_is_no_deadlock(topology_file):
    # The last link takes 8 ms for a packet, and all before it are paused meanwhile.
    links = [(0, 2, 100, 1000), (2, 3, 100, 1000), (3, 4, 100, 1000), (1, 4, 0.001, 1000)]
    scenario = prepared([(0, 1, 200_000)], topology_file(2, 3, links), buffer="200kB")
    run = run_network(scenario, SHARING, 1)
    between_switches = slice(scenario.topology.interfaces, None)
    assert (run.pauses.paused[between_switches] > 10**7 * run.pauses.frames[between_switches]).any()
    assert run.pauses.deadlock is None and not run.unfinished.any()


@settings(max_examples=15)
@example(size=400_000, alpha="1/64", seed=0)  # a deadlock
@example(size=60_000, alpha="1", seed=0)  # none
@given(
    size=st.sampled_from([400_000, 60_000, 150_000]),
    alpha=st.sampled_from(["1/64", "1/8", "1"]),
    seed=st.integers(0, 99),
)
def test_a_deadlock_is_reported_just_if_the_flows_never_finish(ring, size, alpha, seed):
    scenario = prepared(round_the_ring(size), ring, senders="rdma:rto=off", pfc=f"alpha={alpha}")
    network = Builder(scenario, seed, None).network(SHARING)
    network.look_at, reports = NEVER, []
    for network.until in [*range(10_000, 100_000, 10_000), scenario.until]:
        finish(network, "Running", 1)
        if deadlock := network.deadlock():
            reports.append((deadlock, network.pauses.resumed_at[list(deadlock.ports)].tolist()))
    assert bool(reports) == bool(network.transport.starts.waiting)
    assert all(each == reports[0] for each in reports)


def victim_run(flows, **options):
    """Eight hosts send to host 8. The last flow goes from 0 to 9, and shares only trunks."""
    scenario = prepare_network(
        SAMPLES / "flows" / f"{flows}.csv",
        topology=SAMPLES / "topologies" / "two-tier-16.txt",
        senders="rdma",
        buffer="4MiB",
        **options,
    )
    return run_network(scenario, SHARING, 1)


def test_a_bystander_is_found_with_the_port_that_held_it_up():
    run, alone = victim_run("victim"), victim_run("victim-alone")
    topology, pauses = run.scenario.topology, run.pauses
    assert pauses.bystanders.tolist() == [False] * 8 + [True]
    assert pauses.held_by[-1] == topology.peer[8]
    assert pauses.caused[topology.peer[8]] == pauses.paused.sum()
    assert pauses.held[-1] == pytest.approx(run.completion[-1] - alone.completion[0], rel=0.2)


def test_a_flow_in_a_class_of_its_own_is_no_bystander():
    run = victim_run("victim-own-class", classes=2, class_map="3=1,4=0")
    assert run.pauses.held[:8].all() and not run.pauses.held[8]
    assert not run.pauses.bystanders.any()
