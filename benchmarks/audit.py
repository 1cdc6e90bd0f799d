"""The audit of both proofs on two large instances."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, best_time
from pushout.engine import simulate
from pushout.model.scenario import Scenario
from pushout.model.traces import SlottedTrace
from pushout.offline import optimum
from pushout.proof import audit
from pushout.readers import read
from pushout.request import prepare

CAPTURE = Path(__file__).parents[2] / "shared" / "data" / "traffic" / "imc2010-univ1-b.pcap"


def staircase(queues: int = 640, lifetime: int = 80, buffer: int = 1800) -> Scenario:
    """Queue j receives a whole buffer in each of the steps j, ..., j + lifetime - 1."""
    port, age = np.divmod(np.arange(queues * lifetime), lifetime)
    return prepare(SlottedTrace(port + age, port, np.full(len(port), buffer)), buffer=buffer)


def audited(name: str, scenario: Scenario, ties: str) -> Iterator[Figure]:
    baseline = best_time(lambda: (simulate(scenario, "lqd"), optimum(scenario)))
    began = time.perf_counter()
    result = audit(scenario, ties=ties)
    seconds = time.perf_counter() - began
    least = min(a.profit / a.uncancelled for a in result.ledger.accounts if a.uncancelled)
    assert result.holds and least >= result.ledger.rho
    size = f"{len(result.ledger.queues):,} queues, {len(result.ledger.phases):,} phases"
    yield Figure(f"Audit of {name}", seconds, "s", at_most=60, detail=size)
    yield Figure(
        f"Audit of {name}, against running LQD and the optimum",
        seconds / baseline,
        detail=f"{seconds:.1f} s against {baseline * 1000:.1f} ms",
    )

    began = time.perf_counter()
    improved = audit(scenario, ties=ties, proof="improved")
    yield Figure(f"Improved audit of {name}", time.perf_counter() - began, "s", at_most=60)
    assert all(finding.status == "holds" for finding in improved.statements)


def measure() -> Iterator[Figure]:
    yield from audited("the 640-queue staircase", staircase(), "lowest")
    if CAPTURE.exists():
        capture = prepare(read(CAPTURE), model="slotted", buffer="128KiB", rate="2Mbps", ports=8)
        yield from audited("the IMC 2010 capture", capture, "highest")
    else:
        print(f"Skipped the audit of a capture: there is no {CAPTURE}", file=sys.stderr)
