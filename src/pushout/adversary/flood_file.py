"""Flood instances on disk, and the hardest one that we know."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pushout.adversary.flood import Flood, FloodCounts
from pushout.model.limits import MAX_FLOOD_FILE_BYTES
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, check_output, check_suffix, read_document, write_text

FORMAT = "pushout-flood/1"
RECORD = Path(__file__).with_name("record.json")


def record() -> Flood:
    """The hardest flood instance for LQD that we have found to fit in a file of 1 MB."""
    return read_flood(RECORD)


def read_flood(path: PathLike) -> Flood:
    """The instance in a flood file. The counts that the file states are not trusted: recount."""
    return read_with_counts(path)[0]


def read_with_counts(path: PathLike) -> tuple[Flood, dict[str, int]]:
    """The instance, and whichever of `optimum` and `lqd` the file states."""
    document = read_document(path, FORMAT, MAX_FLOOD_FILE_BYTES)
    try:
        flood = Flood(
            _numbers(document, "flooded"),
            _numbers(document, "ending"),
            buffer=_number(document, "buffer"),
            repeat=_number(document, "repeat"),
        )
        return flood, {key: _number(document, key) for key in ("optimum", "lqd") if key in document}
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def write_flood(flood: Flood, path: PathLike) -> None:
    """Count the instance, and save it with its counts."""
    check_suffix(check_output(path), "a flood", ".json")
    write_with_counts(flood, flood.count(), path)


def write_with_counts(flood: Flood, counts: FloodCounts, path: PathLike) -> None:
    write_document(path, FORMAT, flood, asdict(counts))


def write_document(
    path: PathLike, format: str, flood: Flood, totals: dict[str, int], **more: object
) -> None:
    """A key to a line, and the long lists last."""
    document = {
        "format": format,
        "buffer": flood.buffer,
        "repeat": flood.repeat,
        **totals,
        "flooded": flood.flooded.tolist(),
        "ending": flood.ending.tolist(),
        **more,
    }
    lines = (f'"{key}":{json.dumps(v, separators=(",", ":"))}' for key, v in document.items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _entry(document: dict[str, Any], key: str) -> Any:
    if key not in document:
        raise InputError(f'"{key}" is missing; a flood needs buffer, repeat, flooded and ending')
    return document[key]


def _number(document: dict[str, Any], key: str) -> int:
    return _whole(_entry(document, key), key)


def _numbers(document: dict[str, Any], key: str) -> list[int]:
    values = _entry(document, key)
    if not isinstance(values, list):
        raise InputError(f"{key} must be a list, with a number for each step of the period")
    return [v if type(v) is int else _whole(v, f"{key}[{i}]") for i, v in enumerate(values)]


def _whole(value: object, what: str) -> int:
    """JSON tools may write 1000000 as 1e6; that is fine as long as no digit can have been lost."""
    if type(value) is int or (type(value) is float and value.is_integer() and abs(value) < 2**53):
        return int(value)
    shown = type(value).__name__ if isinstance(value, list | dict) else json.dumps(value)
    raise InputError(f"{what} is {shown:.40}; expected a whole number, written out in full")
