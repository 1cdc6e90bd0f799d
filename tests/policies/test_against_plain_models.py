from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import switch as plain
from oracles.cases import BINARY_RATES, SlottedCase, bursty_case, cases, slotted_cases

import pushout
from pushout.engine import indirect
from pushout.policies.abm import ABM
from pushout.policies.fab import FlowAwareBuffer
from pushout.policies.registry import BUILT_IN

MODELS = {
    "lqd": (plain.LQD, {}),
    "lqd:ties=lowest": (plain.LQD, {"sign": -1}),
    "lwd": (plain.LWD, {}),
    "cs": (plain.Plain, {}),
    "cp": (plain.CP, {}),
    "static": (plain.Static, {}),
    "static:limit=30,reserve=2": (plain.Static, {"limit": 30, "reserve": 2}),
    "dt": (plain.DT, {}),
    "dt:alpha=0.1": (plain.DT, {"alpha": Fraction(1, 10)}),
    "dt:alpha=2,reserve=2": (plain.DT, {"alpha": 2, "reserve": 2}),
    "dt:dynamic_th=-1": (plain.DT, {"alpha": Fraction(1, 2)}),
    "dt:to_alpha=12": (plain.DT, {"alpha": 4}),
    "harmonic": (plain.Harmonic, {}),
    "abm": (plain.ABM, {}),
    "occamy": (plain.Occamy, {}),
    "occamy:alpha=1": (plain.Occamy, {"alpha": 1}),
    "follow-lqd": (plain.FollowLQD, {}),
    "credence": (plain.Credence, {}),
    "credence:flip=1": (plain.Credence, {"flip": 1}),
    "fab": (plain.FAB, {}),
    "edt": (plain.EDT, {}),
    "tdt": (plain.TDT, {}),
    "sonic": (plain.Sonic, {}),
    "reverie": (plain.Reverie, {}),
}
# TIME is 9 steps, or 40 ns.
TIMED = {
    "abm:congested_size=5,interval=TIME": (plain.AuthorsABM, {"full": 5}, ["interval"]),
    "fab:short=3,idle=TIME": (plain.FAB, {"short": 3}, ["idle"]),
    "edt:growth=3,drain=2,within=TIME,burst=TIME": (
        plain.EDT,
        {"growth": 3, "drain": 2},
        ["within", "burst"],
    ),
    "edt:alpha=0.5,growth=4": (plain.EDT, {"alpha": 0.5, "growth": 4}, []),
    "tdt": (plain.TDT, {}, []),
    "tdt:alpha=0.25,drain=9": (plain.TDT, {"alpha": 0.25, "drain": 9}, []),
}
ALPHAS = {"alpha": [4, 0.5]}
BY_CLASS = {
    "dt:alphas=4/0.5,reserves=9/0": (plain.DT, ALPHAS | {"reserve": [9, 0]}),
    "static:limits=20/35,reserves=0/6B": (plain.Static, {"limit": [20, 35], "reserve": [0, 6]}),
    "abm:alphas=4/0.5,interval=40ns": (plain.ABM, ALPHAS | {"interval": 40}),
    "abm:alphas=4/0.5,interval=40ns,congested_size=9B": (
        plain.AuthorsABM,
        ALPHAS | {"interval": 40, "full": 9},
    ),
    "occamy:alphas=4/0.5": (plain.Occamy, ALPHAS),
    "fab:alphas=4/0.5,short=2": (plain.FAB, ALPHAS | {"short": 2}),
    "edt:alphas=4/0.5": (plain.EDT, ALPHAS),
    "tdt:alphas=4/0.5": (plain.TDT, ALPHAS),
    "sonic:alphas=4/0.5,share=0.5": (plain.Sonic, ALPHAS | {"share": 0.5}),
    "reverie:alphas=4/0.5,gamma=0.5,congested=1": (
        plain.Reverie,
        ALPHAS | {"gamma": 0.5, "congested": 1},
    ),
}


def assert_same(run, model):
    for fate in ("delivered", "refused", "evicted"):
        by_port = np.reshape(model.total(fate), (-1, model.classes)).sum(axis=1)
        assert run.by_port[fate].tolist() == by_port.tolist(), fate
    assert run.peak_occupancy == model.peak
    assert run.lost_packets == sum(fate != "delivered" for fate in model.fate.values())


def test_every_policy_has_a_plain_model():
    assert set(BUILT_IN) <= set(MODELS)


@pytest.mark.parametrize("policy", MODELS)
@settings(max_examples=80)
@given(data=st.data())
def test_policy_equals_its_plain_model(policy, data):
    model, parameters = MODELS[policy]
    # These two compare drain times or tokens in floating point.
    case = data.draw(cases(rates=BINARY_RATES) if model in (plain.LWD, plain.Occamy) else cases())
    assume(case.buffer >= case.ports * parameters.get("reserve", 0))
    run = pushout.simulate(case.trace, policy, **case.settings)
    assert_same(run, case.plain(model, **parameters))
    assert run.delivered <= pushout.optimum(case.trace, **case.settings).delivered
    assert run.delivered + run.refused + run.evicted == sum(packet[2] for packet in case.packets)


# Each costs a second of compiling, so the slotted engine takes only enough to use every hook.
INLINED = [("dt:alpha=2,reserve=2" if name == "dt" else name, False) for name in BUILT_IN]
INLINED += [
    (name, True) for name in ("lqd", "dt:alpha=2,reserve=2", "cs", "cp", "harmonic", "occamy")
]


@pytest.mark.parametrize(("policy", "slotted"), INLINED)
def test_a_policy_inlined_as_for_a_long_trace_equals_its_plain_model(policy, slotted, monkeypatch):
    monkeypatch.setattr(indirect, "LONG_TRACE", 0)
    monkeypatch.setattr(indirect, "IndirectPolicy", None)
    (model, parameters), lost = MODELS[policy], []
    for seed in range(6):
        case = bursty_case(seed, slotted=slotted)
        run = pushout.simulate(case.trace, policy, **case.settings)
        assert_same(run, case.plain(model, **parameters))
        lost.append(run.lost)
    assert np.count_nonzero(lost) >= 3


@pytest.mark.parametrize("slotted", [True, False])
@pytest.mark.parametrize("policy", TIMED)
def test_policy_with_timers_or_states_equals_its_plain_model_on_bursts(policy, slotted):
    (model, parameters, times), visited = TIMED[policy], set()
    parameters = parameters | dict.fromkeys(times, 9 if slotted else 40)
    for seed in range(8):
        case = bursty_case(seed, slotted=slotted)
        spec = policy.replace("TIME", "9" if slotted else "40ns")
        expected = case.plain(model, **parameters)
        assert_same(pushout.simulate(case.trace, spec, compiled=False, **case.settings), expected)
        visited |= getattr(expected, "visited", set())
    assert model is not plain.TDT or visited == {"normal", "absorbing", "evacuating"}


@pytest.mark.parametrize("policy", BY_CLASS)
def test_policy_with_classes_equals_its_plain_model(policy):
    model, parameters = BY_CLASS[policy]
    for seed in range(4):
        case = bursty_case(seed, classes=2)
        run = pushout.simulate(case.trace, policy, compiled=False, **case.settings)
        assert run.lost
        assert_same(run, case.plain(model, **parameters))


@pytest.mark.parametrize(
    ("kind", "given", "model", "parameters"),
    [
        (FlowAwareBuffer, {"short": 4, "idle": "9us"}, plain.FAB, {"short": 4, "idle": 9000}),
        (ABM, {"first_rtt_alpha": 1024}, plain.ABM, {}),
    ],
)
def test_what_senders_tell_a_policy_is_used_as_in_the_plain_model(kind, given, model, parameters):
    told = {}

    class Overheard(kind):
        def admit(self, switch, packet):
            taken = super().admit(switch, packet) and packet.size <= switch.free
            told[packet.row] = switch.now, switch.flow(packet), switch.first_round(packet), taken
            return taken

    flows = pushout.Flows([1, 2, 3, 2, 3], [0, 0, 0, 1, 1], [40_000] * 5, [0, 0, 9000, 0, 30_000])
    network = {"rate": "8Gbps", "delay": "3us", "buffer": 20_000, "classes": 2, "ack_class": 0}
    result = pushout.compare(flows, [Overheard(**given)], senders="reno", compiled=False, **network)
    trace = result.arrivals()
    time, flow, first_round, taken = zip(*told.values(), strict=True)
    queue = 2 * trace.destination + trace.priority
    packets = list(zip(time, queue.tolist(), trace.length.tolist(), strict=True))

    def admitted(**marks):
        setup = {"classes": 2, "arrivals_first": True, "origin": 0}
        fates = model([1] * 4, 20_000, **setup, **parameters, **marks).run(packets).fate
        return tuple(fate == "delivered" for fate in fates.values())

    assert taken == admitted(flows=flow, first_round=first_round) != admitted()


@pytest.mark.parametrize("policy", [*BUILT_IN, "lqd:ties=random", "credence:flip=0.3"])
@settings(max_examples=10)
@given(case=cases())
def test_uncompiled_runs_equal_compiled_ones(policy, case):
    compiled, uncompiled = (
        pushout.simulate(case.trace, policy, seed=3, compiled=mode, **case.settings).to_dict()
        for mode in (True, False)
    )
    assert compiled == uncompiled


@settings(max_examples=40)
@given(case=cases(), data=st.data())
def test_credence_takes_the_callers_predictions(case, data):
    size = len(case.packets)
    predictions = data.draw(st.lists(st.booleans(), min_size=size, max_size=size))
    run = pushout.simulate(case.trace, pushout.Credence(predictions=predictions), **case.settings)
    assert_same(run, case.plain(plain.Credence, predictions=predictions))


def test_the_safeguard_can_put_credence_with_perfect_predictions_below_lqd():
    case = SlottedCase([(0, 1, 2), (0, 0, 2), (1, 1, 2)], ports=2, buffer=3)
    result = pushout.compare(case.trace, ["credence", "lqd"], **case.settings)
    assert (result["credence"].delivered, result["lqd"].delivered) == (4, 5)
    assert_same(result["credence"], case.plain(plain.Credence))


@pytest.mark.parametrize("policy", BUILT_IN)
@settings(max_examples=25)
@given(case=slotted_cases())
def test_equal_packets_at_step_boundaries_give_the_same_counts_in_both_models(policy, case):
    assume(case.packets and case.buffer)
    slotted = pushout.simulate(case.trace, policy, **case.settings)
    steps, ports, lengths = zip(*case.packets, strict=True)
    timed = pushout.PacketTrace([8 * step for step in steps], ports, lengths)
    packet = pushout.simulate(timed, policy, buffer=case.buffer, rate="1Gbps", ports=case.ports)
    # A real port cannot give up the packet that it is sending, so with more ports than packets of
    # memory LQD may lose another port's packet, and the policies that follow it may differ.
    assume(case.buffer >= case.ports or policy not in ("follow-lqd", "credence"))
    assert packet.delivered == slotted.delivered
    if case.buffer >= case.ports:
        for fate in ("delivered", "refused", "evicted"):
            assert packet.by_port[fate].tolist() == slotted.by_port[fate].tolist()
