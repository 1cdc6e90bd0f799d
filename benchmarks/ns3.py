"""The network against ns-3 on the same flows. NS3_SCENARIO names the program that runs them there.

It is under ns-3's licence, and so is not part of this project.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pushout
from benchmarks.harness import Figure, best_time

FLOWS = Path(__file__).parents[1] / "tests/samples/ns3/websearch-40.csv"
SETTINGS = {
    "senders": "dctcp:header=42,stack=classic",
    "rate": "10Gbps",
    "delay": "20us",
    "ecn": 97_500,
}
BUFFER = 409_600


def measure():
    if not (program := os.environ.get("NS3_SCENARIO")):
        print("skipped: set NS3_SCENARIO to the reference program", file=sys.stderr)
        return
    command = [program, f"--flows={FLOWS}", "--hosts=8", f"--buffer={BUFFER}", "--policy=lqd"]
    theirs, flows = json.loads(subprocess.check_output(command)), pushout.read_flows(FLOWS)

    def ours():
        return pushout.compare(flows, ["lqd"], buffer=BUFFER, jitter=0, **SETTINGS)

    hops = ours()["lqd"].total("packet_hops")
    assert abs(hops / theirs["hops"] - 1) < 0.02
    seconds = best_time(ours, repeat=9)
    detail = f"{1000 * seconds:.0f} ms against {theirs['cpu']:.1f} s, {hops:,} packet-hops"
    yield Figure(
        "Speed over ns-3.44's package", theirs["cpu"] / seconds, at_least=200, detail=detail
    )
