"""The studies of examples/papers/, on their own networks, with far less traffic and buffer."""

import tomllib
from functools import partial
from pathlib import Path

import pytest

import pushout
from pushout.network.run import run_network
from pushout.study.sweeps import jobs

PAPERS = Path(__file__).parents[2] / "examples" / "papers"


@pytest.mark.parametrize("name", ["abm", "credence", "occamy"])
def test_a_small_copy_of_the_study_runs(name, tmp_path, monkeypatch):
    study = tomllib.loads((PAPERS / f"{name}.toml").read_text())
    # Compiling a network for each policy would take far longer than these few packets do.
    monkeypatch.setattr(jobs, "run_network", partial(run_network, compiled=False))
    study["policies"].remove("dt:alpha=best")  # Its search has tests of its own.
    monkeypatch.chdir(PAPERS)
    (sizes := tmp_path / "sizes.txt").write_text("0 0\n30000 1\n")
    workload = study["workloads"][0].replace("websearch:", f"flows:cdf={sizes},")
    study |= {"workloads": [workload], "buffers": ["120kB"], "loads": [0.002], "seeds": 1}
    study["workload"] |= {"incast": "160kB", "duration": "100us", "interval": "100us"}
    rows = pushout.sweep(study, workers=1).rows
    assert [row["policy"] for row in rows] == study["policies"]
    for row in rows:
        assert row["incast_flows"] == row["queries"] * study["workload"]["fanin"] > 0
        assert row["incast_p99_slowdown"] > 1 and not row["unfinished"]
    drops = {row["policy"].partition(":")[0]: row["drops"] for row in rows}
    assert drops["lqd"] < drops["dt"]
