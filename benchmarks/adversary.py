"""How long the record, worst cases and adaptive play take, and what the flood count saves."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, best_time
from pushout import optimum, simulate
from pushout.adversary import FloodCounts, flood_family, play, read_flood
from pushout.adversary.flood_file import RECORD

SAMPLE = Path(__file__).parents[1] / "tests" / "samples" / "flood-past-three-halves.json"


def _command_seconds(*words: object) -> float:
    command = [sys.executable, "-m", "pushout", "adversary", *map(str, words)]
    return best_time(partial(subprocess.run, command, check=True, capture_output=True), repeat=2)


def _seconds_a_step(size: int) -> float:
    flood = flood_family("sawtooth", size, repeat=10**7 // size)
    return best_time(flood.count) / flood.steps


def _against_the_engine() -> Figure:
    """Also confirms a ratio above 3/2 with code that knows nothing of floods."""
    flood = read_flood(SAMPLE)
    trace = flood.to_trace()
    began = time.perf_counter()
    best = optimum(trace, buffer=flood.buffer).delivered
    counts = FloodCounts(best, simulate(trace, "lqd", buffer=flood.buffer).delivered)
    ordinary, compact = time.perf_counter() - began, best_time(flood.count)
    if counts != flood.count():
        raise AssertionError(f"the engine counts {counts}, but the flood {flood.count()}")
    detail = f"{len(trace):,} rows: {ordinary:.1f} s against {compact * 1e3:.1f} ms, equal counts"
    return Figure("Flood count, over engine and optimum", ordinary / compact, detail=detail)


def _played(policy: str) -> Iterator[Figure]:
    play(policy, size=300)  # compiles; a short play would use another loop
    began = time.perf_counter()
    found = play(policy, size=300)
    seconds = time.perf_counter() - began
    name, counts = f"adversary play against {policy}", f"{found.optimum:,} / {found.delivered:,}"
    yield Figure(f"{name}, ratio", float(found.ratio), "", at_least=1.42, detail=counts)
    yield Figure(name, seconds, "s", at_most=60)


def measure() -> Iterator[Figure]:
    yield Figure("adversary record", _command_seconds("record"), "s", at_most=20)
    yield Figure("adversary online, the record", _command_seconds("online", RECORD), "s")
    for policy in ("lqd", "lqd:ties=lowest", "dt", "cs", "harmonic"):
        yield from _played(policy)
    for ports, buffer in ((2, 40), (3, 14), (4, 8)):
        seconds = _command_seconds("worst", "--ports", ports, "--buffer", buffer)
        yield Figure(f"adversary worst, N={ports} M={buffer}", seconds, "s", at_most=60)
    small, large = _seconds_a_step(100), _seconds_a_step(100_000)
    detail = f"{large * 1e9:.1f} ns against {small * 1e9:.1f} ns"
    yield Figure("Time a flood step, 100,000 ports over 100", large / small, detail=detail)
    yield _against_the_engine()
