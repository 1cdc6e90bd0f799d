"""Finished runs, a line each, in a file that only grows and so survives `kill -9`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, write_text
from pushout.study.sweeps.identity import digest
from pushout.study.sweeps.jobs import Outcome

FORMAT = "pushout-runs/1"

_HEADER = json.dumps({"format": FORMAT})


def saved_runs_path(out: PathLike) -> Path:
    return Path(out).with_suffix(".runs.jsonl")


class SavedRuns(dict[str, Outcome]):
    """Outcomes by key. Without a file they are kept in memory only."""

    def __init__(self, file: IO[bytes] | None = None) -> None:
        self._file = file

    def add(self, key: str, outcome: Outcome) -> None:
        self[key] = outcome
        if self._file:
            line = json.dumps({"key": key, "outcome": outcome, "check": digest(key, outcome)})
            try:
                # The line end comes first, so that a torn line never spoils the next.
                self._file.write(f"\n{line}".encode())
            except OSError as error:
                raise InputError(f"cannot write {self._file.name}: {error.strerror}") from error


@contextmanager
def open_saved(path: Path) -> Iterator[SavedRuns]:
    if not path.exists() or not path.stat().st_size:
        write_text(path, _HEADER)
    try:
        found = dict(_entries(path))
        file = path.open("ab", buffering=0)
    except OSError as error:
        raise InputError(f"cannot keep finished runs in {path}: {error.strerror}") from error
    with file:
        saved = SavedRuns(file)
        saved.update(found)
        yield saved


def _entries(path: Path) -> Iterator[tuple[str, Outcome]]:
    with path.open(encoding="utf-8-sig", errors="replace") as lines:
        if lines.readline(200).strip() != _HEADER:
            raise InputError(
                f"{path} is not a {FORMAT} file of saved runs; move it away, or choose another "
                "name for the table"
            )
        for line in lines:
            try:
                entry = json.loads(line)
                if entry["check"] == digest(entry["key"], entry["outcome"]):
                    yield entry["key"], entry["outcome"]
            except (ValueError, LookupError, TypeError, RecursionError):
                continue  # The line is torn or damaged, so its job runs again.
