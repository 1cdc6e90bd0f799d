"""What a comparison and a sweep say of pauses."""

import re
from collections import defaultdict

import numpy as np
import pytest

import pushout
from pushout.report import chart, document_of
from pushout.study.network import details, pauses
from pushout.study.sweeps import jobs

pytestmark = pytest.mark.filterwarnings("ignore::pushout.PushoutWarning")

# Hosts 0, 4 and 5 overload host 3. Host 1 shares only the links between the leaves with host 0.
VICTIM = [(0, 3, 150_000), (4, 3, 150_000), (5, 3, 150_000), (1, 4, 100_000)]
LEAVES = "leaf-spine:leaves=2,hosts=3,spines=1,uplink=20Gbps"
NETWORK = {"rate": "10Gbps", "delay": "1us", "buffer": "150kB", "senders": "rdma"}
ROOT = "leaf1 → host 3"


def flows_of(rows):
    return pushout.Flows(*zip(*rows, strict=True), [0] * len(rows))


def compare(rows, policies=None, **options):
    return pushout.compare(flows_of(rows), policies, compiled=False, **NETWORK | options)


@pytest.fixture(scope="module")
def victim():
    return compare(VICTIM, topology=LEAVES)


def test_a_bystander_is_named_with_its_root_and_the_time_that_its_path_was_paused(victim):
    (policy,) = victim.to_dict()["policies"]
    (found,) = policy["pauses"]
    (bystander,) = found["bystanders"]
    assert (bystander["flow"], bystander["root"], found["roots"][0]["port"]) == (3, ROOT, ROOT)
    _, _, (run,), rows = details.watched_runs(victim)
    by_link = dict(zip((row.name for row in rows), run.pauses.history, strict=True))
    path = np.array(
        [by_link[each] for each in ("host 1 → leaf0", "leaf0 → spine0", "spine0 → leaf1")]
    )
    # Its host has data until its link has been free for 80 µs, and its path until it has finished.
    is_sending = np.cumsum(run.history.width - path[0]) < 80_000
    most = path[:, : run.finished[3] // run.history.width].max(axis=0).sum()
    assert 0 < path[0, is_sending].sum() <= bystander["held_ns"] <= most
    assert victim.flows()["bystander_of"].to_list() == [None, None, None, ROOT]
    assert found["headroom"]["limit"] in (3 * 1250, 3 * 2500)


def test_the_header_has_what_pfc_leaves_and_both_ecn_levels():
    result = compare([(0, 1, 1000)], senders="dcqcn", pfc="headroom=4KiB", buffer="64KiB")
    _, _, pfc, senders = document_of(result).setting
    assert pfc == "PFC: alpha 1/8, headroom of 4 KiB a port, which leaves 48 KiB to share"
    assert "ECN levels 39.06 KiB to 156.2 KiB (pmax 0.2)" in senders  # 40 kB and 160 kB


@pytest.mark.parametrize("most_rows", [40, 1])
def test_the_chart_leads_away_from_the_root_and_shades_the_paused_time(
    victim, monkeypatch, most_rows
):
    monkeypatch.setattr(pauses, "_MOST_ROWS", most_rows)
    (run,) = victim.policies[0].runs
    rows, name = pauses.spread(run), run.scenario.topology.port_name
    order = [name(port) for row in rows for port in row.ports]
    assert sorted(order) == sorted(map(name, np.flatnonzero(run.pauses.paused)))
    chain = ["spine0 → leaf1", "leaf0 → spine0", "host 0 → leaf0"]
    assert [link for link in order if link in chain] == chain
    assert len(rows) == (len(order) if most_rows > 1 else 3)

    shaded = defaultdict(float)
    spec = chart(victim).to_dict(validate=False)
    cells = spec["layer"][1]["data"]
    for cell in cells.get("values") or spec["datasets"][cells["name"]]:
        shaded[cell["y"]] += cell["paused"] * (cell["to"] - cell["from"])
    paused = [run.pauses.paused[row.ports].mean() for row in rows]
    assert list(shaded.values()) == pytest.approx(paused, abs=0.05 * run.ended)


def test_named_policies_share_one_run_if_every_class_is_lossless():
    rows = [(0, 1, 5000)]
    named = compare(rows, ["cs", "dt:alpha=best"], ecn="10packets")
    assert [each.policy for each in named.policies] == ["cs", "dt:alpha=best"]
    assert named.to_dict()["packet_hops"] == 5 * 2 * 2  # Each packet and its ACK cross two links.
    assert [note.split(",")[0] for note in named.notes] == [
        "--ecn has no effect on rdma",
        "every class in use is lossless",
    ]
    assert len(compare(rows).policies) == 1 < len(compare(rows, pfc="off").policies)


def test_a_deadlock_is_told_and_its_flows_count_until_the_limit(tmp_path):
    links = [(a, b) for n in range(5) for a, b in ((n, n + 5), (n + 5, (n + 1) % 5 + 5))]
    lines = ["10 5 10", "5 6 7 8 9", *(f"{a} {b} 10Gbps {1 + (a < 5)}us 0" for a, b in links)]
    (tmp_path / "ring.txt").write_text("\n".join(lines))
    ring = {"topology": tmp_path / "ring.txt", "rate": None, "delay": None, "buffer": "64kB"}
    result = compare([(n, (n + 2) % 5, 10**6) for n in range(5)], until="1s", **ring)
    (policy,) = result.to_dict()["policies"]
    cycle = [f"switch{n + 5} → switch{(n + 1) % 5 + 5}" for n in range(5)]
    deadlock, (figures,) = policy["pauses"][0]["deadlock"], policy["by_seed"]
    assert deadlock["links"] == cycle and ", ".join(cycle) in result.notes[0]
    assert deadlock["since_ns"] < figures["ended_ns"] < 10**8
    assert figures["all_mean_ns"] == pytest.approx(10**9, rel=1e-4)
    document = document_of(result)
    assert "deadlocks" in document.finding and "links of 1 µs to 2 µs" in document.setting[1]
    assert details.watched_runs(result).ended <= 2 * deadlock["since_ns"]


def test_the_headroom_that_a_note_advises_ends_the_drops_and_the_stall():
    rows, options = [(n, 0, 40_000) for n in (1, 2, 3)], {"senders": "rdma:rto=off"}
    options |= {"buffer": "64kB", "until": "1s"}
    short = compare(rows, pfc="headroom=1", **options)
    drops, stall = short.notes
    assert "stall for good" in stall and short.policies[0]["all_p99_ns"].mean > 0.99e9
    advised = re.search(r"headroom=[\w.]+", drops)[0]
    # A round trip is 2,500 bytes, to which come three packets and two frames.
    assert advised == f"headroom={2500 + 3 * 1048 + 2 * 43}B"
    enough = compare(rows, pfc=advised, **options)
    assert not enough.notes and enough.policies[0].total("pause_frames")


def test_a_sweep_varies_parameters_of_pfc_and_runs_once_for_all_policies(tmp_path, monkeypatch):
    listed = "".join(f"{a},{b},{size},0\n" for a, b, size in VICTIM)
    (file := tmp_path / "f.csv").write_text(f"src,dst,bytes,start_ns\n{listed}")
    runs, run_network = [], jobs.run_network

    def uncompiled(*arguments):
        runs.append(run_network(*arguments, compiled=False))
        return runs[-1]

    monkeypatch.setattr(jobs, "run_network", uncompiled)
    network = {"topology": LEAVES, "delay": "1us", "pfc": {"alpha": ["1/8", 1], "headroom": 4}}
    study = {"traces": file, "senders": "rdma", "buffers": "150kB", "policies": ["lqd", "cs"]}
    study |= {"switch": {"rate": "10Gbps"}, "network": network}
    result = pushout.sweep(study)
    direct = compare(VICTIM, topology=LEAVES, pfc="alpha=1,headroom=4").policies[0]
    summary = result.summary()
    assert len(runs) == 2 and summary["pfc_alpha"].to_list() == [0.125, 0.125, 1, 1]
    assert summary["paused_ns"][-1] == direct.total("paused_ns") != summary["paused_ns"][0]
    assert "PFC alpha 1/8" in document_of(result).finding
    with pytest.raises(pushout.InputError, match="given as a whole too"):
        pushout.sweep(study | {"network": {"pfc": "on", "pfc.alpha": 1}})
