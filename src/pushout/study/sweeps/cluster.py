"""Workers on a Dask cluster. Traces and policies travel with the jobs, so no disk is shared."""

import logging
import pickle
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from typing import Any

from pushout.request import Request
from pushout.runtime.errors import InputError, missing_extra
from pushout.runtime.notes import quietly, warn
from pushout.study.sweeps.identity import code_digest
from pushout.study.sweeps.jobs import Job, Keys, Memo, Outcome, execute
from pushout.study.sweeps.sources import loaded_from
from pushout.study.sweeps.traffic import Draw, Loaded
from pushout.study.sweeps.under_test import UnderTest
from pushout.study.sweeps.workers import Workers

_TIMEOUT_SECONDS = 10
_RECOUNT_SECONDS = 5
_SAME_INSTALL = "install the same pushout and NumPy on every worker as here"
_RESUME = "run the command again to do only what is missing"


class Cluster:
    def __init__(self, client: Any, plugins: Sequence[UnderTest[Any]]) -> None:
        self._client = client
        self._packed = {tested.key: _pack(tested) for tested in plugins}
        self._threads, self._counted = 0, -float("inf")
        self._memo = self._submit(Memo)

    @property
    def width(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:  # Workers come and go.
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            _check_pythons(self._client)
            if not self._threads:
                warn("the scheduler has no worker at present; the sweep waits for one")
        return max(self._threads, 1)

    def load(self, draw: Draw) -> Any:
        if draw.file is None:
            return self._submit(draw.load)
        # As a task it outlives a lost worker, which scattered data would not.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._submit(partial(_same, draw.load()))

    def run(self, loading: Any, job: Job) -> Any:
        case = job.case
        plugins = [each and self._packed[each.key] for each in (job.policy, case.senders)]
        work = partial(_on_worker, code_digest(), case.request, plugins, case.seed, job.keys)
        return self._submit(work, self._memo, loading)

    def _submit(self, work: Callable[..., Any], *futures: Any) -> Any:
        """Work is pickled apart, so that a worker without pushout fails the job and survives."""

        def pushout_job(sealed: bytes, *results: Any) -> Any:
            return pickle.loads(sealed)(*results)

        return self._client.submit(pushout_job, pickle.dumps(work, 5), *futures, pure=False)


def _pack(tested: UnderTest[Any]) -> bytes:
    """The policy with its code, and that of the files beside it, since workers have neither."""
    import cloudpickle  # type: ignore[import-untyped]

    modules = set(loaded_from(tested.sources).values())
    home = type(tested.plugin).__module__
    if home in sys.modules and not home.startswith("pushout."):
        modules.add(sys.modules[home])
    with ExitStack() as stack:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(tested.plugin))
        except (TypeError, pickle.PicklingError) as error:
            label = tested.plugin.label
            raise InputError(
                f"cannot send the {tested.plugin._noun} {label} to workers: {error}"
            ) from error


@lru_cache(maxsize=256)
def _unpack(packed: bytes) -> Any:
    return pickle.loads(packed)


def _same(loaded: Loaded) -> Loaded:
    return loaded


def _on_worker(
    code: str,
    request: Request,
    plugins: Sequence[Any],
    seed: int,
    keys: Keys | None,
    memo: Memo,
    loaded: Loaded,
) -> Outcome:
    if code != code_digest():
        raise InputError(f"a worker has another version than this machine; {_SAME_INSTALL}")
    policy, senders = (packed and _unpack(packed) for packed in plugins)
    with quietly():  # The outcome carries its notes to the user's machine.
        return execute(loaded, request, senders, policy, seed, keys, memo)


def _check_pythons(client: Any) -> None:
    """Code travels as bytecode, which another version of Python cannot run."""
    versions, ours = client.get_versions(check=False), "{}.{}".format(*sys.version_info)
    found = [("the scheduler", versions["scheduler"])]
    found += [(f"the worker at {address}", each) for address, each in versions["workers"].items()]
    for who, version in found:
        if (theirs := ".".join(version["host"]["python"].split(".")[:2])) != ours:
            raise InputError(
                f"{who} runs Python {theirs}, and this machine {ours}; use one version everywhere"
            )


@contextmanager
def cluster_workers(address: str, plugins: Sequence[UnderTest[Any]]) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError as error:
        raise missing_extra("--scheduler", "cluster") from error
    # Dask logs tracebacks of the very failures that become messages here.
    with distributed.utils.silence_logging_cmgr(logging.CRITICAL), _client(address) as client:
        yield Cluster(client, plugins)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    import distributed

    try:
        with warnings.catch_warnings(action="ignore"):  # Dask warns of versions, checked here.
            client = distributed.Client(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); "
            "start one with `dask scheduler`, and give its address, such as tcp://10.0.0.5:8786"
        ) from error
    began = time.time()
    try:
        yield client
    except distributed.KilledWorker as error:
        restarts = client.get_events("worker-restart-memory")
        cause = (
            "by passing their limit of memory; raise it, or take less traffic"
            if any(event[0] >= began for event in restarts)
            else "whose logs may say why"
        )
        _check_pythons(client)
        raise InputError(f"one run has ended several workers, {cause}; then {_RESUME}") from error
    except (CancelledError, OSError, distributed.client.ClosedClientError) as error:
        if not _answers(client):
            raise InputError(f"lost the scheduler at {address}; {_RESUME}") from error
        cause = "was cancelled" if isinstance(error, CancelledError) else f"failed ({error})"
        raise InputError(f"a run on a worker {cause}; {_RESUME}") from error
    except ImportError as error:
        raise InputError(f"a worker cannot load its job ({error}); {_SAME_INSTALL}") from error
    finally:
        client.close()


def _answers(client: Any) -> bool:
    if client.status != "running":
        return False
    try:
        client.sync(client.scheduler.identity, callback_timeout=_TIMEOUT_SECONDS)
    except (OSError, RuntimeError):
        return False
    return True
