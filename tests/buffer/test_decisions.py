"""A `Buffer` against the slotted engine, and against a plain model where there are sizes."""

import copy
import pickle
import random
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.cases import SlottedCase, slotted_cases

import pushout
from pushout import Buffer, InputError
from pushout.policies.registry import BUILT_IN


class Persistent(pushout.Policy):
    """It has state, a view of that state and of the switch's, and uses the clock and the dice."""

    def start(self, switch):
        self.table = np.zeros((2, switch.ports))
        self.mean, self.queue = self.table[1], switch.queue

    def admit(self, switch, packet):
        return switch.random() < 0.9 or switch.now % 2 == 0

    def changed(self, switch, port, amount):
        self.table[1, port] += 0.3 * (switch.occupancy - self.mean[port])

    def victim(self, switch, packet):
        return int(np.argmax(self.mean * (self.queue > 0))) if switch.occupancy else packet.port


class General(pushout.LQD):
    """LQD, but not by the quick path."""


HEADROOM = str(Path(__file__).parents[2] / "examples" / "headroom.py")
BUILT_IN_ONLINE = [name for name in BUILT_IN if name != "credence"]
ONLINE = [
    *BUILT_IN_ONLINE,
    "lqd:ties=lowest",
    "lqd:ties=random",
    "dt:alpha=0.5,reserve=10%",
    "occamy:alpha=1,speedup=2",
    Persistent,
    pytest.param(HEADROOM, id="headroom.py"),
]
WITHOUT_PORTS = ["lqd", "cs", "dt", "static:limit=3", "follow-lqd", General, ONLINE[-1]]


def assert_agrees(buffer, trace, policy, between_steps=lambda buffer: buffer):
    """Feeds it the trace: the queues are the engine's in every step, and no item goes astray."""
    run = pushout.simulate(trace, policy, buffer=buffer.capacity, record=True, compiled=False)
    expected = dict(zip(run.history.start.tolist(), run.history.queue.tolist(), strict=True))
    arrivals = defaultdict(list)
    for step, port, count in zip(trace.step, trace.port, trace.count, strict=True):
        arrivals[step] += [trace.names[port]] * count
    offered, fates = [], {"delivered": [], "refused": [], "evicted": []}
    for step in range(max(expected, default=0) + 1):
        for port in arrivals[step]:
            offered.append(pair := (port, len(offered)))
            for lost in buffer.put(*pair):
                fates["refused" if lost == pair else "evicted"].append(lost)
        if step % 2:
            fates["evicted"] += buffer.reclaim()
        sent = buffer.step()
        queues = [buffer.length(name) + (name in dict(sent)) for name in trace.names]
        assert queues == expected.get(step, [0] * trace.ports)
        fates["delivered"] += sent
        buffer = between_steps(buffer)
    fates["evicted"] += buffer.reclaim()
    assert Counter(pair for pairs in fates.values() for pair in pairs) == Counter(offered)
    assert (len(buffer), buffer.occupancy, buffer.offered) == (0, 0, run.offered)
    for fate, pairs in fates.items():
        counts = Counter(port for port, _ in pairs)
        assert [counts[name] for name in trace.names] == run.by_port[fate].tolist()
        assert getattr(buffer, fate) == getattr(run, fate)
    for name in trace.names:
        sent = [item for port, item in fates["delivered"] if port == name]
        assert sent == sorted(sent)
    return run


def crowded(ports, steps, rows, buffer):
    dice = random.Random(1)
    drawn = [tuple(map(dice.randrange, (steps, ports, 6))) for _ in range(rows)]
    return SlottedCase(sorted(drawn, key=lambda row: row[0]), ports, buffer)


@pytest.mark.parametrize("policy", ONLINE)
@settings(max_examples=20)
@given(slotted_cases(steps=6))
def test_it_decides_as_the_engine_does(policy, case):
    assert_agrees(Buffer(case.buffer, policy, ports=case.ports), case.trace, policy)


@pytest.mark.parametrize("policy", WITHOUT_PORTS)
@settings(max_examples=15)
@given(slotted_cases(steps=6), st.sampled_from(["edcba", [7, 10**18, 0, 443, 80]]))
def test_without_ports_it_orders_keys_as_a_trace_does(policy, case, keys):
    rows = [(step, keys[port], count + 1) for step, port, count in case.rows]
    trace = pushout.SlottedTrace(*zip(*rows, strict=True))
    assert_agrees(Buffer(case.buffer, policy), trace, policy)


@pytest.mark.parametrize("policy", BUILT_IN_ONLINE)
def test_without_ports_a_policy_either_asks_for_them_or_does_not_depend_on_them(policy):
    case = crowded(ports=4, steps=5, rows=20, buffer=9)
    try:
        assert_agrees(Buffer(case.buffer, policy), case.trace, policy)
    except InputError as error:
        assert policy not in WITHOUT_PORTS and "ports=" in str(error)


@pytest.mark.parametrize("policy", ["cp", "lqd"])
def test_names_take_ports_by_first_appearance_or_as_listed(policy):
    trace = pushout.SlottedTrace([0, 0, 0, 9, 9, 9], list("zyxxyz"), [5] * 6)
    assert_agrees(Buffer(7, policy, ports=3), trace, policy)
    trace = pushout.SlottedTrace([0, 0, 0], [443, 22, 80], [5] * 3)
    assert_agrees(Buffer(7, policy, ports=[22, 80, 443]), trace, policy)


@pytest.mark.parametrize("policy", ["lqd", General, Persistent, "follow-lqd"])
def test_it_agrees_on_many_ports(policy):
    case = crowded(ports=200, steps=8, rows=300, buffer=120)
    assert assert_agrees(Buffer(120, policy, ports=200), case.trace, policy).lost > 50


@pytest.mark.parametrize("policy", ONLINE)
@pytest.mark.parametrize("clone", [copy.copy, lambda buffer: pickle.loads(pickle.dumps(buffer))])
def test_a_copy_carries_on_as_the_original_would(policy, clone):
    def replaced(buffer):
        other = clone(buffer)
        buffer.put(0, "spoils whatever they share")
        buffer.step()
        return other

    case = crowded(ports=4, steps=5, rows=25, buffer=10)
    assert assert_agrees(Buffer(10, policy, ports=4), case.trace, policy, replaced).lost


def test_a_copy_of_a_buffer_without_ports_carries_on_too():
    trace = pushout.SlottedTrace([0, 0, 1, 5, 5, 6], list("babacb"), [5] * 6)
    for policy in ("lqd", "follow-lqd", General):
        assert_agrees(Buffer(5, policy), trace, policy, copy.deepcopy)


CALLS = st.tuples(st.sampled_from("ppppppgnnnsd"), st.integers(0, 4), st.integers(1, 7))


@pytest.mark.parametrize(("lose", "quantum"), [("newest", None), ("oldest", 5), ("newest", 2)])
@pytest.mark.parametrize(("policy", "ports"), [("lqd", None), (General, None), (General, 5)])
@settings(max_examples=40)
@given(st.integers(0, 24), st.lists(CALLS, min_size=15, max_size=50))
def test_sizes_and_every_way_of_taking_follow_a_plain_model(
    policy, ports, lose, quantum, capacity, calls
):
    buffer = Buffer(capacity, policy, ports=ports, lose=lose, quantum=quantum)
    queues, credit = {}, {}  # The queues are in round-robin order.

    def held(port):
        return sum(size for _, size in queues.get(port, []))

    def take(port, index=0):
        item = queues[port].pop(index)[0]
        if not queues[port]:
            del queues[port], credit[port]
        return port, item

    def put(port, item, size):
        lost, victim = [], None
        while victim != port and sum(map(held, queues)) + size > capacity:
            victim = max({port, *queues}, key=lambda p: (held(p) + size * (p == port), p))
            victim = port if size > capacity else victim
            if victim != port:
                lost.append(take(victim, 0 if lose == "oldest" else -1))
        before = held(port)
        if victim == port and (lose == "newest" or before < size):
            return [*lost, (port, item)]
        queues.setdefault(port, []).append((item, size))
        credit.setdefault(port, quantum)
        while victim == port and held(port) > before:
            lost.append(take(port))
        return lost

    def take_next():
        while quantum and credit[first := next(iter(queues))] < queues[first][0][1]:
            credit[first] += quantum
            queues[first] = queues.pop(first)
        first = next(iter(queues))
        if quantum:
            credit[first] -= queues[first][0][1]
        else:
            queues[first] = queues.pop(first)
        return take(first)

    for item, (call, port, size) in enumerate(calls):
        if call == "p":
            assert buffer.put(port, item, size) == put(port, item, size)
        elif call == "g" and port in queues:
            assert buffer.peek(port) == buffer.get(port) == take(port)[1]
        elif call == "n" and queues:
            assert buffer.get_next() == take_next()
        elif call == "s":
            assert buffer.step() == [take(port) for port in sorted(queues)]
        elif call == "d":
            assert buffer.drop(port) == [take(port) for _ in list(queues.get(port, []))]
        assert buffer.items() == [(port, item) for port in queues for item, _ in queues[port]]
        assert buffer.lengths() == {port: len(queue) for port, queue in queues.items()}
        assert [buffer.held(port) for port in range(5)] == [held(port) for port in range(5)]
        assert (len(buffer), buffer.occupancy) == (len(buffer.items()), sum(map(held, queues)))


@pytest.mark.parametrize("policy", ONLINE)
def test_losing_the_oldest_changes_which_items_go_and_not_how_many(policy):
    dice = random.Random(3)
    newest, oldest = (Buffer(12, policy, ports=4, lose=lose) for lose in ("newest", "oldest"))
    for item in range(200):
        port = dice.choice([0, 0, 0, 1, 1, 2, 3])
        lost = [[key for key, _ in buffer.put(port, item)] for buffer in (newest, oldest)]
        assert lost[0] == lost[1] and newest.lengths() == oldest.lengths()
        assert not oldest.length(port) or (port, item) in oldest.items()
        if item % 5 == 4:
            newest.step(), oldest.step()
    assert newest.lost == oldest.lost > 0


def test_turns_by_size_share_equally_however_small_the_quantum():
    buffer, sizes, sent = Buffer(2**40, quantum=1), {"a": 10**9, "b": 10**8}, Counter()
    for port in "a" * 10 + "b" * 100:
        buffer.put(port, sizes[port], sizes[port])
    while buffer:
        port, size = buffer.get_next()
        sent[port] += size
        assert abs(sent["a"] - sent["b"]) <= sizes["a"]


@pytest.mark.parametrize("policy", ["lqd", "follow-lqd", "harmonic", "lwd"])
def test_a_dropped_queue_leaves_its_port_and_its_memory_to_others(policy):
    used, fresh = (Buffer(8, policy, ports=1) for _ in range(2))
    for item in range(8):
        used.put("gone", item)
    assert used.drop("gone") == [("gone", item) for item in range(8)]
    assert (used.evicted, used.drop("gone")) == (8, [])
    assert [used.put("new", n) for n in range(9)] == [fresh.put("new", n) for n in range(9)]


@pytest.mark.parametrize("options", [{}, {"lose": "oldest", "quantum": 3}])
@pytest.mark.parametrize("policy", ONLINE)
def test_with_sizes_every_item_comes_out_once(policy, options):
    dice, buffer, out = random.Random(2), Buffer(30, policy, ports=4, **options), []
    for item in range(200):
        out += buffer.put(dice.randrange(4), item, dice.randint(1, 8))
        assert buffer.occupancy <= 30
        if buffer and dice.random() < 0.3:
            out += buffer.step() if item % 2 else [buffer.get_next()]
        if item % 40 == 0:
            out += buffer.drop(item % 3)
    out += buffer.reclaim() + buffer.items()
    assert sorted(item for _, item in out) == list(range(200))


def test_follow_lqd_does_not_clog_when_only_waiting_items_are_asked_for():
    buffer = Buffer(4, "follow-lqd")
    for first in range(0, 100, 10):
        for port in [first] * 4 + [first + 1, first + 2]:  # LQD would take the last two as well.
            buffer.put(port, None)
        assert buffer.lengths() == {first: 4}
        while buffer:
            buffer.get_next()


def test_a_policy_sees_the_clock_and_the_largest_size():
    class Watching(pushout.Policy):
        def admit(self, switch, packet):
            seen.append((switch.now, switch.largest, packet.row, switch.rate[packet.port]))
            return True

    seen, buffer = [], Buffer(9, Watching)
    buffer.put("a", None, 3)
    buffer.step()
    buffer.now += 10
    buffer.put("b", None, 2)
    assert seen == [(0, 3, 0, 1), (11, 3, 1, 1)]


def test_a_policy_reclaims_once_an_instant_and_not_while_idle():
    class Asked(pushout.Policy):
        def reclaim(self, switch):
            times.append(switch.now)
            return -1

    times, buffer = [], Buffer(2, Asked)
    for step in range(5):
        if step == 1:
            buffer.put(0, None)
            buffer.put(0, None)
        buffer.reclaim()
        buffer.step()
    assert times == [1, 2]
