"""What `--json` prints."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import Any, TextIO

from pushout.runtime.notes import collecting
from pushout.runtime.version import VERSION

_destination: ContextVar[TextIO | None] = ContextVar("destination", default=None)
_notes: ContextVar[Sequence[str]] = ContextVar("notes", default=())


@contextmanager
def json_alone() -> Iterator[None]:
    """Whatever else is printed, such as by a user's policy, goes to standard error."""
    token = _destination.set(sys.stdout)
    try:
        with redirect_stdout(sys.stderr), collecting() as notes:
            _notes.set(notes)
            yield
    finally:
        _destination.reset(token)


def print_json(document: Mapping[str, Any]) -> None:
    """With every note that the command has raised, whether or not a result kept it."""
    notes = list(dict.fromkeys([*document.get("notes", ()), *_notes.get()]))
    text = json.dumps({**document, "notes": notes, "version": VERSION}, indent=2, allow_nan=False)
    print(text, file=_destination.get(), flush=True)
