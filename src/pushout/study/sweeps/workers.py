"""Where jobs run. Compiled loops release the GIL, so local cores are threads on one trace."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from pushout.study.sweeps.jobs import Job, Memo, Outcome, execute
from pushout.study.sweeps.traffic import Draw, Loaded


class Workers(Protocol):
    """Both methods return futures, and a trace lives as long as its future does."""

    @property
    def width(self) -> int:
        """How many jobs can run at once."""

    def load(self, draw: Draw) -> Any: ...

    def run(self, loading: Any, job: Job) -> Any: ...


class Threads:
    def __init__(self, executor: ThreadPoolExecutor, width: int) -> None:
        self._executor, self.width, self._memo = executor, width, Memo()

    def load(self, draw: Draw) -> Future[Loaded]:
        return self._executor.submit(draw.load)

    def run(self, loading: Future[Loaded], job: Job) -> Future[Outcome]:
        case = job.case
        policy = job.policy.plugin if job.policy else None
        senders = case.senders.plugin if case.senders else None
        # The queue is first in, first out, so the trace is under way and this cannot deadlock.
        work = case.request, senders, policy, case.seed, job.keys, self._memo
        return self._executor.submit(lambda: execute(loading.result(), *work))
