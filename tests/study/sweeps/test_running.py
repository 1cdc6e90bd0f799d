import csv
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import pytest

import pushout
from pushout.request import traffic
from pushout.study import sweep
from pushout.study.sweeps import jobs
from pushout.study.sweeps.saved import open_saved

SAMPLES = Path(__file__).parents[2] / "samples"
SMALL = {
    "workloads": "onoff:ports=4,steps=300",
    "policies": ["lqd", "cs"],
    "buffers": [8, 32],
    "loads": [0.5, 0.9],
    "seeds": 3,
}


def counted(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: (calls.append(a), real(*a, **k))[1])
    return calls


def test_every_row_can_be_made_again_from_its_own_columns():
    table = sweep(SMALL | {"workload": {"burst": [2, 9]}}).to_polars()
    assert table.select("load", "workload_burst", "buffer", "seed", "policy").n_unique() == 48
    for row in table.iter_rows(named=True):
        given = {key[9:]: value for key, value in row.items() if key.startswith("workload_")}
        trace = pushout.generate(row["workload"], seed=row["seed"], load=row["load"], **given)
        both = pushout.compare(trace, [row["policy"]], buffer=row["buffer"]).to_polars()
        assert both.row(0, named=True).items() <= row.items()


def test_a_timed_workload_sets_the_rate_and_ports_of_its_switch():
    spec = "websearch:ports=4,rate=1Gbps,duration=20ms,incast=90kB,interval=1ms"
    study = {"workloads": spec, "policies": "lqd", "buffers": "40kB", "seeds": [5]}
    rows = sweep(study | {"switch": {"model": ["packet", "slotted"]}}).to_polars().to_dicts()
    for row, model in zip(rows, ["packet", "slotted"], strict=True):
        settings = {"buffer": "40kB", "rate": "1Gbps", "ports": 4, "model": model}
        both = pushout.compare(pushout.generate(spec, seed=5), ["lqd"], **settings)
        assert row["loss"] > 0
        assert both.to_polars().row(0, named=True).items() <= row.items()


def test_a_file_is_read_once_and_each_optimum_found_once(folder, monkeypatch):
    trace = pushout.generate("websearch:duration=2ms,load=0.8")
    pushout.write_trace(trace, "t.parquet")
    reads = counted(monkeypatch, traffic, "read_traffic")
    optima = counted(monkeypatch, jobs, "optimum")
    study = SMALL | {"traces": "t.parquet", "buffers": ["9kB", "20kB"], "input": {"start": "1ms"}}
    del study["workloads"]
    table = sweep(study).to_polars()
    assert (len(table), len(reads), len(optima)) == (24, 1, 4)
    last = pushout.simulate(trace, "cs", buffer="20kB", load=0.9, start="1ms")
    assert table["delivered", "rate"].row(-1) == (last.delivered, last.parameters["rate"])


def test_a_flow_file_is_paced_at_each_rate_and_windowed_once(folder):
    (folder / "map.csv").write_text("7,a\n*,b\n")
    path = SAMPLES / "flows" / "htsim.cm"
    study = {"traces": path, "policies": "lqd", "buffers": "9kB", "input": {"start": "10us"}}
    table = sweep(study | {"switch": {"rate": ["1Gbps", "9Gbps"], "port_map": "map.csv"}})
    for row in table.to_polars().iter_rows(named=True):
        trace = pushout.read(path, rate=row["rate"], start="10us")
        run = pushout.simulate(trace, "lqd", buffer="9kB", rate=row["rate"])
        assert (row["offered"], row["delivered"]) == (run.offered, run.delivered)
        assert row["port_map"] == "map.csv"


def test_a_flow_table_is_paced_unless_its_kind_says_otherwise(folder):
    (folder / "f.csv").write_text("src,dst,bytes,start_us\n1,0,30000,0\n2,0,30000,900\n")
    study = {"traces": "f.csv", "policies": "lqd", "buffers": "9kB", "switch": {"rate": "1Gbps"}}
    assert sweep(study).to_polars()["delivered"].to_list() == [60_000]
    with pytest.warns(pushout.PushoutWarning, match="larger than the whole buffer"):
        table = sweep(study | {"input": {"kind": "packets"}}).to_polars()
    assert table["delivered"].to_list() == [0]


def test_the_table_does_not_depend_on_the_number_of_cores():
    assert sweep(SMALL, workers=1).to_polars().equals(sweep(SMALL, workers=7).to_polars())


def test_a_second_sweep_does_only_what_is_new(folder):
    first = sweep(SMALL, out="r.parquet")
    again = sweep(SMALL, out="r.csv")
    assert (first.computed, again.computed, again.reused) == (36, 0, 36)
    assert pl.read_parquet("r.parquet").equals(again.to_polars())
    assert sweep(SMALL | {"seeds": 4}, out="r.csv").computed == 12
    assert sweep(SMALL | {"policies": "lqd:ties=lowest"}, out="r.csv").computed == 12
    assert sweep(SMALL | {"workload": {"fanin": 5}}, out="r.csv").computed == 36


def test_a_changed_trace_or_distribution_is_never_reused(folder):
    study = {"traces": "t.csv", "policies": "cs", "buffers": 2}
    for count in (3, 4):
        (folder / "t.csv").write_text(f"step,port,count\n0,0,{count}\n")
        assert sweep(study, out="r.csv").rows[0]["refused"] == count - 2
    study = {"workloads": "flows:cdf=c.txt,duration=50us", "policies": "lqd", "buffers": "9kB"}
    for size in (500, 900):
        (folder / "c.txt").write_text(f"100 0\n{size} 1\n")
        assert sweep(study, out="r.csv").reused == 0


def test_a_changed_policy_or_helper_is_never_reused(folder, capped):
    (folder / "t.csv").write_text("step,port,count\n0,0,50\n")
    study = {"traces": "t.csv", "policies": "policy.py:Capped", "buffers": 40}

    def delivered():
        result = sweep(study, out="r.csv")
        return result.rows[0]["delivered"], result.computed

    assert [delivered(), delivered()] == [(3, 2), (3, 0)]
    capped.write_text('LIMITS = {"queue": 17}\n')
    assert delivered() == (17, 1)
    policy = folder / "policy.py"
    policy.write_text(policy.read_text().replace("+ self.extra", "+ 2"))
    assert delivered() == (19, 1)


def test_a_policy_object_always_runs(folder):
    study = SMALL | {"policies": pushout.LQD(), "seeds": 1}
    assert [sweep(study, out="r.csv").computed for _ in range(2)] == [8, 4]


def test_torn_and_altered_lines_are_run_again(folder):
    table = sweep(SMALL, out="r.csv").to_polars()
    saved = folder / "r.runs.jsonl"
    saved.write_text(saved.read_text().replace('"delivered": ', '"delivered": 1', 1)[:-30])
    again = sweep(SMALL, out="r.csv")
    assert again.computed == 2
    assert again.to_polars().equals(table)
    assert sweep(SMALL, out="r.csv").computed == 0


def test_a_killed_sweep_resumes_and_gives_the_same_table(folder):
    (folder / "s.toml").write_text(
        'workloads = "onoff:steps=4000"\npolicies = ["lqd", "cs"]\nbuffers = 64\nseeds = 60'
    )
    whole = sweep("s.toml")
    saved = folder / "r.runs.jsonl"
    command = [sys.executable, "-m", "pushout", "sweep", "s.toml", "--out", "r.csv", "--workers=1"]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not (saved.exists() and saved.stat().st_size > 1500):
            time.sleep(0.001)
        process.kill()
    assert not (folder / "r.csv").exists()
    finished = saved.read_text().count('"check"')
    again = sweep("s.toml", out="r.csv")
    assert 0 < again.reused == finished < 180
    assert again.to_polars().equals(whole.to_polars())


def test_csv_cells_cannot_become_formulas(folder):
    (folder / "=cmd().csv").write_text("step,port\n0,0\n")
    sweep({"traces": "=cmd().csv", "policies": "lqd", "buffers": 1}, out="r.csv")
    with open("r.csv") as file:
        (row,) = csv.DictReader(file)
    assert (row["traffic"], row["delivered"]) == ("'=cmd().csv", "1")


@pytest.mark.parametrize(
    ("out", "message"),
    [("t.csv", "is an input"), ("r.xlsx", "end the name"), ("notes.csv", "not a pushout-runs/1")],
)
def test_no_file_of_the_user_is_overwritten(folder, out, message):
    (folder / "t.csv").write_text("step,port\n0,0\n")
    (folder / "notes.runs.jsonl").write_text("mine")
    with pytest.raises(pushout.InputError, match=message):
        sweep({"traces": "t.csv", "buffers": 1}, out=out)
    assert sorted(path.read_text() for path in folder.iterdir()) == ["mine", "step,port\n0,0\n"]


def test_the_samples_of_version_1_still_open(folder):
    shutil.copytree(SAMPLES / "sweep", folder, dirs_exist_ok=True)
    with open_saved(folder / "results.runs.jsonl") as saved:
        assert len(saved) == 3
    old = pl.read_csv("results.csv").drop("version")
    sweep("study.toml", out="results.csv")
    assert pl.read_csv("results.csv").select(old.columns).equals(old)
    assert old["format"][0] == "pushout-sweep/1"
    with open("results.runs.jsonl") as lines:
        assert json.loads(next(lines)) == {"format": "pushout-runs/1"}
