"""The tables of a `config_db.json`, in the spellings of old releases of SONiC and of new ones."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pushout.model.units import parse_count
from pushout.runtime.errors import InputError

MAX_BYTES = 64 << 20

Entry = Mapping[str, Any]


class ConfigDb:
    """Files merged field by field, the later over the earlier, as `config load` merges them."""

    def __init__(self, paths: Sequence[str]) -> None:
        self.name = paths[0]
        self.tables: dict[str, dict[str, Entry]] = {}
        for path in paths:
            for table, entries in _read_json(path).items():
                merged = self.tables.setdefault(table, {})
                for key, entry in entries.items() if isinstance(entries, dict) else ():
                    if isinstance(entry, dict):
                        merged[key] = {**merged.get(key, {}), **entry}

    def __getitem__(self, table: str) -> Mapping[str, Entry]:
        return self.tables.get(table, {})

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}", "switch")

    def entry(self, table: str, name: str) -> Entry:
        if name not in self[table]:
            raise self.error(f'{table} has no "{name:.60}", which another table refers to')
        return self[table][name]

    def number(self, table: str, name: str, field: str, least: int = 0, most: int = 2**62) -> int:
        text = str(self.entry(table, name).get(field, "missing")).strip()
        if not re.fullmatch(r"-?\d{1,19}", text, re.ASCII) or not least <= int(text) <= most:
            limits = f"from {least} to {most}" if most < 2**62 else f"of {least} or more"
            raise self.error(
                f"{field} of {table}|{name:.60} is {text:.40}; expected a whole number {limits}"
            )
        return int(text)

    def by_queue(self, table: str) -> Iterator[tuple[str, int, Entry]]:
        """Each port and index of keys such as `Ethernet0|3` and `Ethernet0,Ethernet4|0-2`."""
        for key, entry in self[table].items():
            if key.count("|") == 3:
                raise self.error("this chassis has virtual output queues, which are not modelled")
            found = re.fullmatch(r"([^|]+)\|(\d{1,2})(?:-(\d{1,2}))?", key, re.ASCII)
            if not found:
                raise self.error(
                    f'{table} has the key "{key:.60}"; expected one like Ethernet0|0-2'
                )
            for port in found[1].split(","):
                for index in range(int(found[2]), int(found[3] or found[2]) + 1):
                    yield port.strip(), index, entry


def references(value: Any) -> list[str]:
    """The names in `name`, in `[TABLE|name]`, or in a list of either."""
    items = value if isinstance(value, list) else str(value or "").split(",")
    names = (re.sub(r"^\[\w+[|:](.*)\]$", r"\1", str(item).strip()) for item in items)
    return [name for name in names if name and name != "NULL"]


def reference(entry: Entry, field: str) -> str:
    """Empty if the entry refers to nothing."""
    return next(iter(references(entry.get(field))), "")


def parse_queues(text: str) -> list[int]:
    queues = [parse_count(part, "a queue of the switch", 0, 15) for part in text.split("/")]
    if len(set(queues)) < len(queues):
        raise InputError(f"queues={text:.40} names a queue twice")
    return queues


def _read_json(path: str) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is past the limit of {MAX_BYTES:,} bytes for a switch's settings")
    expected = "expected SONiC's config_db.json"
    try:
        document = json.loads(content.decode(json.detect_encoding(content), "replace"))
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}); {expected}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as JSON; {expected}") from error
    if not isinstance(document, dict):
        raise InputError(f"{path} holds no tables; {expected}")
    return document
