"""Lossless fabrics: a DCQCN packet-hop against a DCTCP one, and an all-reduce over 1,024 hosts."""

import time
from functools import partial

import pushout
from benchmarks.harness import Figure, peak_memory
from benchmarks.network import nanoseconds
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network

LINKS = {"delay": "1us", "buffer": "32MB"}
SENDERS = ("dcqcn:mss=1000", "dctcp:stack=classic,mss=1000")
MICROSECONDS = {4: 10_000, 8: 1_500, 16: 300}  # of a run, by the tree's k

ALL_REDUCE = f"""
import pushout
result = pushout.compare(
    "allreduce:ranks=1024,bytes=64MB", ["lqd"], senders="dcqcn:mss=4096",
    topology="fat-tree:k=16", rate="400Gbps", **{LINKS}
)["lqd"]
assert result.total("unfinished") == result.total("drops") == 0
"""


def job(k, senders):
    """A run that stops with the last start, so that the load holds throughout."""
    span, interval = f"{MICROSECONDS[k]}us", 8_000_000 // (k**3 // 4)
    workload = f"websearch:load=0.6,incast=500kB,interval={interval}ns,duration={span}"
    network = {"topology": f"fat-tree:k={k}", "rate": "100Gbps", "until": span, **LINKS}
    scenario = prepare_network(workload, senders=senders, **network)
    run = partial(run_network, scenario, pushout.LQD(), 0)
    return run, run().packet_hops


def measure():
    for k in MICROSECONDS:
        dcqcn, dctcp = nanoseconds([job(k, senders) for senders in SENDERS], repeat=3)
        name = f"A DCQCN hop over a classic DCTCP one, {k**3 // 4:,} hosts"
        yield Figure(name, dcqcn / dctcp, at_most=1.5, detail=f"{dcqcn:.0f} and {dctcp:.0f} ns")

    began = time.perf_counter()
    memory = peak_memory(ALL_REDUCE)
    seconds, name = time.perf_counter() - began, "A ring all-reduce of 64 MB over 1,024 hosts"
    yield Figure(f"{name}, whole process", seconds, "s", at_most=120)
    yield Figure(f"{name}, peak memory", memory / 1e6, "MB", at_most=2000)
