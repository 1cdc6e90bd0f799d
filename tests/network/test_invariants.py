"""What must hold in both stacks, on any traffic, with any buffer that holds a packet."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import switch as plain

import pushout
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network
from pushout.policies import parse_policy
from pushout.study.comparison import choose_policies

ONLINE = choose_policies("all", online=True)
FABRICS = [
    None,
    "leaf-spine:leaves=2,hosts=2,spines=2",
    "leaf-spine:leaves=4,hosts=1,spines=1,links=2,share=2",
]


@st.composite
def networks(draw, most_bytes=60_000, fabrics=FABRICS, classes=(1,)):
    count = draw(st.integers(1, 6))

    def column(values):
        return draw(st.lists(values, min_size=count, max_size=count))

    queues, linux = draw(st.sampled_from(classes)), draw(st.booleans())
    controls = ["dctcp", "reno", "cubic", "bbr"] if linux else ["dctcp", "reno", "cubic"]
    flows = pushout.Flows(
        column(st.integers(0, 3)),
        column(st.sampled_from([0, 0, 0, 1, 3])),
        column(st.integers(1, most_bytes)),
        column(st.integers(0, 30_000)),
        control=column(st.sampled_from(controls)),
        priority=column(st.integers(0, queues - 1)),
    )
    transport = f"window={draw(st.sampled_from([1, 10, 30]))},ack_every={draw(st.integers(1, 3))}"
    transport += f",receive_window={draw(st.sampled_from(['1460B', '9kB', '4MiB']))}"
    transport += f",jiffy={draw(st.sampled_from(['1us', '4ms']))}" if linux else ",stack=classic"
    transport += f",pacing={draw(st.booleans())},small_queues={draw(st.booleans())}"
    transport += f",noise={draw(st.sampled_from(['0s', '3us']))}"
    transport += f",ack_delay={draw(st.sampled_from(['100ns', '50us']))}"
    transport += f",min_rto={draw(st.sampled_from(['1us', '200us']))}"
    fabric = draw(st.sampled_from(fabrics))
    with (
        pytest.warns(pushout.PushoutWarning)
        if set(flows.controls) != {"dctcp"}
        else pytest.MonkeyPatch.context()
    ):
        return prepare_network(
            flows,
            senders=f"dctcp:{transport}",
            rate=draw(st.sampled_from(["10Gbps", "40Gbps,0=7Gbps", "1Gbps,1=100Gbps"])),
            delay=draw(st.sampled_from([1, 333, 5000])),
            buffer=draw(st.sampled_from([1514, 1600, 4000, 20_000, 10**6])),
            ecn=draw(st.sampled_from([0, 1, 4000])),
            jitter=draw(st.sampled_from([0, 2000])),
            until="100000s",
            **({"topology": fabric} if fabric else {"ports": 4}),
            **(
                {"classes": queues, "service": draw(st.sampled_from(["priority", "drr"]))}
                if queues > 1
                else {}
            ),
        )


def admits_a_lone_packet(scenario, policy):
    """At every switch. A partition of a tiny buffer holds no packet at all."""
    trace = pushout.PacketTrace([0], [0], [scenario.full_packet])
    ports = max(len(pool.rate) for pool in scenario.topology.pools) * scenario.settings.get(
        "classes", 1
    )
    buffer = scenario.buffer - ports  # The lowest ports may get the remainder of a division.
    spare = {
        "buffer": buffer if policy.name == "cp" else scenario.buffer,
        "rate": 10**9,
        "ports": ports,
    }
    return not pushout.simulate(trace, policy, compiled=False, **spare).lost


def check_whole_and_conserved(scenario, run):
    size = scenario.flows.size
    assert run.received.tolist() == size.tolist()
    assert (run.completion >= scenario.ideal * (1 - 1e-12)).all()
    assert run.drops.sum() <= run.retransmissions
    for switch in run.switches:
        held = switch.offered - switch.lost - switch.delivered.sum()
        assert 0 <= held <= scenario.buffer and switch.occupancy.max <= scenario.buffer


@pytest.mark.parametrize("policy", ONLINE, ids=lambda policy: policy.label)
@settings(max_examples=12)
@given(scenario=networks(most_bytes=20_000, classes=(1, 3)), seed=st.integers(0, 9))
@pytest.mark.filterwarnings("ignore:packets larger")
def test_every_byte_arrives_once_under_any_policy(policy, scenario, seed):
    assume(admits_a_lone_packet(scenario, policy))
    check_whole_and_conserved(scenario, run_network(scenario, policy, seed, compiled=False))


@settings(max_examples=300)
@given(
    scenario=networks(most_bytes=400_000),
    policy=st.sampled_from(["lqd", "dt"]),
    seed=st.integers(0, 9),
)
def test_every_byte_arrives_once_through_heavy_loss(scenario, policy, seed):
    check_whole_and_conserved(scenario, run_network(scenario, parse_policy(policy), seed))


def everything(run):
    counts = run.ended, run.marks, run.host_marks, run.ack_drops, run.packet_hops
    return counts, [each.tolist() for each in (run.began, run.finished, run.drops, run.timeouts)]


@settings(max_examples=40)
@given(scenario=networks(), policy=st.sampled_from(["lqd", "dt"]), seed=st.integers(0, 2**40))
def test_a_seed_gives_one_result_compiled_or_not(scenario, policy, seed):
    runs = [
        run_network(scenario, parse_policy(policy), seed, compiled=compiled)
        for compiled in (True, True, False)
    ]
    assert everything(runs[0]) == everything(runs[1]) == everything(runs[2])


@pytest.mark.parametrize(
    ("name", "model"), [("lqd", plain.LQD), ("dt", plain.DT), ("follow-lqd", plain.FollowLQD)]
)
def test_a_switch_loses_what_the_plain_model_does_on_its_arrivals(name, model):
    flows = pushout.Flows([1, 2, 3, 2, 3, 0], [0, 0, 0, 1, 1, 1], [40_000] * 6, [0] * 6)
    result = pushout.compare(
        flows,
        [name],
        senders="reno",
        rate="8Gbps",
        delay="1us",
        buffer=12_000,
        compiled=name != "follow-lqd",
    )
    (switch,), trace = result[name].runs[0].switches, result.arrivals()
    packets = list(
        zip(*(each.tolist() for each in (trace.time, trace.destination, trace.length)), strict=True)
    )
    replayed = model([1] * 4, 12_000, arrivals_first=True).run(packets)
    assert switch.lost > 10_000 and switch.offered == trace.bytes
    assert switch.lost == np.sum([replayed.total("refused"), replayed.total("evicted")])
