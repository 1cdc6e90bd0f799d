import hashlib
from collections import Counter

import numpy as np
import pytest

import pushout
from pushout.model.flows import NONE
from pushout.readers.flows.cdf import read_cdf
from pushout.runtime.errors import InputError
from pushout.workloads import distributions, generate, generate_flows


@pytest.mark.parametrize("spec", ["websearch", "datamining"])
@pytest.mark.parametrize("load", [0.2, 0.8])
def test_the_load_is_achieved_even_in_a_trace_far_shorter_than_its_flows(spec, load):
    ports = 20_000  # Each is busy with probability `load`, so the standard error is 0.003.
    trace = generate(spec, load=load, ports=ports, duration="30us")
    assert 8 * trace.bytes / (ports * 10**10 * 30e-6) == pytest.approx(load, abs=0.012)


def test_the_load_is_achieved_over_many_flows():
    trace = generate("websearch:ports=8,load=0.6,duration=20s,packet_size=100kB")
    by_port = np.bincount(trace.destination, trace.length) * 8 / (20 * 10**10)
    assert by_port.mean() == pytest.approx(0.6, rel=0.03)
    assert by_port == pytest.approx([0.6] * 8, rel=0.1)


def test_flow_sizes_and_arrivals_follow_their_laws(tmp_path):
    (tmp_path / "cdf").write_text("100 0\n1000 70\n9000 100\n")
    spec = "flows:load=0.01,duration=200ms,packet_size=9000"  # Each flow is one packet.
    trace = generate(spec, cdf=tmp_path / "cdf")
    mean = 0.7 * 550 + 0.3 * 5000
    assert len(trace) == pytest.approx(0.01 * 16 * 10**10 * 0.2 / 8 / mean, rel=0.025)
    critical = 1.95 / np.sqrt(len(trace))  # Kolmogorov and Smirnov's, at the 0.1% level
    ranks = np.arange(len(trace)) / len(trace)
    law = np.interp(np.sort(trace.length), [100, 1000, 9000], [0, 0.7, 1])
    assert np.abs(law - ranks).max() < critical
    gaps = np.sort(np.diff(trace.time))
    assert np.abs(1 - np.exp(-gaps / gaps.mean()) - ranks[1:]).max() < critical


def test_built_in_distributions_match_the_public_files(shared_data):
    for built_in, name in (
        (distributions.WEB_SEARCH, "hpcc-WebSearch_distribution.txt"),
        (distributions.DATA_MINING, "ns3dc-datamining.csv"),
    ):
        public = read_cdf(shared_data / "flows" / name)
        assert built_in.sizes == public.sizes[1:]
        assert built_in.shares == pytest.approx(public.shares[1:])


def test_an_incast_is_equal_shares_sent_at_once_to_one_port():
    trace = generate("websearch:load=0,incast=24kB,fanin=8,rate=12Gbps,interval=1s,duration=400s")
    incasts = len(trace) // 16
    assert incasts == pytest.approx(400, abs=60)
    time, port = trace.time.reshape(incasts, 2, 8), trace.destination.reshape(incasts, 16)
    assert (time - time[:, :1, :1] == [[0], [1000]]).all()
    assert (port == port[:, :1]).all()
    assert trace.bytes == 24_000 * incasts


def test_incast_leaves_the_background_of_a_seed_unchanged():
    def packets(trace):
        return Counter(zip(trace.time.tolist(), trace.length.tolist(), strict=True))

    calm = packets(generate("websearch:duration=3ms", seed=4))
    stormy = packets(generate("websearch:duration=3ms,incast=90kB,interval=100us", seed=4))
    assert calm < stormy


def test_no_frame_is_shorter_than_ethernet_allows():
    assert generate("datamining:duration=20s,load=0.01,ports=2").shortest == 64


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("websearch:load=1", "from 0 to 0.99"),
        ("websearch:load=0", "no traffic"),
        ("websearch:duration=1h", "past the limit"),
        ("websearch:duration=5", "no unit"),
        ("websearch:incast=1MB,interval=1ns", "past the limit"),
        ("websearch:incast=3B", "a byte from each"),
        ("websearch:packet_size=10", "from 64"),
        ("flows", "flows:cdf="),
        ("flows:cdf=nowhere.txt", "does not exist"),
    ],
)
def test_bad_specs_are_named(spec, message):
    with pytest.raises(InputError, match=message):
        generate(spec)


@pytest.mark.parametrize(
    ("spec", "digest"),
    [
        ("websearch:duration=3ms,incast=90001B,interval=200us", "c4d3369c38cc30a1"),
        (
            "datamining:duration=2ms,ports=3,load=0.9,incast=1kB,interval=100us,rate=7Gbps",
            "f33115da0d9abb3c",
        ),
    ],
)
def test_a_seed_gives_the_packets_of_the_first_release(spec, digest):
    trace = generate(spec, seed=4)
    content = b"".join(c.tobytes() for c in (trace.time, trace.destination, trace.length))
    assert hashlib.sha256(content).hexdigest()[:16] == digest


@pytest.mark.parametrize(("ports", "fanin"), [(8, 21), (8, 5), (9, 3), (2, 4)])
def test_an_incast_is_one_query_that_the_other_hosts_answer_evenly(ports, fanin):
    flows = generate_flows(
        "websearch:load=0,incast=1001B,interval=10us", 1, ports=ports, fanin=fanin
    )
    query, sender, destination, size, start = (
        column[np.argsort(flows.query, kind="stable")].reshape(-1, fanin)
        for column in (flows.query, flows.sender, flows.destination, flows.size, flows.start)
    )
    assert (np.arange(len(query)) == query.T).all()
    assert (start == start[:, :1]).all() and (np.diff(start[:, 0]) >= 0).all()
    assert (destination == destination[:, :1]).all() and (size.sum(axis=1) == 1001).all()
    assert sender.max() == ports - 1
    answers = ((sender - destination) % ports == np.arange(ports)[:, None, None]).sum(axis=2)
    assert not answers[0].any()
    assert (answers[1:].max(axis=0) - answers[1:].min(axis=0) <= 1).all()
    assert answers[1:].mean(axis=1) == pytest.approx(fanin / (ports - 1), rel=0.05)


def test_flows_are_those_that_the_trace_of_the_seed_paces():
    spec = "websearch:ports=40,duration=1ms,incast=1MB,interval=100us"
    flows, trace = generate_flows(spec, seed=2), generate(spec, seed=2)
    assert flows.source.details | {"flows": len(flows)} == trace.source.details
    assert set(flows.start[flows.query != NONE]) <= set(trace.time)
    under_way = flows.background == 1
    assert under_way.any() and (under_way == (flows.start <= 1200)).all()
    assert (np.diff(flows.start) >= 0).all()


def test_slotted_workloads_have_no_flows():
    with pytest.raises(InputError, match="onoff is slotted"):
        generate_flows("onoff")


FABRIC = "websearch:ports=12,leaf=4,incast=400kB,fanin=4,interval=100us,duration=50ms"


@pytest.mark.parametrize(
    ("where", "leaves_ahead"), [("any", {0, 1, 2}), ("other-leaves", {1, 2}), ("next-leaf", {1})]
)
def test_flows_and_answers_keep_to_the_leaves_asked_for(where, leaves_ahead):
    def pairs(one, other):
        return set(zip(one.tolist(), other.tolist(), strict=True))

    flows = pushout.generate_flows(FABRIC, peers=where, answers=where, duration="500ms")
    expected = {
        (host, other)
        for host in range(12)
        for other in range(12)
        if host != other and (other // 4 - host // 4) % 3 in leaves_ahead
    }
    answer = flows.query >= 0
    assert pairs(flows.sender[~answer], flows.destination[~answer]) == expected
    assert pairs(flows.destination[answer], flows.sender[answer]) == expected
    assert len(pairs(flows.query[answer], flows.sender[answer])) == answer.sum()


def test_only_answers_get_a_whole_window():
    flows = pushout.generate_flows(FABRIC, answer_window="whole")
    assert flows.window.tolist() == np.where(flows.query >= 0, 100_000, -1).tolist()
    assert pushout.generate_flows(FABRIC).window is None


def test_a_flow_with_its_own_window_runs_as_if_the_senders_had_it():
    def completions(senders, **own):
        flows = pushout.Flows([0, 2], [1, 3], [146_000] * 2, [0, 0], **own)
        network = {"rate": "10Gbps", "delay": "50us", "buffer": "1MB", "compiled": False}
        result = pushout.compare(flows, ["cs"], senders=senders, **network)
        return result.policies[0].runs[0].completion.tolist()

    # Hosts draw their noise from one generator, through which one flow would affect the other.
    usual, whole = completions("reno:noise=0"), completions("reno:noise=0,window=100")
    assert completions("reno:noise=0", window=[146_000, -1]) == [whole[0], usual[1]]
    assert whole[0] < usual[0] / 2


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("answers=next-leaf", "as in leaf=16"),
        ("leaf=5", "16 hosts do not make"),
        ("leaf=16", "two or more leaves"),
        ("leaf=4,peers=nextleaf", "did you mean next-leaf"),
    ],
)
def test_leaves_that_make_no_sense_are_explained(spec, message):
    with pytest.raises(pushout.InputError, match=message):
        pushout.generate_flows(f"websearch:{spec}")
