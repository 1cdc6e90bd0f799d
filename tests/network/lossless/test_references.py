from pathlib import Path

import pytest
from oracles import rdma

# These are outside their distance, as the docs show.
MISSES = {
    "lone-100500-hpcc/flow_delivered_us",
    "lone-100500-hpcc/flow_acked_us",
    "victim-pfc-own-class/peak_buffer",
}
MISS = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a known miss")
REFERENCES = rdma.references(rdma.SAMPLES)


@pytest.mark.parametrize(
    "reference",
    [
        pytest.param(each, id=each.name, marks=[MISS] if each.name in MISSES else [])
        for each in REFERENCES
    ],
)
def test_a_result_is_close_to_that_of_the_hpcc_simulator(reference):
    assert reference.agrees(), reference.ours


@pytest.mark.parametrize(
    "scenario", dict.fromkeys(each.scenario for each in REFERENCES), ids=lambda each: each.name
)
def test_the_base_round_trip_and_its_window_are_the_same(scenario):
    expected = int(scenario.row["base_rtt_ns"]), int(scenario.row["full_window"])
    assert scenario.prepare().longest_path == expected


def test_the_docs_show_the_results():
    page = Path(__file__).parents[3] / "docs/background/lossless.md"
    assert rdma.table() in page.read_text(encoding="utf-8")
