"""A plan carried out: only the jobs that have no saved result, each saved as it ends."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from queue import SimpleQueue
from typing import Any

from pushout.model import limits
from pushout.model.units import parse_count
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, check_output
from pushout.runtime.notes import announce, collecting, warn
from pushout.runtime.progress import task
from pushout.runtime.threads import cores, thread_pool
from pushout.study.network.notes import NO_POLICY
from pushout.study.sweeps.cluster import cluster_workers
from pushout.study.sweeps.jobs import NOTES, READING, Job
from pushout.study.sweeps.plan import Plan
from pushout.study.sweeps.results import ALL_LOSSLESS, SenderSweep, Sweep
from pushout.study.sweeps.saved import SavedRuns, open_saved, saved_runs_path
from pushout.study.sweeps.table import table_row
from pushout.study.sweeps.workers import Threads, Workers
from pushout.study.tables import check_table_path, write_table

_QUEUED_PER_CORE = 4


def run_plan(
    plan: Plan, *, out: PathLike | None, workers: int | None, scheduler: str | None
) -> Sweep:
    if workers is not None and scheduler is not None:
        raise InputError("--workers counts local cores; leave it out with --scheduler")
    width = cores() if workers is None else parse_count(workers, "workers", 1, limits.MAX_WORKERS)
    with ExitStack() as stack:
        saved = SavedRuns()
        if out is not None:
            check_table_path(out, plan.inputs)
            saved = stack.enter_context(open_saved(check_output(saved_runs_path(out), plan.inputs)))
        optimum = [] if plan.senders else [None]
        every = (Job(case, each) for case in plan.cases for each in (*optimum, *plan.policies))
        jobs = {job.key: job for job in every}
        shown = stack.enter_context(collecting())
        _show(_notes(saved, jobs), shown)  # Runs that are still to do will raise their own.
        if missing := [job for key, job in jobs.items() if key not in saved]:
            if scheduler is None:
                where: Workers = Threads(stack.enter_context(thread_pool(width)), width)
            else:
                where = stack.enter_context(
                    cluster_workers(scheduler, [*plan.policies, *plan.senders])
                )
            _work_through(plan, missing, where, saved, shown)
        if len(plan.policies) > 1 and all(saved[key].get(ALL_LOSSLESS) for key in jobs):
            warn(NO_POLICY)
    readings = sorted({saved[key][READING] for key in jobs if READING in saved[key]})
    for reading in readings:  # A trace may have been read on another day, or another machine.
        announce(reading)
    result = (SenderSweep if plan.senders else Sweep)(
        title=" ".join(plan.study["title"]),
        study=plan.study.as_written(),
        points=[case.point for case in plan.cases for _ in plan.policies],
        rows=[table_row(case, each, saved) for case in plan.cases for each in plan.policies],
        computed=len(missing),
        reused=len(jobs) - len(missing),
        notes=tuple(dict.fromkeys([*_notes(saved, jobs), *shown])),
        files=tuple(str(path) for path in plan.inputs if path),
        readings=tuple(readings),
    )
    if out is not None:
        write_table(result.to_polars(), out)
    return result


def _notes(saved: SavedRuns, keys: Iterable[str]) -> list[str]:
    return [note for key in keys for note in saved.get(key, {}).get(NOTES, ())]


def _show(notes: Iterable[str], shown: list[str]) -> None:
    """Raise those that were saved earlier, or raised on another machine. `shown` collects them."""
    for note in notes:
        if note not in shown:
            warn(note)


def _work_through(
    plan: Plan, jobs: list[Job], workers: Workers, saved: SavedRuns, shown: list[str]
) -> None:
    """Only a few jobs are queued at a time, so only a few traces are in memory."""
    running: dict[Any, Job] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    upcoming = _with_traces(jobs, workers)
    with task("Sweeping", total=len(jobs)) as advance:
        for _ in jobs:
            with plan.study.blame(None):
                while finished.empty() and len(running) < _QUEUED_PER_CORE * workers.width:
                    if (started := next(upcoming, None)) is None:
                        break
                    running[started[0]] = started[1]
                    started[0].add_done_callback(finished.put)
                future = finished.get()
                outcome = future.result()
            _show(outcome.get(NOTES, ()), shown)
            saved.add(running.pop(future).key, outcome)
            advance(1)


def _with_traces(jobs: list[Job], workers: Workers) -> Iterator[tuple[Any, Job]]:
    """Starts the jobs trace by trace, and the next traces early enough that no core waits."""
    by_trace: dict[str, list[Job]] = {}
    for job in jobs:
        by_trace.setdefault(job.case.draw.key, []).append(job)
    waiting = deque(by_trace.values())
    loading: deque[tuple[Any, list[Job]]] = deque()
    while waiting or loading:
        while waiting and (not loading or _jobs_behind_first(loading) < workers.width - 1):
            group = waiting.popleft()
            loading.append((workers.load(group[0].case.draw), group))
        trace, group = loading.popleft()
        for job in group:
            yield workers.run(trace, job), job


def _jobs_behind_first(loading: deque[tuple[Any, list[Job]]]) -> int:
    return sum(len(group) for _, group in loading) - len(loading[0][1])
