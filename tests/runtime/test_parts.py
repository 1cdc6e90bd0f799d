"""When a part is compiled, and by whom. Times are given, not measured."""

import sys

import pytest

import pushout
from pushout.offline.slots import Slots
from pushout.policies.api.port_set import PortSet
from pushout.runtime import parts, workers
from pushout.runtime.native import Block, Method


class Sample(parts.Part):
    kept = False

    def is_kept(self):
        return self.kept


@pytest.fixture
def part(tmp_path, monkeypatch):
    """It takes 9 seconds to compile, in a process that has done nothing yet."""
    monkeypatch.setenv("PUSHOUT_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("PUSHOUT_COMPILE", "auto")
    monkeypatch.setattr(parts, "_spent", {})
    return Sample("sample", "key", seconds=9)


def test_a_job_is_compiled_if_it_would_take_longer_than_that(part):
    assert not parts.worth_compiling([part], 5) and parts.worth_compiling([part], 15)


def test_code_in_the_cache_is_loaded_for_all_but_the_smallest_job(part, tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "pushout.runtime.compilers", raising=False)
    part.kept = True
    (tmp_path / "sample-0.pickle").touch()
    assert not parts.worth_compiling([part], 0.1) and parts.worth_compiling([part], 1)


def test_small_jobs_add_up_in_a_process_and_over_processes(part, tmp_path):
    parts._spent["key"] = 6
    assert not parts.worth_compiling([part], 1) and parts.worth_compiling([part], 5)
    parts._remember(tmp_path)
    parts._earlier.cache_clear()
    assert parts.worth_compiling([part], 1)


@pytest.mark.parametrize("content", ["", "[1]", '{"key": null}', '{"key": "x"}'])
def test_a_damaged_record_of_times_counts_for_nothing(part, tmp_path, content):
    parts._times_path(tmp_path).write_text(content)
    assert not parts.worth_compiling([part], 5)


def test_a_policy_that_cannot_compile_fails_on_the_smallest_trace(monkeypatch):
    class Wordy(pushout.Policy):
        def admit(self, switch, packet):
            return switch.room > 0

    monkeypatch.setenv("PUSHOUT_COMPILE", "auto")
    with pytest.raises(pushout.InputError, match="does not compile"):
        pushout.simulate(pushout.SlottedTrace([0], [0]), Wordy, buffer=1)


def test_a_misspelt_setting_is_refused(monkeypatch):
    monkeypatch.setenv("PUSHOUT_COMPILE", "alway")
    with pytest.raises(pushout.InputError, match="did you mean always"):
        pushout.optimum(pushout.SlottedTrace([0], [0]), buffer=1)


def test_a_worker_compiles_what_this_process_then_loads(part, monkeypatch):
    monkeypatch.setattr(workers, "MOST_WORKERS", 1)
    monkeypatch.setattr(workers, "cores", lambda: 2)
    blocks = Block(PortSet(3), {}), Block(Slots(5, 9), {})
    here, there = Method(blocks[0].layout, "has"), Method(blocks[1].layout, "oldest")
    parts.load([here, there])
    assert not here.dispatcher.stats.cache_hits and there.dispatcher.stats.cache_hits
    assert there.dispatcher(blocks[1].address, 7) == 1
