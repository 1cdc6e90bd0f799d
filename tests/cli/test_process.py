"""What only a real process shows: start-up, signals and a shared cache."""

import errno
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from pushout.cli import streams
from pushout.runtime import parts
from pushout.runtime.parts import load

TRACE = Path(__file__).parents[1] / "samples" / "certificate-1.csv"


def start(*arguments, python=(), **environment):
    return subprocess.Popen(
        [sys.executable, *python, "-m", "pushout", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numba", "numpy", "polars"}),
        (["--version"], {"numba", "numpy", "polars"}),
        (
            ["compare", TRACE, "--buffer", 3, "--policy", "lqd"],
            {"numba", "polars", "flint", "altair"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(arguments, unwanted):
    process = start(*arguments, python=["-X", "importtime"], PUSHOUT_COMPILE="auto")
    imported = {line.rpartition("|")[2].strip() for line in process.communicate()[1].splitlines()}
    assert process.returncode == 0 and "typer" in imported
    assert not imported & unwanted


def test_two_first_runs_at_once_share_a_cache(tmp_path):
    def count():
        family = ("adversary", "family", "sawtooth", "--size", 6, "--repeat", 3, "--json")
        return start(*family, PUSHOUT_CACHE_DIR=str(tmp_path), PUSHOUT_COMPILE="always")

    first = [process.communicate() for process in [count(), count()]]
    later = count().communicate()
    assert [json.loads(out)["optimum"] for out, _ in [*first, later]] == [105, 105, 105]
    assert any("Compiling" in err for _, err in first) and later[1] == ""


def test_ctrl_c_ends_even_a_policy_that_never_returns(tmp_path):
    (tmp_path / "endless.py").write_text(
        "import pushout\n"
        "class Endless(pushout.Policy):\n"
        "    def admit(self, switch, packet):\n"
        "        print(1)\n"
        "        while switch.random() < 2:\n"
        "            pass\n"
        "        return True\n"
    )
    process = start(
        "compare", TRACE, "--buffer", 3, "--policy", tmp_path / "endless.py", python=["-u"]
    )
    try:
        assert process.stdout.readline() == "1\n"
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 130 and "Traceback" not in errors


def shell(line, cwd, **environment):
    command = f"{sys.executable} -m pushout {line}"
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )


def test_a_closed_pipe_does_not_lose_the_chart(tmp_path):
    done = shell(f"compare {TRACE} --buffer 3 --policy cs --plot loss.svg | true", tmp_path)
    assert done.returncode == 0 and (tmp_path / "loss.svg").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_that_cannot_be_written_gets_one_message(tmp_path):
    done = shell("policies > /dev/full", tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert shell("policies >&-", tmp_path).returncode == 0


def test_a_narrow_encoding_spells_signs_out(tmp_path):
    (tmp_path / "timed.csv").write_text("time_ns,dst,length\n0,a,100\n5,a,100\n")
    line = "compare timed.csv --buffer 100B --rate 1Gbps --policy cs"
    assert "<= 100" in shell(line, tmp_path, PYTHONIOENCODING="ascii").stdout


def test_a_policys_indices_are_checked_without_the_tests_own_checks(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_BOUNDSCHECK")
    (tmp_path / "stray.py").write_text(
        "import numba, pushout\n"
        "far = numba.njit(lambda queue: queue[10**12])\n"
        "class Direct(pushout.Policy):\n"
        "    def admit(self, switch, packet): return switch.queue[10**12] > 0\n"
        "class ByHelper(pushout.Policy):\n"
        "    def admit(self, switch, packet): return far(switch.queue) > 0\n"
    )
    for name in ("Direct", "ByHelper"):
        done = shell(f"compare {TRACE} --buffer 3 --policy stray.py:{name}", tmp_path)
        assert done.returncode == 2 and "IndexError" in done.stderr


def test_a_second_process_compiles_nothing_for_a_capture_or_a_network(tmp_path, cli, monkeypatch):
    """A cache that cannot be read back would otherwise show only as slowness."""
    monkeypatch.setenv("PUSHOUT_COMPILE", "always")
    workload = "websearch:ports=2,duration=2ms"
    cli("generate", workload, "--out", tmp_path / "t.pcap")
    switch = ("--rate", "10Gbps", "--buffer", "1MB", "--ports", 2, "--policy", "lqd", "--json")
    for traffic in ((tmp_path / "t.pcap",), (workload, "--senders", "dctcp")):
        assert cli("compare", *traffic, *switch).status == 0
        assert start("compare", *traffic, *switch).communicate()[1] == ""


def test_with_compiling_switched_off_there_is_one_message(tmp_path):
    done = shell("demo", tmp_path, NUMBA_DISABLE_JIT="1", PUSHOUT_COMPILE="always")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "unset it" in done.stderr


def test_a_closed_pipe_as_windows_reports_it_is_no_error():
    class Closed(io.FileIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    class Output(streams._Output, Closed):
        pass

    with Output(os.devnull, "w") as output:
        assert output.write(b"abc") == 3 and output.broken


@pytest.mark.parametrize("command", ["", "compare", "adversary search flood"])
def test_help_shows_no_value_for_a_flag(cli, command):
    shown = cli(*command.split(), "--help").out
    assert "--help" in shown and "bool" not in shown.lower()
    assert ("Find why a port drops" in shown) == (not command)


def test_small_jobs_on_a_capture_and_with_senders_need_no_numba(tmp_path):
    script = (
        "import sys, pushout\n"
        "pushout.write_trace(pushout.generate('websearch:duration=100us,incast=90kB'), 't.pcap')\n"
        "pushout.bursts('t.pcap', rate='10Gbps', buffer='9kB')\n"
        "flows = pushout.Flows([1, 2], [0, 0], [9000, 9000], [0, 0])\n"
        "pushout.compare(flows, ['lqd'], senders='dctcp', rate='10Gbps', buffer='9kB')\n"
        "sys.exit('numba' in sys.modules)"
    )
    empty = os.environ | {"PUSHOUT_CACHE_DIR": str(tmp_path), "PUSHOUT_COMPILE": "auto"}
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=empty).returncode == 0


def test_code_for_any_processor_serves_this_one(tmp_path):
    family = "adversary family sawtooth --size 6 --repeat 3 --json"
    cache = {"PUSHOUT_CACHE_DIR": str(tmp_path), "PUSHOUT_COMPILE": "always"}
    first = shell(family, tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="", **cache)
    later = shell(family, tmp_path, **cache)
    assert "Compiling" in first.stderr and (later.stdout, later.stderr) == (first.stdout, "")


def test_compile_makes_what_long_and_short_jobs_need(cli, monkeypatch):
    loaded = set()
    monkeypatch.setattr(parts, "load", lambda some: loaded.update(some) or load(some))
    assert cli("compile", "--policy", "lqd", "--senders", "dctcp").status == 0
    filled, loaded = loaded, set()
    monkeypatch.setenv("PUSHOUT_COMPILE", "always")
    for traffic in (
        ("onoff:packets=200000", "--buffer", 64),
        ("websearch:duration=1ms", "--buffer", "1MB"),
        ("websearch:duration=1ms", "--buffer", "1MB", "--senders", "dctcp"),
    ):
        assert cli("compare", *traffic, "--policy", "lqd").status == 0
    assert len(loaded) >= 6 and loaded <= filled


def test_compile_refuses_a_cache_that_it_cannot_write(cli, monkeypatch):
    monkeypatch.setenv("PUSHOUT_CACHE_DIR", str(TRACE / "cache"))
    outcome = cli("compile")
    assert outcome.status == 2 and "set PUSHOUT_CACHE_DIR" in outcome.err


@pytest.mark.parametrize("name", ["bash", "zsh", "fish"])
def test_a_shell_completes_a_flag_without_heavy_libraries(name):
    asked = {"_PUSHOUT_COMPLETE": f"complete_{name}", "_TYPER_COMPLETE_FISH_ACTION": "get-args"}
    asked |= dict.fromkeys(("COMP_WORDS", "_TYPER_COMPLETE_ARGS"), "pushout bursts --ra")
    out, imports = start(python=["-X", "importtime"], COMP_CWORD="2", **asked).communicate()
    assert "--rate" in out and "--ports" not in out and "numpy" not in imports
