import math
import sys
import time
from fractions import Fraction
from itertools import count

import numpy as np
import pytest
from oracles.slotted import exhaustive_optimum

from pushout import InputError, simulate
from pushout.adversary import budget, flood_family, search_floods, search_traces, worst_case
from pushout.adversary.counterexample import rows_of, trace_of
from pushout.adversary.trace_search import TraceSearch


def test_tuning_beats_the_family_that_it_starts_from():
    told = []
    best = search_floods(period=500, tries=700, improved=lambda *news: told.append(news))
    ratios = [counts.ratio for _, counts in told]
    assert all(flood.count() == counts for flood, counts in told)
    assert ratios == sorted(set(ratios))
    assert ratios[0] == flood_family("harmonic", 500, repeat=250).count().ratio
    assert best.count().ratio == ratios[-1] > ratios[0] + Fraction(5, 1000)


def test_a_flood_search_follows_its_seed_alone():
    np.random.seed(1)
    state = np.random.get_state()[1].copy()
    one, again, other = (search_floods(period=60, tries=80, seed=s).flooded for s in (3, 3, 4))
    assert one.tolist() == again.tolist() != other.tolist()
    assert (np.random.get_state()[1] == state).all()


def test_a_missing_cma_names_the_command_that_adds_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cma", None)
    with pytest.raises(InputError, match=r'pip install "\.\[search\]"'):
        search_floods(tries=1)


def test_the_trace_search_finds_the_exact_worst_case_of_dt():
    found = search_traces("dt", ports=2, buffer=6, steps=6, tries=300)
    assert found.ratio == worst_case("dt", ports=2, buffer=6).ratio
    assert found.optimum == exhaustive_optimum(rows_of(found.trace), 2, 6)


def test_the_trace_search_gets_well_into_the_worst_case_of_lqd():
    found = search_traces("lqd", ports=2, buffer=3, steps=12, tries=1000)
    assert Fraction(5, 4) <= found.ratio <= worst_case(ports=2, buffer=3).ratio
    assert found.delivered == simulate(found.trace, "lqd", buffer=3).delivered
    assert found.trace.step[-1] < 12


def test_a_counterexample_is_shrunk_until_no_packet_is_spare():
    found = search_traces("cs", ports=3, buffer=4, target=1.5, tries=2000)
    assert found.ratio >= 1.5
    rows = rows_of(found.trace)
    for index, (step, port, packets) in enumerate(rows):
        fewer = [*rows[:index], (step, port, packets - 1), *rows[index + 1 :]]
        sent = simulate(trace_of(fewer, 3), "cs", buffer=4).delivered
        assert exhaustive_optimum(fewer, 3, 4) < 1.5 * sent


def test_a_policy_that_can_be_starved_ends_the_search_at_once():
    found = search_traces("cp", ports=3, buffer=2, seconds=600)
    assert (found.ratio, found.trace.packets) == (math.inf, 1)


def test_a_run_that_ended_on_time_is_repeated_by_its_tries(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", count().__next__)
        timed = budget.Budget(100, None)
        first = TraceSearch("cs", 3, 4, 8, None, 5).run(timed, None)
    assert 10 < timed.tried <= 100
    again = search_traces("cs", ports=3, buffer=4, steps=8, seed=5, tries=timed.tried)
    assert rows_of(first.trace) == rows_of(again.trace)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs a budget"),
        ({"seconds": 0}, "above 0"),
        ({"seconds": math.nan}, "above 0"),
        ({"seconds": math.inf}, "finite"),
        ({"tries": 0}, "tries is 0"),
        ({"tries": 1, "target": 0.5}, "above 1"),
        ({"tries": 1, "ports": 10**6}, "ports is"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        search_traces(**options)
