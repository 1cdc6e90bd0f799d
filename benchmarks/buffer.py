"""`Buffer` under LQD against a plain Python version, and against itself with many queues."""

import random
import subprocess
import sys
from collections import deque
from functools import partial

from benchmarks.harness import Figure, best_time, best_times
from pushout.buffer import Buffer

DEPTH = 8  # capacity for each queue
BATCHES, ROUNDS = 20, 5_000
FEW, MANY = 64, 100_000


class Plain:
    """LQD as one would write it in a minute, with the quickest use of `max`. It has no sizes."""

    def __init__(self, capacity, queues):
        self.free, self.queues = capacity, [deque() for _ in range(queues)]
        self.highest_first = self.queues[::-1]

    def put(self, port, item):
        self.queues[port].append((port, item))
        if self.free:
            self.free -= 1
            return []
        return [max(self.highest_first, key=len).pop()]

    def get(self, port):
        self.free += 1
        return self.queues[port].popleft()[1]


def script(queues, puts, capacity):
    """Calls that fill a buffer and settle it, and then batches of calls to time.

    In each round `puts` items arrive at random queues, and one leaves a random queue that has any.
    """
    dice, buffer = random.Random(0), Buffer(capacity)
    filling = [(True, port) for _ in range(DEPTH) for port in range(queues)]
    play(buffer, filling)

    def rounds(count):
        calls = []
        for _ in range(count):
            for _ in range(puts):
                calls.append((True, port := dice.randrange(queues)))
                buffer.put(port, None)
            while not buffer.length(port := dice.randrange(queues)):
                pass
            calls.append((False, port))
            buffer.get(port)
        return calls

    return filling + rounds(max(queues, ROUNDS)), [rounds(ROUNDS) for _ in range(BATCHES)]


def play(buffer, calls):
    put, get = buffer.put, buffer.get
    for is_put, port in calls:
        if is_put:
            put(port, None)
        else:
            get(port)


def costs(cases):
    """Mean seconds a call, for each buffer and its script. They take turns, batch by batch."""
    for buffer, (warm_up, _) in cases:
        play(buffer, warm_up)
    times = [
        best_times([partial(play, buffer, calls[batch]) for buffer, (_, calls) in cases], repeat=1)
        for batch in range(BATCHES)
    ]
    counts = [sum(map(len, batches)) for _, (_, batches) in cases]
    return [sum(each) / count for *each, count in zip(*times, counts, strict=True)]


def ratio(name, one, other, **target):
    detail = f"{1e9 * one:,.0f} ns against {1e9 * other:,.0f} ns a call"
    return Figure(name, one / other, detail=detail, **target)


def against_plain(puts, capacity, *more):
    plain, ours, calls = Plain(capacity, FEW), Buffer(capacity), script(FEW, puts, capacity)
    seconds = costs([(plain, calls), (ours, calls), *more])
    assert list(map(len, plain.queues)) == list(map(ours.length, range(FEW)))
    return seconds


def measure():
    many = Buffer(DEPTH * MANY), script(MANY, 2, DEPTH * MANY)
    plain, few, large = against_plain(2, DEPTH * FEW, many)
    yield ratio(f"Full, {FEW} queues: time over plain Python's", few, plain, at_most=2)
    yield ratio(f"Full, {MANY:,} queues: time over that with {FEW}", large, few, at_most=3)
    plain, few = against_plain(1, 2 * DEPTH * FEW)
    yield ratio(f"Never full, {FEW} queues: time over plain Python's", few, plain)

    first, numpy = (
        best_time(partial(subprocess.run, [sys.executable, "-c", code], check=True), repeat=5)
        for code in ("import pushout; pushout.Buffer(0).put(0, 0)", "import numpy")
    )
    detail = f"{first:.2f} s against {numpy:.2f} s"
    yield Figure("A new process's first `put` over `import numpy`", first / numpy, detail=detail)
