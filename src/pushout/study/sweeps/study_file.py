"""The study file: its keys and the shapes of their values."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

from pushout.model import limits
from pushout.model.units import parse_count
from pushout.options import GROUPS
from pushout.policies.api.plugin import Plugin
from pushout.readers.text import open_text
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.files import PathLike

FORMAT = "pushout-study/1"

_LISTS = ("traces", "workloads", "policies", "senders", "buffers", "loads")
# These options are swept by a list at the top of the file, and all others in their group's table.
_AT_THE_TOP = {"buffer": "buffers", "load": "loads", "seeds": "seeds", "senders": "senders"}
_TABLES: dict[str, list[str] | None] = {"workload": None}  # Each workload knows its own keys.
_TABLES |= {
    group.table: [key for key in group.declared() if key not in _AT_THE_TOP] for group in GROUPS
}
# Each parameter of these options may be a list of its own, as in `pfc.alpha = ["1/8", "1/4"]`.
_BY_PARAMETER = ("network.pfc", "network.ecn")
_KEYS = ("format", "title", "seeds", *_LISTS, *_TABLES)

# The study's key for each option.
KEY_OF = {"seed": "seeds", **_AT_THE_TOP} | {
    key: f"{table}.{key}" for table, known in _TABLES.items() for key in known or ()
}
_FLAG = re.compile(r"--([a-z-]+)")


@dataclass(frozen=True)
class Study:
    name: str
    path: Path | None
    values: dict[str, list[Any]]  # by dotted key; text, but for seeds and policy objects

    def __getitem__(self, key: str) -> list[Any]:
        return self.values.get(key, [])

    def table(self, name: str) -> dict[str, list[str]]:
        keys = (key for key in self.values if key.startswith(f"{name}."))
        return {key.partition(".")[2]: self.values[key] for key in keys}

    def as_written(self) -> dict[str, Any]:
        """Plain values under the study's own keys."""
        plain = {
            key: [each if key == "seeds" else getattr(each, "label", str(each)) for each in items]
            for key, items in self.values.items()
            if "." not in key
        }
        tables = {name: self.table(name) for name in _TABLES if self.table(name)}
        return {"format": FORMAT, "seeds": [0], **plain, **tables}

    def locate(self, file: str) -> str:
        """Files are named relative to the study."""
        folder = self.path.parent if self.path else Path()
        return str(folder / os.path.expanduser(file))

    def error(self, key: str, cause: str) -> InputError:
        def as_key(flag: re.Match[str]) -> str:
            return KEY_OF.get(flag[1].replace("-", "_"), flag[0])

        return InputError(f"{self.name}, key {key}: {_FLAG.sub(as_key, cause)}", key)

    @contextmanager
    def blame(self, key: str | None) -> Iterator[None]:
        """An error in the block is placed at the key of its option, or else at this one."""
        try:
            yield
        except InputError as error:
            if at := KEY_OF.get(error.key, error.key) if error.key else key:
                raise self.error(at, str(error)) from error
            raise InputError(f"{self.name}: {error}") from error


def read_study(source: PathLike | Mapping[str, Any]) -> Study:
    if isinstance(source, Mapping):
        study, document = Study("the study", None, {}), source
    elif isinstance(source, str | os.PathLike):
        study, document = Study(str(source), Path(source), {}), _load(source)
    else:
        raise InputError(f"expected a study file or a dict, not a {type(source).__name__}")
    entries: dict[str, Any] = {}
    for key, value in _flatten(document):
        if key in entries:
            raise study.error(key, "it is given twice")
        entries[key] = value
    if (format := entries.pop("format", FORMAT)) != FORMAT:
        raise study.error("format", f"it is {format!s:.40}; this version of pushout reads {FORMAT}")
    for key, value in entries.items():
        if (option := key.rpartition(".")[0]) not in _BY_PARAMETER:
            _check_key(study, key)
        elif option in entries:
            raise study.error(key, f"{option} is given as a whole too; keep one of the two")
        with study.blame(key):
            study.values[key] = _seeds(value) if key == "seeds" else _distinct(_items(value))
            if key not in ("policies", "senders") and any(
                isinstance(item, Plugin | type) for item in study[key]
            ):
                raise InputError("found a class or a policy; expected text or a number")
    if not study["traces"] and not study["workloads"]:
        raise study.error("workloads", 'no traffic; add workloads = ["onoff"] or traces = [...]')
    for table, users in (("workload", "workloads"), ("input", "traces"), ("network", "senders")):
        if study.table(table) and not study[users]:
            raise study.error(table, f"this table applies to {users}, and the study has none")
    return study


def _load(path: PathLike) -> dict[str, Any]:
    lines: list[str] = []
    size = 0
    with open_text(path) as text:
        for number, line in text.lines():
            size += len(line) + number - len(lines)
            if size > limits.MAX_STUDY_BYTES:
                raise InputError(
                    f"{path} is larger than the limit of {limits.MAX_STUDY_BYTES:,} bytes "
                    "for a study file"
                )
            lines += [""] * (number - len(lines) - 1) + [line.replace("\xa0", " ")]
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = lines[int(place[1]) - 1 if place else -1]
        if "\\" in line:
            hint = "write paths with / or in 'single quotes'"
        else:
            hint = 'text and sizes go in straight quotes, as in buffers = ["1MiB"]'
        raise InputError(
            f"{path} is not valid TOML: {error}: {line.strip():.60}\n{hint}"
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} holds a number too long or lists too deep to read") from error


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        key = prefix + str(name).strip().lower().replace("-", "_")
        if isinstance(value, Mapping) and key in (*_TABLES, *_BY_PARAMETER):
            yield from _flatten(value, f"{key}.")
        else:
            yield key, value


def _check_key(study: Study, key: str) -> None:
    table, dot, name = key.partition(".")
    if key in _TABLES:
        others = {"workload": "workloads", "input": "traces", "switch": "switch.switch"}
        meant = others.get(key, "network.topology")
        raise study.error(key, f"expected a table, [{key}]; did you mean {meant}?")
    if not dot or table not in _TABLES:
        if key not in _KEYS:
            way_out = f"did you mean {KEY_OF[key]}?" if key in KEY_OF else suggest(key, _KEYS)
            raise study.error(f"{key:.40}", f"there is no such key; {way_out}")
    elif name in _KEYS and name != "switch":
        raise study.error(key, f"{name} belongs at the top of the file, above any [table]")
    elif (known := _TABLES[table]) and name not in known:
        way_out = f"did you mean {KEY_OF[name]}?" if name in KEY_OF else suggest(name, known)
        raise study.error(f"{key:.40}", f"there is no such key; {way_out}")


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _items(value: Any) -> list[Any]:
    """Numbers become text, so that they need their units just as on the command line."""
    items: list[Any] = []
    for item in islice(value, limits.MAX_SWEEP_RUNS + 1) if _is_list(value) else [value]:
        if isinstance(item, Plugin | type):
            items.append(item)
        elif isinstance(item, str | os.PathLike | Real) and not isinstance(item, bool):
            items.append(str(item).strip())
        else:
            kind = "table" if isinstance(item, Mapping) else type(item).__name__
            raise InputError(f"found a {kind}; expected text, a number, or a flat list of them")
    if not items or "" in items:
        raise InputError("it is empty; give a value, or leave the key out")
    return items


def _seeds(value: Any) -> list[int]:
    if _is_list(value):
        return _distinct([parse_count(seed, "a seed", 0, 2**63 - 1) for seed in _items(value)])
    return list(range(parse_count(value, "the number of seeds", 1, limits.MAX_SWEEP_RUNS)))


def _distinct(items: list[Any]) -> list[Any]:
    seen = set()
    for item in items:
        if item in seen:
            raise InputError(f"{item!s:.40} is listed twice")
        seen.add(item)
    return items
