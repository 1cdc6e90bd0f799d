from pathlib import Path

import pytest
from oracles import ns3

# These are outside their distance, as the docs show.
MISSES = {
    "fabric-40-dctcp-lqd-307200-query_mean_us",
    "websearch-40-reno-cs-409600-medium_mean_slowdown",
    "websearch-40-reno-cs-409600-large_mean_slowdown",
    "websearch-40-cubic-lqd-409600-medium_mean_slowdown",
    "websearch-40-cubic-dt-409600-medium_mean_slowdown",
    "websearch-40-cubic-dt-409600-large_mean_slowdown",
}
MISS = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a known miss")


@pytest.mark.parametrize(
    "reference",
    [
        pytest.param(each, id=each.name, marks=[MISS] if each.name in MISSES else [])
        for each in ns3.references()
        if each.allowed is not None
    ],
)
def test_a_result_is_close_to_that_of_ns3(reference):
    assert abs(reference.distance()) <= reference.allowed


def test_the_docs_show_the_results():
    page = (Path(__file__).parents[2] / "docs/background/network.md").read_text(encoding="utf-8")
    assert [table for table in ns3.table() if table not in page] == []
