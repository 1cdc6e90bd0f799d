"""Which class each packet or flow joins."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import chunks, first_appearances, frozen
from pushout.model.traces import PacketTrace, Source
from pushout.runtime.errors import InputError

MAX_MARK = 127  # that a packet can carry

ClassMap = Mapping[str, int] | None


def classify(
    marks: NDArray[Any] | None, rows: int, count: int, class_map: ClassMap, source: Source
) -> NDArray[np.int8]:
    """Each row's class. Without a map the marks are classes already, unless a capture's."""
    if count == 1:
        return np.zeros(rows, dtype=np.int8)
    if marks is None:
        raise InputError(f"{source.name} gives no classes{_why_unmarked(source)}")
    field = source.class_by
    if class_map is None and not field and marks.max() < count:
        return marks.astype(np.int8, copy=False)
    narrow = marks.dtype.itemsize == 1
    found = np.array(sorted(first_appearances(marks, MAX_MARK + 1))) if narrow else np.unique(marks)
    if class_map is None:
        listed = ", ".join(map(str, found[:12])) + (", ..." if len(found) > 12 else "")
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
    if source.why_no_classes:
        return f": {source.why_no_classes}"
    if source.capture:
        return "; say what tells them, with --class-by dscp or --class-by vlan"
    column = "add a column called class, or name one with --columns class=NAME"
    acks = "with --senders, --ack-class 0 gives ACKs a class of their own"
    return f"; {column}; {acks}" if source.is_table else f"; {acks}"


def classified(trace: PacketTrace, count: int, class_map: ClassMap) -> PacketTrace:
    """The same packets, with each one's class in place of its mark."""
    queues = len(trace.names) * count
    if queues > limits.MAX_PORTS:
        raise InputError(f"{queues:,} queues are past the limit of {limits.MAX_PORTS:,}")
    result = copy.copy(trace)
    result.priority = frozen(classify(trace.priority, len(trace), count, class_map, trace.source))
    result.source = replace(trace.source, class_by=None)
    return result
