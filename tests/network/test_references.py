from pathlib import Path

import pytest
from oracles import linux, ns3

# These are outside their distance, as the docs show.
MISSES = {
    "incast-64/bbr/dt/stock/drops",
    "incast-64-spread/bbr/dt/stock/time_ms",
    "incast-64-spread/bbr/lqd/stock/time_ms",
    "incast-64-spread/cubic/lqd/stock/time_ms",
    "websearch-40/bbr/dt/stock/time_ms",
    "websearch-40/cubic-ecn/cs/stock/drops",
    "websearch-40/cubic-ecn/lqd/stock/drops",
    "websearch-40/cubic-ecn/dt/noisy/time_ms",
    "websearch-40/cubic-ecn/lqd/noisy/drops",
    "websearch-40/cubic/dt/paced/time_ms",
    "websearch-40/cubic/lqd/paced/time_ms",
    "websearch-40/cubic-ecn/lqd/tsq/time_ms",
    "websearch-40/cubic-ecn/lqd/tsq/drops",
    "fabric-40-dctcp-dt-307200-medium_mean_slowdown",
    "websearch-40-dctcp-dt-409600-medium_mean_slowdown",
    "fabric-40-dctcp-lqd-307200-query_mean_us",
    "websearch-40-reno-cs-409600-medium_mean_slowdown",
    "websearch-40-reno-cs-409600-large_mean_slowdown",
    "websearch-40-cubic-lqd-409600-medium_mean_slowdown",
    "websearch-40-cubic-dt-409600-medium_mean_slowdown",
    "websearch-40-cubic-dt-409600-large_mean_slowdown",
}
MISS = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a known miss")


def cases(references):
    return [
        pytest.param(each, id=each.name, marks=[MISS] if each.name in MISSES else [])
        for each in references
    ]


@pytest.mark.parametrize("reference", cases(each for each in linux.references() if each.is_held))
def test_a_result_is_close_to_that_of_linux(reference):
    assert reference.agrees()


@pytest.mark.parametrize("reference", cases(each for each in ns3.references() if each.allowed))
def test_a_result_is_close_to_that_of_ns3(reference):
    assert abs(reference.distance()) <= reference.allowed


@pytest.mark.parametrize("oracle", [linux, ns3], ids=["linux", "ns3"])
def test_the_docs_show_the_results(oracle):
    page = (Path(__file__).parents[2] / "docs/background/network.md").read_text(encoding="utf-8")
    assert [table for table in oracle.table() if table not in page] == []
