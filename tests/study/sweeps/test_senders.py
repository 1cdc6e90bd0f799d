from pathlib import Path

import polars as pl
import pytest

import pushout
from pushout.study import sweep

SAMPLES = Path(__file__).parents[2] / "samples"
WORKLOAD = "websearch:duration=2ms,incast=200kB,interval=500us"
STUDY = {"workloads": WORKLOAD, "senders": ["dctcp", "reno"], "policies": ["lqd", "dt"], "seeds": 2}
STUDY |= {"buffers": ["100kB", "1MB"], "switch": {"ports": 4}, "network": {"delay": "5us"}}


def test_each_row_is_what_compare_gives_and_a_second_call_resumes(folder):
    result = sweep(STUDY, out="r.csv")
    assert (result.computed, result.to_dict()["open_loop"]) == (16, False)
    rows = result.to_polars().filter(senders="reno", buffer=100_000).sort("policy", "seed")
    direct = pushout.compare(
        WORKLOAD, ["dt", "lqd"], senders="reno", buffer="100kB", ports=4, delay="5us", seeds=2
    )
    columns = ["policy", "seed", "query_mean_ns", "drops", "all_p99_slowdown"]
    assert rows.select(columns).equals(direct.to_polars().select(columns))
    assert sweep(STUDY | {"senders": ["reno", "cubic"]}, out="r.csv").reused == 8


def test_the_saved_sample_still_opens_with_the_same_columns(cli, folder):
    done = cli(
        "sweep",
        SAMPLES / "sweep/senders.toml",
        "--out",
        "r.csv",
        "--report",
        "r.html",
        "--plot",
        "r.svg",
    )
    assert "The mean query time is" in done.out and "open-loop" not in Path("r.html").read_text()
    saved = pl.read_csv(SAMPLES / "sweep/senders.csv")
    assert set(saved.columns) <= set(pl.read_csv("r.csv").columns)
    assert saved["format"].unique().to_list() == ["pushout-senders-sweep/1"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"network": {"delay": "5"}}, "key network.delay"),
        ({"senders": "vegas"}, "key senders"),
        ({"workloads": "onoff", "switch": {}}, "onoff is slotted"),
        ({"senders": None}, "this table applies to senders"),
    ],
)
def test_a_mistake_names_its_key(change, message):
    with pytest.raises(pushout.InputError, match=message):
        sweep({key: value for key, value in (STUDY | change).items() if value is not None})
