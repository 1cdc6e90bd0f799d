"""Priority classes: how many queues a port has, which a packet joins, and which is served next."""

import copy
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import chunks, first_appearances, frozen
from pushout.model.spec import parse_spec
from pushout.model.traces import PacketTrace, Source
from pushout.model.units import parse_count
from pushout.runtime.errors import InputError, flag

MAP_EXAMPLE = "write a map as in 46=0,*=1"
MAX_MARK = 127  # that a packet can carry
LEFT_OUT = "classes_left_out"  # in a source's details: why its packets have no marks

_ANY = ("*", "default", "other", "others")
_IN_FULL = {"default": "df", "besteffort": "be", "lowereffort": "le", "voice-admit": "va"}
_IN_FULL |= {"classselector": "cs", "assuredforwarding": "af", "expeditedforwarding": "ef"}
_DSCP = {"be": 0, "df": 0, "le": 1, "va": 44, "ef": 46}
_DSCP |= {f"cs{level}": 8 * level for level in range(8)}
_DSCP |= {f"af{level}{drop}": 8 * level + 2 * drop for level in range(1, 5) for drop in (1, 2, 3)}


@dataclass(frozen=True)
class Classes:
    """Class 0 is the highest. Without `weights`, service is by strict priority."""

    count: int = 1
    weights: tuple[int, ...] | None = None  # of deficit round robin

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """From settings that `resolve_classes` has seen."""
        weights = settings.get("service", "").partition("=")[2].split("/")
        return cls(settings.get("classes", 1), tuple(map(int, weights)) if weights[0] else None)

    def describe(self) -> str:
        if not self.weights:
            return f"{self.count} classes by strict priority"
        return f"{self.count} classes by round robin, weighted {':'.join(map(str, self.weights))}"


def resolve_classes(given: dict[str, Any]) -> None:
    """Check `classes`, `service` and `class_map`, and spell each in the one way."""
    if "classes" not in given:
        for key in ("service", "class_map"):
            if key in given:
                raise InputError(f"{flag(key)} needs --classes, such as --classes 2")
        return
    count = given["classes"] = parse_count(given["classes"], "classes", 1, limits.MAX_CLASSES)
    given["service"] = _service(str(given.get("service", "priority")), count)
    if "class_map" in given:
        given["class_map"] = _class_map(given["class_map"], count)


def _service(spec: str, count: int) -> str:
    name, parameters = parse_spec(spec.lower(), "service")
    if name in ("priority", "strict") and not parameters:
        return "priority"
    if name not in ("drr", "dwrr") or parameters.keys() - {"weights"}:
        raise InputError(f'service is "{spec:.40}"; expected priority, drr or drr:weights=3/1')
    written = re.split("[/:]", parameters["weights"]) if parameters else [1] * count
    if len(written) != count:
        raise InputError(
            f"service needs a weight for each of {count} classes, and has {len(written)}; "
            f"write them as in drr:weights={'/'.join(map(str, range(count, 0, -1)))}"
        )
    weights = (parse_count(each, "a weight of service", 1, limits.MAX_WEIGHT) for each in written)
    return f"drr:weights={'/'.join(map(str, weights))}"


def _class_map(given: object, count: int) -> dict[str, int]:
    """From `46=0,8-15=2,*=1` or a dict."""
    if isinstance(given, Mapping):
        pairs = [(str(mark), value) for mark, value in given.items()]
    else:
        pairs = [part.partition("=")[::2] for part in re.split("[,;]", str(given)) if part.strip()]
    resolved: dict[str, int] = {}
    for written, value in pairs:
        if value == "":
            raise InputError(f'the class map gives "{written:.40}" no class; {MAP_EXAMPLE}')
        number = parse_count(value, f"the class of {written.strip():.40}")
        if number >= count:
            raise InputError(
                f"--class-map puts {written.strip():.40} in class {number}, but with --classes "
                f"{count} the last is {count - 1}; 0 is the first and the highest"
            )
        add_to_map(resolved, written, number)
    if not resolved:
        raise InputError(f"--class-map is empty; {MAP_EXAMPLE}")
    return resolved


def add_to_map(class_map: dict[str, int], written: str, number: int) -> None:
    for mark in marks_of(written):
        if class_map.setdefault(mark, number) != number:
            raise InputError(f"the class map puts {mark} in both {class_map[mark]} and {number}")


def marks_of(written: str) -> list[str]:
    """A number, a range or a DSCP's name as numbers; `*` for all others."""
    text = unicodedata.normalize("NFKC", written).strip().lower()
    if text in _ANY:
        return ["*"]
    if (mark := named_mark(text)) is not None:
        return [str(mark)]
    span = re.fullmatch(r"(\d{1,3})\s*[-–]\s*(\d{1,3})", text, re.ASCII)
    if span and int(span[1]) <= int(span[2]):
        return [str(mark) for mark in range(int(span[1]), int(span[2]) + 1)]
    if whole := re.fullmatch(r"(\d{1,18})([.,]0{0,2})?", text, re.ASCII):
        return [str(int(whole[1]))]
    raise InputError(
        f'the class map has "{written.strip():.40}"; expected a number, a range such as 8-15, '
        "a DSCP's name such as EF, or * for all others"
    )


def named_mark(text: str) -> int | None:
    """From hexadecimal, or from a DSCP's name, short or in full."""
    name = re.sub(r"[\s_]|phb", "", text.lower())
    if re.fullmatch("0x[0-9a-f]{1,8}", name):
        return int(name, 16)
    for full, short in _IN_FULL.items():
        name = name.replace(full, short)
    return _DSCP.get(name)


def classify(
    marks: NDArray[Any] | None, rows: int, given: Mapping[str, Any], source: Source
) -> NDArray[np.int8]:
    """Each row's class. Without a map the marks are classes already, unless a capture's."""
    count, class_map = Classes.of(given).count, given.get("class_map")
    if count == 1:
        return np.zeros(rows, dtype=np.int8)
    if marks is None:
        raise InputError(f"{source.name} gives no classes{_why_unmarked(source)}")
    field = source.details.get("class_by")
    if class_map is None and not field and marks.max() < count:
        return marks.astype(np.int8, copy=False)
    narrow = marks.dtype.itemsize == 1
    found = np.array(sorted(first_appearances(marks, MAX_MARK + 1))) if narrow else np.unique(marks)
    if class_map is None:
        listed = ", ".join(map(str, found[:12])) + ", ..." * (len(found) > 12)
        enough = not field and found[-1] < limits.MAX_CLASSES
        raise InputError(
            f"{source.name} has the {field or 'class'} values {listed}; give each a class from 0 "
            f"(the highest) to {count - 1}, such as --class-map '{found[-1 if field else 0]}=0,*=1'"
            + (f", or give --classes {found[-1] + 1}" if enough else "")
        )
    table = np.array([class_map.get(str(mark), class_map.get("*", -1)) for mark in found], np.int8)
    if (table < 0).any():
        raise InputError(
            f"the class map has no class for {found[table.argmin()]}; add it, or * for all others"
        )
    if not narrow:
        return np.asarray(table[np.searchsorted(found, marks)])
    by_mark = np.zeros(MAX_MARK + 1, dtype=np.int8)
    by_mark[found] = table
    return np.concatenate([by_mark.take(marks[part]) for part in chunks(rows)])


def _why_unmarked(source: Source) -> str:
    if LEFT_OUT in source.details:
        return f": {source.details[LEFT_OUT]}"
    if "link_types" in source.details:
        return "; say what tells them, with --class-by dscp or --class-by vlan"
    column = "add a column called class, or name one with --columns class=NAME"
    acks = "with --senders, --ack-class 0 gives ACKs a class of their own"
    return f"; {column}; {acks}" if "columns" in source.details else f"; {acks}"


def classified(trace: PacketTrace, given: Mapping[str, Any]) -> PacketTrace:
    """The same packets, with each one's class in place of its mark."""
    queues = len(trace.names) * Classes.of(given).count
    if queues > limits.MAX_PORTS:
        raise InputError(f"{queues:,} queues are past the limit of {limits.MAX_PORTS:,}")
    result = copy.copy(trace)
    result.priority = frozen(classify(trace.priority, len(trace), given, trace.source))
    details = dict(trace.source.details)
    if "class_by" in details:
        details["classes_from"] = details.pop("class_by")
    result.source = replace(trace.source, details=details)
    return result
