"""htsim's connection matrix: `3->7 start 0 size 2000000`, with the start in picoseconds."""

import re
from array import array
from collections import Counter
from decimal import Decimal

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s
from pushout.model.flows import ENDLESS, NONE, Flows, Triggers
from pushout.model.traces import Source
from pushout.options.input import HTSIM
from pushout.readers.flows.rows import Row, as_columns, rows
from pushout.readers.numbers import is_number
from pushout.readers.tables.options import TableOptions
from pushout.readers.text import Text
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.notes import warn

_CONNECTION = re.compile(r"(\S+?) ?-> ?(\S+)(.*)")
_HEADERS = ("nodes", "connections", "triggers", "failures")
_TRIGGER_WORDS = ("trigger", "send_done_trigger", "recv_done_trigger")
_KEYWORDS = ("id", "start", "size", "prio", "msg", "addon", *_TRIGGER_WORDS)
_TYPES = ("oneshot", "multishot", "barrier")
_BARE = ("addon", "msg", *_TYPES)  # words that need no value
_USUAL_PRIORITY = 2_000_000  # htsim's, for a flow without `prio`
_ALMOST_AT_ONCE = 2_000  # nanoseconds


def parse(text: Text, options: TableOptions) -> Flows:
    found, count, starts = array("q"), 0, set[Decimal]()
    headers: dict[str, Row] = {}
    triggers: dict[int, int] = {}  # the firings that each needs, or NONE if it is a multishot
    for row in rows(text):
        word = row.fields[0].lower()
        if word in _HEADERS and len(row.fields) == 2:
            headers[word] = row
        elif connection := _CONNECTION.fullmatch(" ".join(row.fields).lower()):
            if (count := count + 1) > limits.MAX_FLOWS:
                raise row.error(f"the file is past the limit of {limits.MAX_FLOWS:,} flows")
            values = _values(row, connection[3].split(), _KEYWORDS)
            ends = row.whole(connection[1], "sender"), row.whole(connection[2], "destination")
            found.extend((*ends, *_flow(row, values, options.time_unit or "ps")))
            if len(starts) < 2 and "start" in values:
                starts.add(row.decimal(values["start"], "start", 2**72))
        elif word == "trigger":
            _define(row, triggers)
        elif word == "failure":
            warn(f"{text.name} lists link failures, which are ignored")
        elif headers or count:  # A title may come first.
            raise row.error(f'"{word:.40}" starts no flow; expected "3->7 start 0 size 2000000"')
    header = headers.get("connections")
    if header and (declared := header.whole(header.fields[1], "the count")) != count:
        raise header.error(
            f"{declared:,} connections are declared, but the file lists {count:,}; "
            "correct the count, or restore the missing rows"
        )
    if not count:
        raise InputError(f"{text.name} is an htsim connection matrix without a connection")
    columns = as_columns(found, "size", "start", "priority", *_TRIGGER_WORDS)
    waits = _triggers(text, triggers, *map(columns.pop, _TRIGGER_WORDS))
    timed = columns["start"][columns["start"] != NONE]
    if not len(timed):
        raise InputError(f"{text.name}: every flow waits for a trigger; give one a start")
    if len(starts) > 1 and not options.time_unit and np.ptp(timed) <= _ALMOST_AT_ONCE:
        warn(
            f"{text.name}: all flows start within two microseconds, as htsim counts picoseconds; "
            "Ultra Ethernet's htsim counts microseconds, for which add --time-unit us "
            "(--time-unit ps keeps this reading)"
        )
    columns["start"] = np.maximum(columns["start"], timed.min())
    if (columns["priority"] == _USUAL_PRIORITY).all():
        del columns["priority"]
    return Flows(**columns, triggers=waits, source=Source(text.name, HTSIM))


def _flow(row: Row, values: dict[str, str], unit: str) -> tuple[int, ...]:
    if "size" not in values:
        raise row.error("this flow has no size; add one")
    if ("start" in values) == ("trigger" in values):
        raise row.error("a flow needs a start or a trigger, and not both")
    return (
        row.whole(values["size"], "size", 0, limits.MAX_FLOW_BYTES) or ENDLESS,
        row.time(values["start"], "start", unit) if "start" in values else NONE,
        row.whole(values["prio"], "prio") if "prio" in values else _USUAL_PRIORITY,
        *(row.whole(values.get(word, "0"), word) or NONE for word in _TRIGGER_WORDS),
    )


def _define(row: Row, triggers: dict[int, int]) -> None:
    values = _values(row, [word.lower() for word in row.fields[1:]], ("id", "count", *_TYPES))
    types = [word for word in _TYPES if word in values]
    if "id" not in values or len(types) != 1 or (types == ["barrier"] and "count" not in values):
        raise row.error('expected "trigger id 1" and then oneshot, multishot or "barrier count 4"')
    if (number := row.whole(values["id"], "the trigger's id", 1)) in triggers:
        raise row.error(f"trigger {number} is defined twice")
    firings = row.whole(values["count"], "count", 1) if types == ["barrier"] else 1
    triggers[number] = NONE if types == ["multishot"] else firings


def _triggers(
    text: Text, defined: dict[int, int], awaited: Int64s, on_sent: Int64s, on_received: Int64s
) -> Triggers | None:
    """A multishot trigger starts one more of its flows each time; the others start all at once."""
    waiting = np.flatnonzero(awaited != NONE)
    if not len(waiting):
        return None
    fired = Counter(np.append(on_sent, on_received).tolist())
    firings, shots, short = np.zeros_like(awaited), Counter[int](), set()
    for flow, number in zip(waiting.tolist(), awaited[waiting].tolist(), strict=True):
        if number not in defined:
            raise InputError(
                f"{text.name}: trigger {number} is awaited but not defined; add a line such as "
                f'"trigger id {number} oneshot"'
            )
        shots[number] += 1
        firings[flow] = needed = shots[number] if defined[number] == NONE else defined[number]
        if needed > fired[number]:
            short.add(number)
    if short:
        warn(f"{text.name}: too few flows fire trigger {min(short)}, so some flows never start")
    return Triggers(awaited, firings, on_sent, on_received)


def _values(row: Row, words: list[str], keywords: tuple[str, ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    words = words[::-1]
    while words:
        if (keyword := words.pop()) not in keywords:
            raise row.error(f'"{keyword:.40}" is no keyword; {suggest(keyword, keywords)}')
        if keyword in values:
            raise row.error(f"{keyword} is given twice")
        if keyword in _BARE and not (keyword == "msg" and words and is_number(words[-1])):
            values[keyword] = ""
        elif words:
            values[keyword] = words.pop()
        else:
            raise row.error(f"{keyword} has no value")
    return values
