import gc
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Before Numba loads: compiled code checks no bounds unless told to.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
# Before NumPy loads: every core runs tests already, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# As the command line does: compiling makes many objects that live on, and collecting is slow.
gc.set_threshold(200_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

TESTS = Path(__file__).parent
SHARED_DATA = TESTS.parents[1] / "shared" / "data"

# These tests are about compiled loops, so they compile however small the job. The others compile
# as a user's run does. PUSHOUT_COMPILE=always or never overrides that for all.
COMPILED = (
    *("adversary", "engine", "network", "offline", "policies", "readers", "traffic"),
    *("study/bursts", "study/test_gauge"),
)
OVERRIDE = os.environ.get("PUSHOUT_COMPILE")


def pytest_configure():
    from pushout.runtime import workers

    workers.MOST_WORKERS = 0  # Every core runs tests already.


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    forced = item.path.relative_to(TESTS).as_posix().startswith(COMPILED)
    os.environ["PUSHOUT_COMPILE"] = OVERRIDE or ("always" if forced else "auto")


@pytest.fixture
def both_ways(monkeypatch):
    """What a job gives as machine code, and as a small job does. The two must be equal."""

    def run(job):
        results = []
        for setting in ("always", "never"):
            with monkeypatch.context() as patch:
                patch.setenv("PUSHOUT_COMPILE", setting)
                results.append(job())
        assert results[0] == results[1]
        return results[0]

    return run


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process."""
    from pushout.cli.main import run

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    quiet = [
        *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the public sample data is not in ../shared/data")
    return SHARED_DATA
