"""Every example in the README and the docs runs, and prints what the page shows.

A page's blocks share one scratch folder, which holds a copy of examples/. In `console` blocks each
`$` line is a command, `pycon` blocks are doctests, and `python` blocks are executed. In expected
output, `...` matches anything.

The README's commands go to bash, as do those that need a shell. The others run in this process,
which spares each a second of start-up.
"""

import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from pushout.cli.main import run
from pushout.runtime.progress import COMPILING

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PLAIN_COMMAND = re.compile(r"pushout [^|<>&;$*?`()[\]{}~]*")
LOOSE = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def runnable(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, text) for kind, text in blocks if kind in ("console", "pycon", "python")]


def name(page):
    return str(page.relative_to(ROOT))


def in_bash(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"},
        timeout=300,
    )
    return done.returncode, done.stdout


def in_this_process(command):
    words = shlex.split(command.replace("\\\n", " "), comments=True)
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
        return run(words[1:]), printed.getvalue()


def run_console(text, page):
    for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, shown = re.split(r"(?<!\\)\n", example, maxsplit=1)
        exits = re.search(r"# exits (\d+)$", command)
        plain = PLAIN_COMMAND.fullmatch(command) and page.name != "README.md"
        status, printed = in_this_process(command) if plain else in_bash(command)
        printed = printed.replace(f"{COMPILING}...\n", "")
        assert status == (int(exits[1]) if exits else 0), f"$ {command}\n{printed}"
        if shown.strip():
            matches = doctest.OutputChecker().check_output(shown, printed, LOOSE)
            assert matches, f"$ {command}\n{printed}"


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for kind, text in runnable(page):
        if kind == "console":
            run_console(text, page)
        elif kind == "python":
            exec(compile(text, name(page), "exec"), namespace)
        else:
            test = doctest.DocTestParser().get_doctest(text, namespace, name(page), None, 0)
            result = doctest.DocTestRunner(optionflags=LOOSE).run(test, clear_globs=False)
            assert not result.failed
            namespace = test.globs


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
