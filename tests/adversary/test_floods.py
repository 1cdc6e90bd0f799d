import json
import runpy
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from oracles.floods import floods
from oracles.lp import lp_optimum

from pushout import InputError, optimum, simulate
from pushout.adversary import (
    Flood,
    FloodCounts,
    counting,
    flood_family,
    hog_family,
    read_flood,
    record,
    write_flood,
)
from pushout.adversary.families import FLOOD_FAMILIES
from pushout.adversary.flood_file import RECORD, read_with_counts

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "tests" / "samples" / "flood-1.json"


def by_the_engine(flood):
    trace, buffer = flood.to_trace(), flood.buffer
    best = optimum(trace, buffer=buffer).delivered
    return FloodCounts(best, simulate(trace, "lqd", buffer=buffer).delivered)


def by_the_plain_checker(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["check_flood.py", str(path)])
        return FloodCounts(**runpy.run_path(str(ROOT / "examples" / "check_flood.py"))["counts"])


@settings(max_examples=300)
@given(floods())
def test_counts_match_the_ordinary_engine_and_optimum(flood):
    assert flood.count() == by_the_engine(flood)


@settings(max_examples=25)
@given(floods(ports=4, buffer=8))
def test_the_optimum_matches_a_linear_program(flood):
    trace = flood.to_trace()
    columns = (trace.step.tolist(), trace.port.tolist(), trace.count.tolist())
    assert flood.count().optimum == lp_optimum(*columns, flood.buffer)


@settings(max_examples=100)
@given(floods())
def test_the_plain_checker_agrees_on_any_flood(tmp_path, flood):
    write_flood(flood, tmp_path / "flood.json")
    assert by_the_plain_checker(tmp_path / "flood.json") == flood.count()


@settings(max_examples=60)
@given(floods())
def test_the_default_ties_are_the_kindest(flood):
    trace, by_default = flood.to_trace(), flood.count().lqd
    for ties in ("lowest", "random"):
        assert simulate(trace, f"lqd:ties={ties}", buffer=flood.buffer).delivered <= by_default


@given(floods())
def test_a_trace_says_what_the_definition_says(flood):
    rows, live, fresh = [], [], 0
    for step in range(flood.steps):
        while len(live) < flood.flooded[step % flood.period]:
            live.append(fresh)
            fresh += 1
        rows += [(step, port, flood.buffer) for port in live]
        live = live[flood.ending[step % flood.period] :]
    trace = flood.to_trace()
    assert list(zip(trace.step, trace.port, trace.count, strict=True)) == rows
    assert (flood.ports, flood.packets) == (fresh, len(rows) * flood.buffer)


@pytest.mark.parametrize("name", FLOOD_FAMILIES)
def test_each_family_matches_the_engine_however_the_steps_are_chunked(name, monkeypatch):
    monkeypatch.setattr(counting, "_CHUNK", 7)
    flood = flood_family(name, 40, repeat=None if name == "staircase" else 4)
    assert flood.count() == by_the_engine(flood)


def test_counts_past_64_bits_are_exact():
    # As many fresh ports as slots, in every step: all of them send.
    size, steps = 10**12, 10**7
    counts = Flood([size], [size], buffer=size, repeat=steps).count()
    assert counts == FloodCounts(size * steps, size * steps)
    assert counts.lqd > 2**63


def test_the_largest_numbers_match_plain_integers(tmp_path):
    size = 10**12
    flood = Flood([1, size, 3, size // 7], [1, size - 2, 1, size // 7], buffer=size, repeat=5)
    write_flood(flood, tmp_path / "flood.json")
    assert by_the_plain_checker(tmp_path / "flood.json") == flood.count()


@pytest.mark.parametrize(
    ("name", "size", "passes", "stays_below"),
    [
        ("staircase", 3000, "1.413", "1.41422"),
        ("sawtooth", 20_000, "1.445", "1.446"),
        ("front-loaded", 10_000, "1.46", "1.6918"),
        ("harmonic", 100_000, "1.5", "1.6918"),
    ],
)
def test_families_reach_their_ratios(name, size, passes, stays_below):
    ratio = flood_family(name, size, repeat=100 if name == "harmonic" else None).count().ratio
    assert Fraction(passes) < ratio < Fraction(stays_below)


def test_the_record():
    flood, stated = read_with_counts(RECORD)
    counts = record().count()
    assert counts == FloodCounts(**stated) == by_the_plain_checker(RECORD)
    assert counts.ratio > Fraction("1.5186")
    assert flood.flooded[-1] == flood.ending[-1]
    assert RECORD.stat().st_size < 10**6


def test_the_sample_past_three_halves():
    path = SAMPLE.with_name("flood-past-three-halves.json")
    counts = read_flood(path).count()
    assert counts == by_the_plain_checker(path)
    assert counts.ratio > Fraction(3, 2)


def test_the_plain_checker_can_fail(tmp_path):
    document = json.loads(SAMPLE.read_text())
    for change in ({"lqd": document["lqd"] - 1}, {"ending": [0, 1, 1, 1, 1, 1]}):
        (tmp_path / "bad.json").write_text(json.dumps(document | change))
        with pytest.raises(SystemExit, match=r"other counts|not a flood"):
            by_the_plain_checker(tmp_path / "bad.json")


def test_cs_sends_on_one_port_of_many():
    for ports in (4, 16, 64):
        found = hog_family("cs", ports)
        steps = 10 * ports
        assert (found.optimum, found.delivered) == (ports * steps, steps + ports - 1)


@pytest.mark.parametrize("alpha", [0.25, 1, 4])
@pytest.mark.parametrize("hogs", [4, 8, 16])
def test_dt_gets_worse_with_the_root_of_the_ports(alpha, hogs):
    # Each hog settles at alpha times the free space, and only that space serves the other ports.
    ports = hogs**2
    free = ports / (1 + alpha * hogs)
    hard = hog_family(f"dt:alpha={alpha}", ports, repeat=3 * ports)
    assert hard.ratio >= ports / (hogs + free)
    assert hard.optimum == 3 * ports * ports


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_sample_opens_as_people_save_it(tmp_path, encoding):
    document = json.loads(SAMPLE.read_text())
    text = json.dumps(document | {"buffer": 1e1, "note": "mine"}, indent=4).replace("\n", "\r\n")
    (tmp_path / "saved.json").write_text(text, encoding=encoding)
    flood = read_flood(tmp_path / "saved.json")
    assert (
        flood.count() == by_the_engine(flood) == FloodCounts(document["optimum"], document["lqd"])
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "pushout-flood/2"}, "reads pushout-flood/1"),
        ({"buffer": ...}, '"buffer" is missing'),
        ({"buffer": 0}, "buffer is 0"),
        ({"buffer": 10**13}, "must be from 1"),
        ({"buffer": 10**400}, "buffer is"),
        ({"buffer": True}, "buffer is true"),
        ({"buffer": "10"}, "expected a whole number"),
        ({"lqd": 1e20}, "written out in full"),
        ({"repeat": 10**10}, "lower repeat"),
        ({"flooded": 6}, "must be a list"),
        ({"flooded": [], "ending": []}, "no port is ever flooded"),
        ({"flooded": [6, 5]}, "one for every step"),
        ({"flooded": [6, 5, 4, 3, 2, 1.5]}, r"flooded\[5\] is 1.5"),
        ({"flooded": [6, 5, 4, 3, [2], 1]}, r"flooded\[4\] is list"),
        ({"flooded": [2**63, 5, 4, 3, 2, 1]}, "at most the limit"),
        ({"flooded": [2**70, 5, 4, 3, 2, 1]}, "at most the limit"),
        ({"ending": [1, 1, 1, 1, 1, -1]}, "at least 0"),
        ({"ending": [1, 1, 1, 1, 1, 2]}, "only a flooded port can end"),
        ({"ending": [1, 0, 1, 1, 1, 1]}, "5 ports stay on after step 1"),
        ({"flooded": [1, 5], "ending": [0, 1]}, r"flooded\[0\] is only 1"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, change, message):
    document = json.loads(SAMPLE.read_text()) | change
    (tmp_path / "bad.json").write_text(json.dumps({k: v for k, v in document.items() if v != ...}))
    with pytest.raises(InputError, match=rf"bad\.json.*{message}"):
        read_flood(tmp_path / "bad.json")


def test_a_period_played_once_need_not_lead_back_to_its_start():
    flood = Flood(np.array([1, 5]), [0, 1], buffer=7)
    assert flood.count() == by_the_engine(flood)
