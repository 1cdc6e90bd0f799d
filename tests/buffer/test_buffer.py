"""A `Buffer` as an object: failures, memory, copies and what it prints."""

import copy
import gc
import os
import pickle
import subprocess
import sys
import tracemalloc
import weakref
from pathlib import Path

import numpy as np
import pytest
from oracles import buffers

import pushout
from pushout import Buffer, InputError
from pushout.policies.registry import BUILT_IN

ROOT = Path(__file__).parents[2]


class Thing:
    pass


def state(buffer):
    counters = buffer.offered, buffer.delivered, buffer.refused, buffer.evicted
    return buffer.items(), buffer.lengths(), buffer.occupancy, len(buffer), buffer.now, counters


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"capacity": -1}, "capacity is -1"),
        ({"capacity": 2.5}, "whole number"),
        ({"capacity": 2**41}, "must be from"),
        ({"policy": "lqf"}, "did you mean lqd"),
        ({"policy": "credence", "ports": 2}, "needs to know the future"),
        ({"policy": "cp"}, "ports="),
        ({"policy": "static"}, "ports="),
        ({"policy": "dt:reserve=1"}, "ports="),
        ({"policy": "dt:reserve=4"}, "ports="),
        ({"policy": "dt:reserve=4", "ports": 2}, "more than the buffer"),
        ({"ports": 0}, "ports is 0"),
        ({"ports": []}, "number of ports is 0"),
        ({"ports": {"a", "b"}}, "give a list"),
        ({"ports": ["a", "a"]}, "twice"),
        ({"ports": [["a"]]}, "hashable"),
        ({"seed": -1}, "seed"),
        ({"lose": "old"}, "lose is"),
        ({"quantum": 0}, "quantum is 0"),
    ],
)
def test_a_buffer_that_cannot_be_made_says_why(arguments, message):
    with pytest.raises(InputError, match=message):
        Buffer(**{"capacity": 6} | arguments)


@pytest.mark.parametrize("policy", ["lqd", "lwd"])
@pytest.mark.parametrize(
    ("call", "error"),
    [
        *(
            (lambda buffer, size=size: buffer.put("a", 9, size), InputError)
            for size in (0, -1, 1.5, None, True, float("nan"), 2**70)
        ),
        (lambda buffer: buffer.put([], 9), InputError),
        (lambda buffer: buffer.put("c", 9), InputError),
        (lambda buffer: buffer.get([]), InputError),
        (lambda buffer: buffer.drop([]), InputError),
        (lambda buffer: buffer.get("c"), KeyError),
        (lambda buffer: buffer.peek("c"), KeyError),
        (lambda buffer: setattr(buffer, "now", -1), InputError),
    ],
)
def test_a_bad_call_changes_nothing(policy, call, error):
    buffer = Buffer(3, policy, ports=2)
    for item, port in enumerate("abb"):
        buffer.put(port, item)
    before = state(buffer)
    with pytest.raises(error):
        call(buffer)
    assert state(buffer) == before
    assert buffer.put("a", 3, np.int64(1)) == [("b", 2)]


def test_an_empty_buffer_has_nothing_to_give():
    buffer = Buffer(0)
    assert buffer.put(None, "x") == [(None, "x")]
    assert not buffer and buffer.step() == buffer.reclaim() == []
    with pytest.raises(KeyError):
        buffer.get_next()


def test_an_idle_port_passes_to_a_new_key_unless_the_keys_are_listed():
    counted, listed = Buffer(4, "cp", ports=2), Buffer(4, "cp", ports=["a", "b"])
    for buffer in (counted, listed):
        buffer.put("a", 1)
        buffer.put("b", 2)
        buffer.get("a")
    assert counted.put("c", 3) == [] and counted.lengths() == {"b": 1, "c": 1}
    with pytest.raises(InputError, match="'c' is not one of the 2"):
        listed.put("c", 3)


@pytest.mark.parametrize("options", [{}, {"ports": 4}, {"lose": "oldest", "quantum": 1}])
@pytest.mark.parametrize("raised", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize(
    "call",
    [
        lambda buffer: buffer.put("new", "large", 4),
        lambda buffer: buffer.get("c"),
        lambda buffer: buffer.drop("a"),
        Buffer.get_next,
        Buffer.step,
        Buffer.reclaim,
    ],
)
def test_a_policy_may_raise_at_any_point_and_every_item_stays(options, raised, call):
    fuse = []

    def burn():
        if fuse and not fuse.pop():
            raise raised

    class Fragile(pushout.Policy):
        def start(self, switch):
            self.total = 0

        def admit(self, switch, packet):
            burn()
            return self.total == switch.occupancy

        def victim(self, switch, packet):
            burn()
            return switch.longest(packet._replace(size=0))

        def changed(self, switch, port, amount):
            self.total += amount
            burn()

        def reclaim(self, switch):
            burn()
            return switch.longest(pushout.Packet(0, 0, 0, 0)) if switch.free < 2 else -1

    buffer = Buffer(6, Fragile, **options)
    for item, port in enumerate("aabbac"):
        buffer.put(port, item)
    untouched, before = copy.copy(buffer), state(buffer)
    for survived in range(100):
        fuse[:] = [False] + [True] * survived
        try:
            result = call(buffer)
            break
        except InputError as error:
            assert isinstance(error.__cause__, ZeroDivisionError) and __file__ in str(error)
        except KeyboardInterrupt:
            assert raised is KeyboardInterrupt
        assert state(buffer) == before
    fuse.clear()
    assert survived and (result, state(buffer)) == (call(untouched), state(untouched))


def test_a_policy_may_raise_as_a_newcomer_replaces_a_larger_item():
    class Touchy(pushout.Policy):
        def changed(self, switch, port, amount):
            assert amount != -2

    buffer = Buffer(3, Touchy, lose="oldest")
    buffer.put("a", "large", 3)
    before = state(buffer)
    with pytest.raises(InputError, match="AssertionError"):
        buffer.put("a", "small")
    assert state(buffer) == before


@pytest.mark.parametrize("ports", [None, 3])
@pytest.mark.parametrize(
    ("victim", "message"),
    [
        (lambda switch: 2, "no packet waits there"),
        (lambda switch: -1, "no such port"),
        (lambda switch: None, "returned the wrong thing"),
        (lambda switch: switch.queue.__setitem__(0, 5), "raised"),
    ],
)
def test_a_wrong_answer_is_blamed_on_the_policy(ports, victim, message):
    class Wrong(pushout.Policy):
        def victim(self, switch, packet):
            return victim(switch)

    buffer = Buffer(1, Wrong, ports=ports)
    buffer.put(0, "kept")
    with pytest.raises(InputError, match=message):
        buffer.put(1, "new")
    assert buffer.items() == [(0, "kept")]


@pytest.mark.parametrize(
    "look",
    [
        lambda switch: switch.ports,
        lambda switch: len(switch.queue),
        lambda switch: max(switch.queue),
        lambda switch: switch.rate.sum(),
        lambda switch: np.count_nonzero(switch.queue),
        lambda switch: np.any(switch.queue == 0),
        lambda switch: (switch.queue - switch.sending)[0],
        lambda switch: switch.queue[:1].size,
    ],
)
def test_a_policy_that_looks_at_all_ports_asks_for_their_number(look):
    class Curious(pushout.Policy):
        def admit(self, switch, packet):
            return look(switch) >= 0

    with pytest.raises(InputError, match=r"Curious needs the number of ports.*ports="):
        Buffer(4, Curious).put("a", 1)
    assert Buffer(4, Curious, ports=2).put("a", 1) == []


@pytest.mark.parametrize(("policy", "ports"), [("lqd", None), ("follow-lqd", None), ("cp", 8)])
@pytest.mark.parametrize("key", [int, str])
def test_queues_come_and_go_in_bounded_memory(policy, ports, key):
    buffer = Buffer(4, policy, ports=ports)

    def churn(numbers):
        for number in numbers:
            buffer.put(key(number), None)
            buffer.put(key(number), None)
            if number % 5 == 0:
                buffer.step()
        gc.collect(0)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        settled, later = churn(range(700)), churn(range(700, 2200))
    finally:
        tracemalloc.stop()
    assert later - settled < 20_000  # A queue left behind takes 600 bytes, and a key 60.


@pytest.mark.parametrize("policy", ["lqd", "dt", "follow-lqd"])
def test_nothing_that_has_left_is_kept_alive(policy):
    buffer, things = Buffer(3, policy), [Thing() for _ in range(6)]
    for thing in things * 2:
        buffer.put(thing, thing)
    while buffer:
        buffer.step()
    alive = weakref.WeakSet(things)
    del things, thing
    assert not alive


def test_a_copy_shares_keys_and_items_and_a_deep_copy_does_not():
    buffer, key, item = Buffer(2, "lwd", ports=2), Thing(), Thing()
    buffer.put(key, item)
    item.owner = buffer
    shallow, deep = copy.copy(buffer), copy.deepcopy(buffer)
    assert shallow.get(key) is item and buffer.peek(key) is item
    other_key, other = deep.get_next()
    assert other_key is not key and other is not item and other.owner is deep


def test_a_policy_may_make_parts_as_it_goes():
    class Late(pushout.Policy):
        def admit(self, switch, packet):
            vars(self).setdefault("inner", pushout.LQD(ties="lowest"))
            return True

    buffer = Buffer(1, Late)
    buffer.put(0, 0)
    assert copy.copy(buffer).items() == [(0, 0)]


def test_another_process_opens_a_pickle_and_never_loads_numba():
    buffer = Buffer(4, ROOT / "examples" / "headroom.py")
    buffer.put("a", 1)
    code = """
import pickle, sys, pushout
from pushout.policies.registry import BUILT_IN
for name in BUILT_IN.keys() - {"credence"}:
    buffer = pushout.Buffer(2, name, ports=2)
    [buffer.put(port, None) for port in "aaab"], buffer.step()
print(pickle.load(sys.stdin.buffer).items(), {"numba", "polars"} & sys.modules.keys())
"""
    printed = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(buffer))
    assert printed.decode().strip() == "[('a', 1)] set()"


def test_pickles_of_the_first_format_still_open():
    lqd, follower, lwd = pickle.loads((ROOT / "tests/samples/buffer-1.pickle").read_bytes())
    assert lqd.items() == lwd.items() == [("a", 0), ("a", 1), ("b", 4), ("b", 5)]
    assert lqd.put("c", 6) == lwd.put("c", 6) == [("b", 5)]
    assert (follower.get("a"), follower.put("a", 6), follower.put("b", 7)) == (0, [("a", 6)], [])


def opened_afresh(sample):
    """Another process opens it, having imported nothing, and saves it again as it is today."""
    code = "import pickle, sys; pickle.dump(pickle.load(sys.stdin.buffer), sys.stdout.buffer)"
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    saved = (ROOT / "tests/samples" / sample).read_bytes()
    environment = os.environ | {"PYTHONPATH": path}
    return pickle.loads(
        subprocess.check_output([sys.executable, "-c", code], input=saved, env=environment)
    )


@pytest.mark.parametrize(
    ("sample", "options"),
    [("buffer-1-every-policy.pickle", {}), ("buffer-2.pickle", {"lose": "oldest", "quantum": 2})],
)
def test_a_pickle_under_any_policy_goes_on_as_if_it_had_never_been_saved(
    sample, options, monkeypatch
):
    monkeypatch.chdir(ROOT)
    opened = opened_afresh(sample) + opened_afresh("buffer-2-newer-policies.pickle")
    assert {buffer.policy.partition(":")[0] for buffer in opened} > set(BUILT_IN)
    played = buffers.half_played(**options) + buffers.half_played(buffers.NEWER)
    for saved, unsaved in zip(opened, played, strict=True):
        assert saved.lost and state(saved) == state(unsaved)
        assert buffers.play(saved, 2) == buffers.play(unsaved, 2), saved.policy


@pytest.mark.parametrize("release", ["9cb8a70", "5c73182"])
def test_pickled_policies_and_predictors_of_the_releases_still_open(release):
    trace = pushout.SlottedTrace([0, 0, 1, 2, 2], [0, 1, 0, 2, 1], [9] * 5)
    for policy in opened_afresh(f"policies-{release}.pickle"):
        trained = {"predictor": buffers.PREDICTOR} if getattr(policy, "predictor", None) else {}
        old, new = (
            pushout.simulate(trace, each, buffer=8, compiled=False).to_dict()
            for each in (policy, type(policy)(**trained))
        )
        assert old == new


def test_a_policy_that_needs_senders_is_refused():
    with pytest.raises(InputError, match="needs senders"):
        Buffer(4, "abm:first_rtt_alpha=8", ports=2)


def test_a_pickle_from_the_future_is_refused():
    saved = pickle.dumps(Buffer(1)).replace(b"pushout-buffer/2", b"pushout-buffer/9")
    with pytest.raises(InputError, match="upgrade"):
        pickle.loads(saved)


def test_it_prints_briefly():
    buffer = Buffer[int, str](2000, "dt:alpha=8")
    for port in range(1000):
        buffer.put(port, "x")
    buffer.get(0)
    assert repr(buffer) == (
        "<Buffer under dt:alpha=8: 999 of 2,000 used, queues "
        "{1: 1, 2: 1, 3: 1, 4: 1, 5: 1, 6: 1, 7: 1, 8: 1, and 991 more}, 1 delivered, 0 lost>"
    )
