import importlib
import sys
import types

import pytest

from pushout import PushoutWarning
from pushout.runtime.compilers import entry_point
from pushout.runtime.fingerprint import fingerprint


def triple(value):
    return 3 * value


def load(source, **names):
    module = types.ModuleType("sample")
    vars(module).update(names)
    exec(source, vars(module))
    return module


def test_a_fingerprint_follows_code_into_other_files_and_ignores_comments():
    def digest(constant, comment=""):
        other = load(f"LIMIT = {constant}\ndef helper(): return LIMIT {comment}")
        return fingerprint(load("class P:\n def admit(self): return other.helper()", other=other).P)

    assert digest(1) == digest(1, "# a remark") != digest(2)


def test_machine_code_is_reused_and_a_damaged_file_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("PUSHOUT_CACHE_DIR", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "tripling.py").write_text("def triple(value): return 3 * value")
    function = importlib.import_module("tripling").triple

    def hits():
        dispatcher = entry_point(function)
        assert dispatcher(2) == 6
        return sum(dispatcher.stats.cache_hits.values())

    assert (hits(), hits()) == (0, 1)
    (saved,) = tmp_path.glob("*.pickle")
    saved.write_bytes(saved.read_bytes()[:100])
    with pytest.warns(PushoutWarning, match="cannot read the compiled code"):
        assert (hits(), hits()) == (0, 1)
    del sys.modules["tripling"]


def test_without_a_writable_cache_code_still_runs(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PUSHOUT_CACHE_DIR", str(tmp_path / "file" / "cache"))
    with pytest.warns(PushoutWarning, match="PUSHOUT_CACHE_DIR"):
        assert entry_point(triple)(2) == 6


@pytest.mark.parametrize(
    "source",
    [
        "import enum\nclass E(enum.Enum): A = {}\ndef f(): return E.A.value",
        "from collections import *\nT = namedtuple('T', ['a', 'b'][::{}])(1, 2)\nf = lambda: T.a",
        "class P:\n @property\n def p(self): return {}\ndef f(): return P",
        "class P:\n @staticmethod\n def s(): return {}\ndef f(): return P",
    ],
)
def test_a_fingerprint_sees_each_kind_of_constant(source):
    assert fingerprint(load(source.format(1)).f) != fingerprint(load(source.format(-1)).f)


def test_a_users_module_may_share_its_name_with_one_of_pythons(monkeypatch):
    monkeypatch.setitem(sys.modules, "sched", sched := types.ModuleType("sched"))
    sched.__file__, sched.LIMIT = "sched.py", 1
    function = load("def f(): return sched.LIMIT", sched=sched).f
    before, sched.LIMIT = fingerprint(function), 2
    assert fingerprint(function) != before
