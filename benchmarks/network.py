"""The network: a packet-hop against an open-loop packet, and how time and memory grow."""

import math
import time
from functools import partial

import pushout
from benchmarks.harness import Figure, best_times, peak_memory
from pushout.network.prepare import prepare_network
from pushout.network.run import run_network

RATE, BUFFER = 10**10, 1_000_000
STACKS = ("classic", "linux")


def workload(hosts, milliseconds):
    """Each host is asked a query as often, however many there are."""
    interval = 80_000 // hosts
    spec = f"websearch:ports={hosts},load=0.6,incast=500kB"
    return f"{spec},interval={interval}us,duration={milliseconds}ms"


def fabric(hosts):
    side = math.isqrt(hosts)
    return f"leaf-spine:leaves={side},hosts={side},spines={side}"


def job(hosts, milliseconds, topology, stack="linux"):
    """A run that stops with the last start, so that the load holds throughout."""
    flows = pushout.generate_flows(workload(hosts, milliseconds))
    network = {"buffer": BUFFER, "topology": topology, "until": f"{milliseconds}ms"}
    scenario = prepare_network(flows, senders=f"dctcp:stack={stack}", **network)
    run = partial(run_network, scenario, pushout.LQD(), 0)
    return run, run().packet_hops


def nanoseconds(jobs, repeat):
    times = best_times([run for run, _ in jobs], repeat)
    return [1e9 * seconds / count for seconds, (_, count) in zip(times, jobs, strict=True)]


def whole_run(hosts, milliseconds):
    settings = f"senders='dctcp', buffer={BUFFER}, topology={fabric(hosts)!r}"
    return (
        f"import pushout; pushout.compare({workload(hosts, milliseconds)!r}, ['lqd'], {settings})"
    )


def measure():
    trace = pushout.generate(workload(16, 300))
    replay = partial(pushout.simulate, trace, "lqd", buffer=BUFFER, rate=RATE), len(trace)
    packet, *hops = nanoseconds([replay, *(job(16, 300, None, each) for each in STACKS)], repeat=7)
    for stack, hop in zip(STACKS, hops, strict=True):
        detail = f"{hop:.0f} ns against {packet:.0f} ns; 16 hosts on one switch"
        name = f"A packet-hop over an open-loop packet, {stack} stack"
        yield Figure(name, hop / packet, at_most=2, detail=detail)

    on_fabric = nanoseconds([job(1024, 10, fabric(1024), each) for each in STACKS], repeat=3)
    for name, (classic, linux) in (("16 hosts", hops), ("1,024 hosts", on_fabric)):
        detail = f"{linux:.0f} and {classic:.0f} ns"
        yield Figure(
            f"A Linux hop over a classic one, {name}", linux / classic, at_most=1.3, detail=detail
        )

    for name, topology in (("leaf-spine", fabric), ("one switch", lambda hosts: None)):
        small, large = nanoseconds([job(16, 1000, topology(16)), job(1024, 20, topology(1024))], 2)
        detail = f"{small:.0f} and {large:.0f} ns"
        yield Figure(
            f"Time a hop, 16 to 1,024 hosts, {name}", large / small, at_most=2, detail=detail
        )

    for stack in STACKS:
        run, hops = job(1024, 10, fabric(1024), stack)
        one, two = nanoseconds([(run, hops), (partial(run, two_cores=True), hops)], repeat=4)
        name = f"One run on two cores over one, 1,024 hosts, {stack} stack"
        yield Figure(name, one / two, at_least=1.5, detail=f"{one:.0f} and {two:.0f} ns")

    began = time.perf_counter()
    memory = peak_memory(whole_run(256, 100))
    seconds, name = time.perf_counter() - began, "256 hosts for 100 ms"
    yield Figure(f"{name}, until every flow has ended", seconds, "s", at_most=60)
    yield Figure(f"{name}, peak memory", memory / 1e6, "MB", at_most=1000)
    short, long = (peak_memory(whole_run(16, milliseconds)) for milliseconds in (200, 2000))
    detail = f"{short / 1e6:.0f} and {long / 1e6:.0f} MB"
    yield Figure("Peak memory of a run 10 times as long", long / short, at_most=1.5, detail=detail)
