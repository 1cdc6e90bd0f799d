"""A small job runs uncompiled, and a longer one changes over midway. Neither changes a result."""

import io
import lzma
import random
import warnings
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import captures as made
from oracles.cases import bursty_case, cases
from oracles.flows import listed

import pushout
from pushout.network import congestion
from pushout.policies.registry import BUILT_IN
from pushout.runtime import chunks, parts

SAMPLES = Path(__file__).parents[1] / "samples" / "cases"
CAPTURES = sorted(SAMPLES.glob("*.pcap*"))


def content_of(path):
    return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()


def reading(content, reader=pushout.read, **options):
    """All that a reader makes of it, or says about it."""

    def job():
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            try:
                read = reader(io.BytesIO(content), **options)
            except pushout.InputError as error:
                return str(error)
        if isinstance(read, pushout.Flows):
            columns = listed(read)
        else:
            names = "time", "destination", "length", "framing", "priority", "frame", "flow"
            columns = [np.asarray(getattr(read, name)).tolist() for name in names]
        source = replace(read.source, capture=None), repr(read.source.capture)
        return columns, read.names, source, [str(note.message) for note in notes]

    return job


@pytest.mark.parametrize("path", CAPTURES, ids=lambda path: path.name)
def test_a_capture_reads_the_same_whole_or_damaged(path, both_ways):
    content, draw = content_of(path), random.Random(path.name)
    assert len(both_ways(reading(content[:60_000], detail=True))[0][0]) > 0
    both_ways(reading(content[:20_000], pushout.read_flows))
    for _ in range(10):
        mutant = bytearray(content[:1500])
        for _ in range(draw.randint(1, 12)):
            mutant[draw.randrange(24, len(mutant))] = draw.choice(
                [0, 128, 255, draw.randrange(256)]
            )
        port_by, tunnel = draw.choice(["ip", "mac", "vlan"]), draw.choice([None, "inner"])
        both_ways(reading(mutant, detail=True, port_by=port_by, tunnel=tunnel, duplicates="drop"))


@pytest.mark.parametrize("resolution", [0, 6, 9, 12, 19, 128, 128 + 20, 128 + 40, 128 + 63])
def test_the_ends_of_a_clock_read_the_same(resolution, both_ways):
    for offset in (0, -(4 * 10**9), 4 * 10**9):
        for ticks in (1, 2**33, 2**63 - 1, 2**63, 2**64 - 1):
            head = made.section() + made.interface(1, resolution, offset)
            both_ways(reading(head + made.packet(ticks, made.frame("ffff::ffff"), 99)))


def test_flows_are_cut_into_the_same_packets(both_ways):
    def job():
        trace = pushout.generate("websearch:ports=4,duration=1ms,rate=9.7Gbps,incast=90kB")
        return made.rows(trace)

    assert len(both_ways(job)) > 100


@settings(max_examples=40)
@given(case=cases())
def test_the_optimum_is_the_same(case, both_ways):
    def job():
        best = pushout.optimum(case.trace, **case.settings)
        return best.delivered, best.cuts.tolist(), best.exact and best.schedule.tolist()

    both_ways(job)


def test_lqd_and_the_optimum_are_the_same_where_a_word_of_bits_is_full(both_ways):
    trace = pushout.generate("onoff:ports=130,load=1.5,steps=140")
    run = both_ways(lambda: pushout.compare(trace, ["lqd"], buffer=300).to_dict())
    assert run["policies"][0]["evicted"] > 1000


def test_bursts_are_the_same_past_32_bits(both_ways):
    rows = np.arange(3000)
    trace = pushout.PacketTrace(rows, rows % 2, np.full(3000, 2**24 - 1))
    assert both_ways(lambda: pushout.bursts(trace, rate="1Gbps").to_dict())["bursts"]


def test_the_adversary_finds_the_same(both_ways):
    both_ways(lambda: pushout.adversary.worst_case("lqd", ports=2, buffer=4).ratio)
    both_ways(pushout.adversary.Flood([3, 5], [1, 2], buffer=10**9, repeat=9).count)


@pytest.fixture
def three_ways(both_ways, monkeypatch):
    """As `both_ways`, and also turning to machine code after a few short chunks."""

    def run(job):
        expected, asked = both_ways(job), count()
        with monkeypatch.context() as patch:
            patch.setattr(chunks, "_PLAIN_CHUNK", 20)
            patch.setattr(parts, "worth_compiling", lambda *given: next(asked) > 8)
            assert job() == expected and next(asked) > 9
        return expected

    return run


@pytest.mark.parametrize("slotted", [True, False])
@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_replay_is_the_same(policy, slotted, three_ways):
    case = bursty_case(1, slotted=slotted)
    three_ways(lambda: pushout.simulate(case.trace, policy, record=5, **case.settings).to_dict())


@pytest.mark.parametrize("senders", [*congestion.BUILT_IN, "dctcp:stack=classic"])
def test_a_network_is_the_same(senders, three_ways):
    flows = pushout.Flows([1, 2, 3, 2], [0, 0, 0, 1], [90_000] * 4, [0, 0, 9000, 0])
    is_rdma = isinstance(congestion.parse_senders(senders), congestion.RateControl)
    switch = {"buffer": 150_000 if is_rdma else 15_000, "ecn": 6000}

    def job():
        found = pushout.compare(
            flows, ["lqd"], senders=senders, rate="8Gbps", delay="1us", **switch
        )
        (run,) = found["lqd"].runs
        return found.to_dict(), run.finished.tolist(), run.marks + run.dropped_bytes

    assert three_ways(job)[2] > 0 or senders == "hpcc"  # It needs neither marks nor drops.
