"""RDMA over PFC against htsim's RoCE program, which HTSIM_ROCE names and which is not part of ours.

Both run one connection matrix on one fat tree, with no rate control and an ACK for each packet.
Each hashes flows onto paths in its own way, and htsim's changes with the clock, so completion times
agree only roughly. htsim has no DCTCP program that reads a matrix.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

import pushout
from benchmarks.harness import Figure, best_time
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network

PAYLOAD, FANIN = 4096, 8
PACKETS = {4: 2**17, 8: 2**13, 16: 2**8}  # of a flow, by the tree's k; htsim takes 10 s or so

OURS = {
    "senders": f"rdma:mss={PAYLOAD},header=64,ack_size=64",  # htsim's sizes are fixed
    "rate": "100Gbps",
    "delay": "1us",
    "jitter": "0",
    # htsim pauses above 15 packets. A small share of a large pool is as steady, and as high.
    "pfc": "alpha=1/1024,headroom=3",
    "buffer": "60MB",
}
THEIRS = [
    *("-mtu", PAYLOAD, "-linkspeed", 100_000, "-hop_latency", 1, "-switch_latency", 0),
    *("-queue_type", "lossless_input", "-pfc_thresholds", 12, 15),
    *("-strat", "ecmp_host", "-paths", 1),
    *("-q", 100_000),  # It prints a line for each packet that finds a longer queue.
    *("-end", 2_000_000, "-logtime", 10_000),  # No flow is cut short, and no sample is taken.
]


class Run(NamedTuple):
    process: float  # seconds
    simulation: float
    mean_completion: float  # nanoseconds


def permutation(hosts):
    return np.roll(hosts, 1)


def incast(hosts):
    """Half of the hosts form a permutation, and the others send to a few of those."""
    half = len(hosts) // 2
    return np.append(permutation(hosts[:half]), np.repeat(hosts[: half // FANIN], FANIN))


def packet_hops(flows, k):
    """Each packet and its ACK cross two links, four between edge switches, and six between pods."""
    apart = [flows.sender // size != flows.destination // size for size in (1, k // 2, k**2 // 4)]
    return int(2 * (flows.size // PAYLOAD) @ (2 * sum(apart)))


def run_theirs(program, matrix, flows):
    command = [program, "-nodes", len(flows), "-tm", matrix, *THEIRS]
    began = time.perf_counter()
    # It flushes each line, so the time at which one is read is that at which it was printed.
    with subprocess.Popen(
        list(map(str, command)), cwd=matrix.parent, stdout=subprocess.PIPE, text=True
    ) as process:
        printed = [(line, time.perf_counter()) for line in process.stdout]
    whole, text = time.perf_counter() - began, "".join(line for line, _ in printed)
    assert process.returncode == 0 and "Rtx: 0\n" in text and "LOSSLESS not working" not in text
    ends = re.findall(r"finished at (\S+) total bytes (\d+)", text)
    assert [int(size) for _, size in ends] == flows.size.tolist()
    start, stop = (at for line, at in printed if line.endswith(("Starting simulation\n", "Done\n")))
    return Run(whole, stop - start, 1000 * fmean(float(end) for end, _ in ends))


def keep_to_one_core():
    """That is all that htsim can use."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def run_ours(matrix, flows, k):
    """Unlike htsim's, the time of this simulation includes building the switches and hosts."""
    settings = OURS | {"topology": f"fat-tree:k={k}"}
    simulate = partial(run_network, prepare_network(matrix, **settings), pushout.LQD(), 0)
    simulate()  # This compiles, for the command too.
    flags = [word for key, value in settings.items() for word in (f"--{key}", value)]
    command = [sys.executable, "-m", "pushout", "compare", matrix, "--policy", "lqd", "--json"]
    began = time.perf_counter()
    printed = subprocess.check_output([*command, *flags], preexec_fn=keep_to_one_core)
    whole, (found,) = time.perf_counter() - began, json.loads(printed)["policies"][0]["by_seed"]
    assert found["unfinished"] == found["drops"] == found["retransmissions"] == 0
    assert abs(found["packet_hops"] / packet_hops(flows, k) - 1) < 0.01  # The last ACKs are left.
    return Run(whole, best_time(simulate, repeat=1), found["all_mean_ns"])


def compare(program, matrix, k, pattern):
    hosts = np.random.default_rng(0).permutation(k**3 // 4)
    size = np.full_like(hosts, PAYLOAD * PACKETS[k])
    flows = pushout.Flows(hosts, pattern(hosts), size, np.zeros_like(hosts))
    pushout.write_trace(flows, matrix)
    ours, theirs = run_ours(matrix, flows, k), run_theirs(program, matrix, flows)
    case, hops = f"{len(hosts):,} hosts, {pattern.__name__}", packet_hops(flows, k)
    yield Figure(
        f"{case}: speed of the simulation over htsim's",
        theirs.simulation / ours.simulation,
        at_least=4,
        detail=f"{1e9 * ours.simulation / hops:,.0f} ns against "
        f"{1e9 * theirs.simulation / hops:,.0f} ns for each of {hops:,} packet-hops",
    )
    yield Figure(
        f"{case}: speed of the whole process",
        theirs.process / ours.process,
        at_least=4,
        detail=f"{ours.process:.1f} s against {theirs.process:.1f} s",
    )
    yield Figure(
        f"{case}: mean completion time over htsim's",
        ours.mean_completion / theirs.mean_completion,
        at_least=0.5,
        at_most=2,
        detail=f"{ours.mean_completion / 1000:,.0f} and {theirs.mean_completion / 1000:,.0f} µs",
    )


def measure():
    if not (program := os.environ.get("HTSIM_ROCE")):
        print("skipped: set HTSIM_ROCE to htsim's RoCE program", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as folder:
        for k in PACKETS:
            for pattern in (permutation, incast):
                yield from compare(Path(program).resolve(), Path(folder, "flows.cm"), k, pattern)
