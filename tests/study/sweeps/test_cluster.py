"""A real scheduler and real worker processes, all on the loopback interface."""

import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from time import sleep

import pytest

import pushout
from pushout.study import sweep
from pushout.study.sweeps import cluster as cluster_module

distributed = pytest.importorskip("distributed")

LONG = {"workloads": "onoff:steps=3000", "policies": ["lqd", "cs"], "buffers": 64, "seeds": 25}


@pytest.fixture(scope="module")
def cluster():
    """Started before any test enters its folder, so the workers cannot see the study's files."""
    sweep(LONG | {"seeds": 1})  # or else both workers compile the engines, side by side
    unprofiled = pytest.importorskip("dask").config.set(
        {"distributed.worker.profile.enabled": False}
    )
    with (
        unprofiled,
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address=None,
        ) as started,
    ):
        yield started


def test_traces_and_policy_files_reach_workers_that_lack_them(cluster, folder, capped):
    pushout.write_trace(pushout.generate("hotspot:steps=500"), "t.csv")
    study = {"traces": "t.csv", "workloads": "onoff:steps=200", "buffers": [8, 64], "seeds": 2}
    study["policies"] = ["lqd", "policy.py:Capped:extra=2"]
    remote = sweep(study, scheduler=cluster.scheduler_address, out="r.csv")
    assert remote.to_polars().equals(sweep(study).to_polars())
    assert sweep(study, out="r.csv").computed == 0


def test_timed_traffic_gives_the_local_table(cluster, folder):
    pushout.write_trace(pushout.generate("websearch:duration=1ms"), "t.pcap")
    (folder / "c.txt").write_text("0 0\n90000 1\n")
    study = {"traces": "t.pcap", "workloads": "flows:cdf=c.txt,duration=1ms", "policies": "lqd"}
    study |= {"buffers": ["9kB", "90kB"], "loads": 0.8}
    remote = sweep(study, scheduler=cluster.scheduler_address)
    assert remote.to_polars().equals(sweep(study).to_polars())


def test_senders_run_on_workers_whose_notes_reach_the_user(cluster, folder):
    (folder / "slow.py").write_text(
        "import pushout\nclass Slow(pushout.Reno):\n    def increase(self, ack):\n        pass\n"
    )
    study = {"workloads": "websearch:ports=4,duration=3ms", "senders": "slow.py", "policies": "lqd"}
    study |= {"buffers": "90kB", "network": {"until": "1ms"}}
    tables = []
    for where in ({"scheduler": cluster.scheduler_address}, {}):
        with pytest.warns(pushout.PushoutWarning, match="the run stopped at 1 ms"):
            tables.append(sweep(study, **where).to_polars())
    assert tables[0].equals(tables[1])


def test_a_worker_with_another_python_is_named_before_any_job(cluster, monkeypatch):
    real = distributed.Client.get_versions

    def with_an_older_worker(client, **options):
        versions = real(client, **options)
        next(iter(versions["workers"].values()))["host"]["python"] = "3.9.18.final.0"
        return versions

    monkeypatch.setattr(distributed.Client, "get_versions", with_an_older_worker)
    with pytest.raises(pushout.InputError, match=r"the worker at \S+ runs Python 3.9, and this"):
        sweep(LONG, scheduler=cluster.scheduler_address)


def test_a_jobs_own_failure_is_not_blamed_on_the_scheduler(cluster):
    def fails():
        raise OSError("disk full")

    with (
        pytest.raises(pushout.InputError, match=r"a run on a worker failed \(disk full\)"),
        cluster_module._client(cluster.scheduler_address) as client,
    ):
        client.submit(fails).result()


@pytest.mark.parametrize("restarted", [False, True])
def test_memory_is_blamed_only_if_a_worker_was_restarted_for_it(cluster, restarted):
    """With the event that Dask's nanny logs, and the error that its scheduler then raises."""
    cause = "by passing their limit of memory" if restarted else "whose logs may say why"
    with (
        pytest.raises(pushout.InputError, match=cause),
        cluster_module._client(cluster.scheduler_address) as client,
    ):
        if restarted:
            client.log_event("worker-restart-memory", {})
        raise distributed.KilledWorker("job", None, 3)


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "code_digest", lambda: "another")
    with pytest.raises(pushout.InputError, match="install the same pushout"):
        sweep(LONG | {"seeds": 1}, scheduler=cluster.scheduler_address)


def test_a_worker_killed_in_mid_sweep_changes_nothing(cluster, folder):
    saved = folder / "r.runs.jsonl"
    with ThreadPoolExecutor() as pool:
        running = pool.submit(sweep, LONG, scheduler=cluster.scheduler_address, out="r.csv")
        while not running.done() and not (saved.exists() and saved.stat().st_size > 1500):
            sleep(0.001)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert saved.read_text().count('"check"') < 75
        assert running.result().to_polars().equals(sweep(LONG).to_polars())


def test_an_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster_module, "_TIMEOUT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(pushout.InputError, match=f"cannot reach a Dask scheduler at {address}"):
            sweep(LONG, scheduler=address)


def test_without_dask_the_message_says_how_to_add_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(pushout.InputError, match=r'pip install "\.\[cluster\]"'):
        sweep(LONG, scheduler="unused")
