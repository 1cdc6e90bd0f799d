import json
import xml.etree.ElementTree as ET

import numpy as np
import polars as pl
import pytest

from pushout.study import sweep
from pushout.study.intervals import estimate, student_t
from pushout.study.sweeps.results import Mean

STUDY = """
workloads = "onoff:ports=4,steps=300"
policies = ["lqd", "cs"]
buffers = [8, 16, 32]
loads = [0.5, 0.9]
seeds = 4
"""


@pytest.mark.parametrize(
    ("freedom", "tabulated"), [(1, 12.706), (2, 4.303), (9, 2.262), (120, 1.980), (10**6, 1.960)]
)
def test_students_t_matches_the_tables(freedom, tabulated):
    assert student_t(freedom) == pytest.approx(tabulated, abs=0.0006)


def test_intervals_cover_the_true_mean_95_times_in_100():
    samples = np.random.default_rng(0).normal(10, 1, (4000, 4)).tolist()
    covered = [low < 10 < high for _, low, high in (estimate(each, 0) for each in samples)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.012)


def test_the_interval_of_a_loss_with_senders_ends_at_everything():
    mean = Mean({}, [{"loss": 0.1, "drops": 0.1}, {"loss": 0.5, "drops": 0.5}])
    assert mean.of("loss").high == 1 < mean.of("drops").high


def test_the_summary_is_the_table_grouped_over_seeds(folder):
    (folder / "s.toml").write_text(STUDY)
    result = sweep("s.toml")
    loss = pl.col("loss")
    expected = result.to_polars().group_by("load", "buffer", "policy", maintain_order=True)
    expected = expected.agg(loss.mean(), loss_high=loss.mean() + 3.18245 * loss.std() / 2)
    found = result.summary().select(expected.columns)
    assert found.drop("policy").to_numpy() == pytest.approx(
        expected.drop("policy").to_numpy(), 1e-5
    )
    assert "95% interval" in result._repr_html_()


def test_one_seed_gives_no_interval(cli, folder):
    (folder / "s.toml").write_text(STUDY.replace("seeds = 4", ""))
    document = cli("sweep", "s.toml", "--json").json
    assert {row["loss_low"] for row in document["summary"]} == {None}
    assert sweep(document["study"]).summary().to_dicts() == document["summary"]
    assert len(pl.read_parquet("s.results.parquet")) == document["runs"] == 12
    assert "interval" not in cli("sweep", "s.toml").out


def test_the_finding_states_the_means(cli, folder):
    (folder / "t.csv").write_text("step,port,count\n0,0,4\n0,1,4\n1,0,1\n1,1,1\n")
    (folder / "s.toml").write_text('traces = "t.csv"\npolicies = ["cs", "lqd"]\nbuffers = 4')
    printed = cli("sweep", "s.toml", "--plot", "p.svg").out
    assert "lqd loses least (40.00%) and cs most (50.00%); the optimum loses 40.00%." in printed
    assert {"optimum", "cs", "lqd"} <= set(ET.parse("p.svg").getroot().itertext())


def test_outputs_are_checked_before_any_run(cli, folder):
    (folder / "s.toml").write_text(STUDY)
    assert cli("sweep", "s.toml", "--report", "no/r.html").status == 2
    assert cli("sweep", "s.toml", "--workers", 2, "--scheduler", "unused").status == 2
    assert [path.name for path in folder.iterdir()] == ["s.toml"]


def test_the_report_draws_offline_and_text_stays_text(browser, cli, folder):
    title, name = "</script><b id=x>[red]\x1b[31m", "<img id=x src=y>.csv"
    (folder / name).write_text("step,port,count\n0,0,40\n")
    (folder / "s.toml").write_text(
        f"title = {json.dumps(title)}\ntraces = {json.dumps(name)}\n{STUDY}".replace(
            "\nloads", "\n#"
        )
    )
    done = cli("sweep", "s.toml", "--report", "r.html")
    assert r"</script><b id=x>[red]\x1b[31m" in done.out, done.err
    page = browser.new_page(offline=True)
    problems, requests = [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto((folder / "r.html").as_uri())
    page.wait_for_function("document.querySelectorAll('figure[data-drawn]').length == 2")
    symbols = page.locator("figure").first.locator(".mark-symbol path").count()
    assert symbols == 3 * 3  # two policies and the optimum, at three buffers
    assert page.locator("button").first.inner_text() == name
    assert (page.locator("#x").count(), problems, len(requests)) == (0, [], 1)


def test_what_may_mislead_is_told_again_when_runs_are_reused(cli, folder):
    (folder / "t.csv").write_text("time_ns,dst,length\n0,a,900\n5,a,900\n")
    study = 'traces = "t.csv"\npolicies = "cs"\nbuffers = "1kB"\n'
    (folder / "s.toml").write_text(study + '[switch]\nrate = "1Gbps"\noverhead = "ethernet"')
    first, again = cli("sweep", "s.toml", "--json"), cli("sweep", "s.toml", "--report", "r.html")
    (note,) = first.json["notes"]
    assert "taken for those of Ethernet frames" in note and "0 computed" in again.out
    assert first.err.count(note) == again.err.count(note) == 1
    assert note in (folder / "r.html").read_text()
    assert "notes" not in pl.read_parquet("s.results.parquet").columns
