"""TCP beside RDMA: who is of which kind, the rules of each design, and what must always hold."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import mixed as plain

import pushout
from pushout.network.build import Builder
from pushout.network.fabric.segments import PAUSE
from pushout.network.lossless.state import LosslessQueueState
from pushout.network.lossless.switch import LosslessSwitch
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network
from pushout.policies import parse_policy
from pushout.study.comparison import choose_policies

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

STAR = {"rate": "10Gbps", "delay": "1us", "ports": 4, "buffer": "1MB"}
MIXED = STAR | {"senders": "dcqcn", "lossy_senders": "cubic", "classes": 2, "service": "drr"}
QUICK_TCP = "reno:stack=classic,min_rto=200us"


def three_flows(**columns):
    return pushout.Flows([1, 2, 3], [0] * 3, [3000] * 3, [0] * 3, **columns)


def kinds(scenario):
    """Each flow's control and class, and the lossless classes."""
    names = [scenario.controls[place].name for place in scenario.control]
    return " ".join(names), scenario.priority.tolist(), scenario.lossless.classes


@pytest.mark.parametrize(
    ("columns", "options", "expected"),
    [
        ({"priority": [0, 1, 0]}, {}, ("dcqcn cubic dcqcn", [0, 1, 0], (0,))),
        ({"priority": [0, 1, 0]}, {"pfc": "classes=1"}, ("cubic dcqcn cubic", [0, 1, 0], (1,))),
        ({"priority": [0, 1, 0]}, {"pfc": "off"}, ("dcqcn cubic dcqcn", [0, 1, 0], ())),
        ({"priority": [3, 5, 1]}, {"class_map": "3=0,*=1"}, ("dcqcn cubic cubic", [0, 1, 1], (0,))),
        ({"query": [-1, 0, 0]}, {}, ("cubic dcqcn dcqcn", [1, 0, 0], (0,))),
        ({"query": [-1, 0, 0]}, {"pfc": "classes=1"}, ("cubic dcqcn dcqcn", [0, 1, 1], (1,))),
        ({"control": ["hpcc", "", "reno"]}, {}, ("hpcc cubic reno", [0, 1, 1], (0,))),
        (
            {"control": ["hpcc", "", "reno"]},
            {"lossy_senders": "cubic:all=true"},
            ("hpcc cubic cubic", [0, 1, 1], (0,)),
        ),
        (
            {"control": ["reno", "", "reno"]},
            {"lossy_senders": None},
            ("reno dcqcn reno", [1, 0, 1], (0,)),
        ),
        (
            {"control": ["reno", "", "reno"]},
            {"lossy_senders": None, "classes": None, "service": None, "pfc": "classes=0"},
            ("reno dcqcn reno", [0, 0, 0], (0,)),
        ),
    ],
)
def test_each_flow_gets_its_kind_and_its_class(columns, options, expected):
    assert kinds(prepare_network(three_flows(**columns), **MIXED | options)) == expected


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"senders": "dctcp"}, "but --senders is dctcp"),
        ({}, {"lossy_senders": "hpcc"}, "expected a TCP"),
        ({}, {"lossy_senders": "mine.py"}, "takes a built-in control"),
        ({}, {"lossy_senders": 3}, "expected text"),
        ({}, {"classes": None, "service": None}, "add --classes 2"),
        ({"query": [-1, 0, 0]}, {"ack_class": 1}, "no class for TCP"),
        ({"control": ["reno", "", ""], "priority": [0, 0, 1]}, {}, "TCP shares class 0"),
        (
            {"control": ["reno", "", ""]},
            {"lossy_senders": None, "classes": None, "service": None},
            "TCP shares class 0",
        ),
    ],
)
def test_a_mix_that_makes_no_sense_is_refused(columns, options, message):
    with pytest.raises(pushout.InputError, match=message):
        prepare_network(three_flows(**columns), **MIXED | options)


@pytest.mark.parametrize(
    ("columns", "options", "note"),
    [
        ({"priority": [0, 1, 0]}, {"service": None}, "RDMA has strict priority"),
        ({"priority": [0, 1, 0]}, {"service": None, "pfc": "classes=1"}, "TCP has strict priority"),
        ({"priority": [0, 1, 0]}, {"ack_class": 0}, "TCP's ACKs share class 0"),
        ({"query": [-1, 0, 0]}, {}, "RDMA gets class 0 and TCP class 1"),
        ({}, {}, "all the flows use TCP"),
    ],
)
def test_what_may_surprise_is_noted(columns, options, note):
    (noted,) = prepare_network(three_flows(**columns), **MIXED | options).notes
    assert note in noted


def test_flows_of_one_kind_share_their_settings():
    flows = three_flows(control=["hpcc", "dctcp", "cubic"])
    asked = {"senders": "dcqcn:mss=4000", "lossy_senders": "cubic:mss=500,stack=classic"}
    scenario = prepare_network(flows, **MIXED | asked)
    hpcc, dctcp, cubic = (scenario.controls[place] for place in scenario.control)
    assert (hpcc.mss, dctcp.mss, cubic.mss, dctcp.stack) == (4000, 500, 500, "classic")


def test_a_run_waits_for_the_slower_timer_of_either_kind():
    flows = three_flows(priority=[0, 1, 0])
    for asked in ({"lossy_senders": "cubic:min_rto=2s"}, {"senders": "dcqcn:rto=2s"}):
        assert prepare_network(flows, **MIXED | asked).until > 2000 * 10**9


def crowded(pfc_alpha, headroom, pool=30_000):
    """TCP fills two ports, and then RDMA comes for two, and one more TCP flow."""
    flows = pushout.Flows(
        [1, 2, 3, 0, 2, 0, 1, 3, 1],
        [0, 0, 0, 1, 1, 2, 2, 2, 3],
        [60_000] * 9,
        [0, 0, 60_000, 0, 0] + [20_000] * 4,
        priority=[1] * 5 + [0] * 4,
    )
    options = {"senders": "rdma:rto=200us", "lossy_senders": QUICK_TCP}
    options["pfc"] = f"alpha={pfc_alpha},headroom={headroom}B"
    options["buffer"] = pool + 4 * (headroom + plain.RESERVED)
    return prepare_network(flows, **MIXED | options)


def overhear(monkeypatch):
    """A list that fills with what happens to the switch, each followed by what it does."""
    log = []

    def listen(owner, method, entry):
        original = getattr(owner, method)

        def heard(self, *arguments):
            log.append(entry(self, *arguments))
            return original(self, *arguments)

        monkeypatch.setattr(owner, method, heard)

    def arrival(switch, segment, now):
        ports = segment.ingress, segment.port
        source, queue = (2 * (each - switch.state.first_port) + segment.priority for each in ports)
        return "arrive", source, queue, segment.length, segment.first_round

    def frame(state, source, kind, root):
        return "pause" if kind == PAUSE else "resume", source

    listen(LosslessSwitch, "queue_of", arrival)
    listen(LosslessQueueState, "begin_sending", lambda _, port, queue, *rest: ("begin", queue))
    listen(LosslessQueueState, "depart", lambda _, port, queue: ("depart", queue))
    listen(LosslessQueueState, "refuse", lambda _, queue, *rest: ("refuse", queue))
    listen(LosslessQueueState, "evict", lambda _, queue, head: ("evict", queue))
    listen(LosslessQueueState, "send_frame", frame)
    return log


@pytest.mark.parametrize(("pfc_alpha", "headroom"), [(0.25, 9000), (8, 2000)])
@pytest.mark.parametrize(
    ("name", "model", "parameters"),
    [
        ("cs", plain.CompleteSharing, {}),
        ("dt", plain.ReservingDT, {"alpha": 2, "reserve": 1600}),
        ("lqd", plain.PushOut, {}),
        ("sonic", plain.Sonic, {}),
        ("sonic", plain.Sonic, {"alpha": 4, "share": 0.6, "ingress_alpha": 0.5}),
        ("reverie", plain.Reverie, {}),
        ("reverie", plain.Reverie, {"alpha": 2, "gamma": 0.7, "congested": 2}),
    ],
)
def test_a_switch_does_what_the_plain_model_does(
    name, model, parameters, pfc_alpha, headroom, monkeypatch
):
    log, policy = overhear(monkeypatch), type(parse_policy(name))(**parameters)
    run_network(crowded(pfc_alpha, headroom), policy, 0, compiled=False)
    switch, expected = model(30_000, headroom, pfc_alpha, **parameters), []
    for event, *details in log:
        if event in ("arrive", "begin", "depart"):
            expected += [(event, *details), *getattr(switch, event)(*details)]
    assert [each for each in log if each[0] != "begin"] == [
        each for each in expected if each[0] != "begin"
    ]
    events = {event for event, *_ in log}
    assert events >= {"refuse", "pause", "resume"} and ("evict" in events) == (name == "lqd")


@pytest.mark.parametrize("name", ["sonic", "reverie:gamma=0.5"])
def test_no_policy_has_an_effect_where_no_packet_is_lossy(name):
    """Sweeps and comparisons rely on this, and run such a scenario once."""
    flows = pushout.Flows([1, 2, 3], [0] * 3, [60_000] * 3, [0] * 3)
    scenario = prepare_network(flows, **STAR | {"senders": "rdma", "buffer": "100kB"})
    usual, own = (
        run_network(scenario, parse_policy(each), 0, compiled=False).pauses.paused.sum()
        for each in ("cs", name)
    )
    assert 0 < own == usual


@st.composite
def mixes(draw):
    """The last flow starts when all others have ended, and so ends in an empty network."""

    def column(values, *fixed):
        return [*draw(st.lists(values, min_size=7 - len(fixed), max_size=7 - len(fixed))), *fixed]

    flows = pushout.Flows(
        column(st.integers(1, 3), 1),
        column(st.sampled_from([0, 0, 0, 1]), 0),
        column(st.integers(1, 40_000), 30_000, 30_000, 1),
        column(st.integers(0, 10_000), 10**12),
        priority=column(st.integers(0, 2), 2, 0, 0),
    )
    tcp = draw(st.sampled_from([QUICK_TCP, "dctcp:min_rto=200us,jiffy=10us", "bbr:jiffy=10us"]))
    fabric = draw(st.sampled_from([None, "leaf-spine:leaves=2,hosts=2,spines=2"]))
    alpha, classes = draw(st.sampled_from([1 / 8, 1, 64])), draw(st.sampled_from(["0", "0+1"]))
    scenario = prepare_network(
        flows,
        senders=draw(st.sampled_from(["rdma", "dcqcn", "hpcc"])),
        lossy_senders=tcp,
        pfc=f"alpha={alpha},headroom=9kB,classes={classes}",
        service=draw(st.sampled_from(["priority", "drr"])),
        **STAR | {"classes": 3, "topology": fabric, "ports": None if fabric else 4},
    )
    return scenario.with_buffer(scenario.least_buffer + draw(st.sampled_from([20_000, 40_000])))


@pytest.mark.parametrize("policy", choose_policies("all", online=True), ids=lambda each: each.label)
@settings(max_examples=6)
@given(scenario=mixes(), seed=st.integers(0, 9))
def test_no_lossless_packet_is_lost_and_every_byte_arrives_once(policy, scenario, seed):
    built, build = [], Builder.network
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Builder, "network", lambda *given: built.append(build(*given)) or built[0])
        run = run_network(scenario, policy, seed, compiled=False)
    assert run.received.tolist() == scenario.flows.size.tolist()
    assert not run.drops[scenario.is_rdma].any() and not run.nacks and not run.pauses.drops
    assert max(each.occupancy.max for each in run.switches) <= scenario.buffer
    for pool, state in zip(scenario.topology.pools, built[0].states, strict=True):
        ingress, lossy = state.ingress, state.lossy
        assert not state.evicted[state.is_lossless].any()
        assert lossy.buffer == scenario.buffer - scenario.set_aside(pool)
        counters = ingress.held, ingress.in_headroom, getattr(ingress, "lossy_held", 0)
        assert not any(map(np.any, (*counters, lossy.queue, lossy.occupancy, state.is_pausing)))


def test_a_mix_gives_one_result_compiled_or_not():
    """Each further policy would cost five seconds of compiling."""

    def outcome(compiled):
        policy = parse_policy("reverie:gamma=0.7")
        run = run_network(crowded(0.25, 9000), policy, 1, compiled=compiled)
        assert run.drops.any() and run.pauses.frames.any()
        return [each.tolist() for each in (run.finished, run.drops, run.pauses.paused)]

    assert outcome(True) == outcome(False)
