"""What must hold for RDMA senders on any graph. All runs share one compiled network and switch."""

import dataclasses
import warnings
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pushout
from pushout.network import loop
from pushout.network.build import Builder
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network
from pushout.network.transport import timers
from pushout.policies import parse_policy
from pushout.runtime.chunks import finish

SHARING = parse_policy("cs")
FRAME = 1090  # the largest, which is HPCC's
ENOUGH, TOO_LITTLE, OFF = "enough headroom", "too little headroom", "no pauses"


@st.composite
def graphs(draw):
    """Switches are joined by a tree and some more links. A host has one link, or two."""
    hosts, count = draw(st.integers(3, 6)), draw(st.integers(1, 5))
    switches = range(hosts, hosts + count)
    ends = {(draw(st.integers(hosts, each - 1)), each) for each in switches[1:]}
    if count > 2:
        ends |= draw(st.sets(st.sampled_from(list(combinations(switches, 2))), max_size=3))
    for host in range(hosts):
        linked = draw(st.sets(st.sampled_from(switches), min_size=1, max_size=2))
        ends |= {(host, each) for each in linked}
    rates, delays = st.sampled_from([100, 7, 25, 400]), st.sampled_from([1000, 20, 333, 2500])
    return hosts, count, [(*each, draw(rates), draw(delays)) for each in sorted(ends)]


@st.composite
def networks(draw, topology_file, modes, most_bytes):
    hosts, switches, links = draw(graphs())
    count, classes, mode = (
        draw(st.integers(2, 8)),
        draw(st.integers(1, 2)),
        draw(st.sampled_from(modes)),
    )

    def column(values):
        return draw(st.lists(values, min_size=count, max_size=count))

    receivers = column(st.sampled_from([0, 0, 0, 1, 2]))
    steps = column(st.integers(1, hosts - 1))
    flows = pushout.Flows(
        [(receiver + step) % hosts for receiver, step in zip(receivers, steps, strict=True)],
        receivers,
        column(st.sampled_from([most_bytes, most_bytes // 3, 1001, 1])),
        column(st.integers(0, 10_000)),
        control=column(st.sampled_from(["rdma", "rdma", "dcqcn", "hpcc"])),
        priority=column(st.integers(0, classes - 1)),
    )
    if mode == ENOUGH:  # A round trip's bytes, and the frames that are under way at either end.
        headroom = max(rate * delay // 4 for *_, rate, delay in links) + 4 * FRAME
    else:
        headroom = draw(st.sampled_from([0, 1500]))
    alpha = draw(st.sampled_from(["1/8", "1/64", "1", "16"]))
    rto = draw(st.sampled_from(["67ms", "3us"] + (["off"] if mode == ENOUGH else [])))
    with warnings.catch_warnings(action="ignore"):  # that flows name their own controls
        scenario = prepare_network(
            flows,
            senders=f"rdma:rto={rto},windowed={draw(st.booleans())}",
            topology=topology_file(hosts, switches, links),
            pfc="off" if mode == OFF else f"alpha={alpha},headroom={headroom}B",
            ecn=draw(st.sampled_from(["kmin=2kB,kmax=20kB", "off"])),
            buffer="1GB",
            until="100000s",
            **({"classes": 2, "service": "priority"} if classes > 1 else {}),
        )
    # There is room for an ACK beside the full packets, as otherwise go-back-N can stall.
    spare = draw(st.sampled_from([20_000, 500, 300_000]))
    return scenario.with_buffer(scenario.least_buffer + spare)


def run_without_deadlock(scenario, seed):
    run = run_network(scenario, SHARING, seed)
    assume(not run.pauses.deadlock)
    assert run.received.tolist() == scenario.flows.size.tolist()
    assert (run.acknowledged > run.finished).all()
    assert (run.completion >= scenario.ideal * (1 - 1e-12)).all()
    assert max(each.occupancy.max for each in run.switches) <= scenario.buffer
    return run


@settings(max_examples=100)
@given(data=st.data(), seed=st.integers(0, 9))
def test_with_enough_headroom_nothing_is_lost(topology_file, data, seed):
    run = run_without_deadlock(data.draw(networks(topology_file, [ENOUGH], 300_000)), seed)
    assert (run.drops.sum(), run.ack_drops, run.pauses.drops, run.nacks) == (0, 0, 0, 0)
    assert run.timeouts.any() or not run.retransmissions


@settings(max_examples=100)
@given(data=st.data(), seed=st.integers(0, 9))
def test_every_byte_arrives_once_through_loss(topology_file, data, seed):
    run = run_without_deadlock(data.draw(networks(topology_file, [TOO_LITTLE, OFF], 100_000)), seed)
    assert run.drops.sum() <= run.retransmissions
    lost = run.drops.sum() + run.ack_drops
    assert run.pauses.drops == (lost if run.scenario.lossless.classes else 0)


@settings(max_examples=60)
@given(data=st.data(), seed=st.integers(0, 9))
def test_all_counters_return_to_zero(topology_file, data, seed):
    scenario = data.draw(networks(topology_file, [ENOUGH, TOO_LITTLE, OFF], 100_000))
    network = Builder(scenario, seed, None).network(SHARING)
    network.transport.starts.waiting += 1  # So it runs on until nothing is left to happen.
    finish(network, "Running", 1)
    assume(not network.deadlock())
    for state, pool in zip(network.states, scenario.topology.pools, strict=True):
        assert not state.ingress.held.any() and not state.ingress.in_headroom.any()
        assert not state.is_pausing.any() and not state.memory.queue.any()
        assert (state.memory.occupancy, state.lossy.occupancy) == (0, 0)
        assert state.lossy.buffer == scenario.switch_at(pool).buffer
    assert not network.pauses.paused.any()
    for pool in (network.transport.fabric.segments, network.transport.connections):
        assert sorted(pool.spare.members[: pool.free]) == list(range(len(pool)))


def everything(run):
    counts = run.ended, run.marks, run.nacks, run.ack_drops, run.retransmissions, run.packet_hops
    arrays = [run.began, run.finished, run.acknowledged, run.drops, run.timeouts]
    arrays += [getattr(run.pauses, each.name) for each in dataclasses.fields(run.pauses)]
    return counts, [each.tolist() if isinstance(each, np.ndarray) else each for each in arrays]


@settings(max_examples=25)
@given(data=st.data(), seed=st.integers(0, 2**40))
def test_a_seed_gives_one_result_compiled_or_not(topology_file, data, seed):
    scenario = data.draw(networks(topology_file, [ENOUGH, TOO_LITTLE, OFF], 30_000))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PUSHOUT_COMPILE", "always")
        runs = [run_network(scenario, SHARING, seed, compiled=each) for each in (True, True, False)]
    assert everything(runs[0]) == everything(runs[1]) == everything(runs[2])


@pytest.mark.parametrize("senders", ["rdma", "hpcc"])
def test_pools_grow_without_changing_anything(senders, monkeypatch):
    flows = pushout.Flows([*range(1, 16)] * 3, [0] * 45, [60_000] * 45, range(0, 45_000, 1000))
    scenario = prepare_network(
        flows, senders=senders, topology="fat-tree:k=4", rate="100Gbps", delay="1us", buffer="300kB"
    )
    roomy = run_network(scenario, SHARING, 1)
    monkeypatch.setattr(loop, "_FIRST_PACKETS", 0)
    monkeypatch.setattr(loop, "_FIRST_CONNECTIONS", 1)
    monkeypatch.setattr(timers, "_FIRST_IN_A_ROUND", 0)
    assert everything(run_network(scenario, SHARING, 1)) == everything(roomy)
    assert roomy.pauses.frames.sum() > 100


@pytest.mark.parametrize("policy", ["lqd", "dt"])
@pytest.mark.parametrize("senders", ["dctcp", "reno:stack=classic"])
def test_tcp_in_a_lossy_class_is_as_it_is_without_pfc(senders, policy):
    flows = pushout.Flows([1, 2, 3, 0, 3], [0, 0, 0, 2, 1], [40_000] * 5, [0] * 5, priority=[0] * 5)
    options = {"senders": senders, "classes": 2, "ecn": "6kB", "delay": "1us"}
    options |= {"topology": "leaf-spine:leaves=2,hosts=2,spines=1", "rate": "10Gbps"}
    plain = prepare_network(flows, buffer="12kB", **options)
    beside = prepare_network(flows, buffer="1MB", pfc="classes=1", **options)
    beside = beside.with_buffer(12_000 + beside.set_aside(beside.topology.pools[0]))
    one, other = (
        run_network(each, parse_policy(policy), 3, compiled=False) for each in (plain, beside)
    )
    assert one.drops.any() and not other.pauses.frames.any()
    for name in ("finished", "drops", "timeouts", "marks", "retransmissions"):
        assert np.array_equal(getattr(one, name), getattr(other, name)), name
