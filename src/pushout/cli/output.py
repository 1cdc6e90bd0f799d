"""What a command prints: JSON, or a document."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TextIO

from pushout.runtime.notes import collecting, take_readings
from pushout.runtime.version import VERSION

if TYPE_CHECKING:
    from pushout.model.results import Result
    from pushout.report.adversary.summary import Answer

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
    """It gains every note that the command has raised, whether or not a result kept it."""
    notes = list(dict.fromkeys([*document.get("notes", ()), *_notes.get()]))
    if readings := take_readings():
        document = {**document, "reading": " ".join(readings)}
    text = json.dumps({**document, "notes": notes, "version": VERSION}, indent=2, allow_nan=False)
    print(text, file=_destination.get(), flush=True)


def print_result(result: "Result", json: bool, more: Mapping[str, Any], **view: Any) -> None:
    """`more` is added to the JSON, and `view` holds options for the result's view."""
    if json:
        print_json({**result.to_dict(), **more})
    else:
        from pushout.report import document_of
        from pushout.report.console import show_document

        show_document(document_of(result, **view))


def print_answer(
    answer: "Answer", json: bool, parameters: Mapping[str, Any], seed: int | None = None
) -> None:
    from pushout.report.console import plain, show, show_blocks

    if json:
        print_json(answer.values | {"parameters": parameters, "seed": seed})
        return
    for part in answer.parts:
        if isinstance(part, str):
            show(plain(part))
        else:
            show_blocks(part)
