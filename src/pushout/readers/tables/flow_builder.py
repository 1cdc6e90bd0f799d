"""Rows of cells in, flows out."""

import re
import zlib
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import Int64s, frozen
from pushout.model.flows import NONE, Flows, in_natural_order, number_hosts
from pushout.model.traces import Source
from pushout.options.input import COUNTERS, MAX_SAMPLING
from pushout.readers.growing import Growing, check_size
from pushout.readers.numbers import CellError, Number, quoted
from pushout.readers.tables import names
from pushout.readers.tables.destinations import MISSING, Destinations, visible
from pushout.readers.tables.fields import Builder, Field, Parser
from pushout.readers.tables.flow_plan import choose_flow_columns, lists_counters
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.sample import Sample
from pushout.readers.tables.stamps import RowError
from pushout.readers.tables.times import TimeColumn, duration_parser
from pushout.readers.tables.tools import ARGUS
from pushout.runtime.notes import warn
from pushout.traffic.counters import count_intervals
from pushout.traffic.records import Columns, Records, both_ways

_QUERY = re.compile(r"(?:query|incast|coflow)[-_ ]?(\d+)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '_]\d{3})+")
_SMALL = ("source", "destination", "exporter", "sport", "dport")  # 32 bits hold their values.
_SINCE_1970 = 11 * 10**17  # nanoseconds until 2004, which is longer than any flow
_BACKGROUND = ("long", "background")
_YES = ("1", "true", "t", "yes", "y")
_NO = ("0", "false", "f", "no", "n")


class Labels:
    """Words, numbered as they first appear, whatever their case. An empty cell is NONE."""

    def __init__(self, label: str, choices: tuple[str, ...] = ()) -> None:
        self._label, self._choices = label, choices
        self.words: dict[str, int] = {}

    def value(self, text: str) -> int:
        word = visible(text).lower()
        # A spreadsheet may add thousands separators or decimals to a label that is a number.
        if not self._choices and _GROUPED.fullmatch(word):
            word = re.sub(r"\D", "", word)
        elif self._choices or not re.fullmatch(r"[1-9][\d.,]*[.,]000", word):
            word = re.sub(r"(?<=\d)[.,]0+$", "", word).removesuffix(".")
        if word in MISSING or word == "-1":
            return NONE
        if self._choices and word not in self._choices:
            raise CellError(f"{self._label} is {quoted(text)}; expected 1 or 0")
        if re.fullmatch(r"#[a-z/0]+[!?]", word):
            raise CellError(f"{self._label} is {quoted(text)}, a spreadsheet's error")
        return self.words.setdefault(word, len(self.words))


class _QueryNumber(Number):
    """Unlike labels, which the compiled scan must learn one by one, these cost no time."""

    def value(self, text: str) -> int:
        return NONE if text.lower() in MISSING else super().value(text)


class _PortNumber(Number):
    """A transport port only tells flows apart, so a service's name does as well."""

    def value(self, text: str) -> int:
        is_plain = text.isdecimal() and len(text) < 10
        return int(text) if is_plain else zlib.crc32(text.lower().encode()) >> 1


def _node(name: str) -> str:
    """HPCC and SimAI log a node as an address in hexadecimal, with its number in the middle."""
    return str(int(name[2:6], 16)) if re.fullmatch(r"(?i)0b[\da-f]{6}", name) else name


class FlowBuilder(Builder):
    def __init__(self, sample: Sample, options: TableOptions) -> None:
        self._options, self._counters = options, lists_counters(sample, options)
        super().__init__(sample, roles := choose_flow_columns(sample, options, self._counters))
        self._times = {"time": TimeColumn(sample, roles, "time", options, None)}
        if "end" in roles:
            self._times["end"] = TimeColumn(sample, roles, "end", options, self._times["time"])
        ends = [role for role in ("source", "destination") if role in roles]
        label, name = " or ".join(map(self._label, ends)), sample.name
        bare = sum(self._is_bare(roles[end][0]) for end in ends) > 0  # Each may raise a note.
        self._hosts = Destinations(name, label, sample.mark, bare=bare, of_ports=self._counters)
        self._labels: dict[str, Labels] = {}
        self._units = {"start_unit": self._times["time"].unit}
        self._order = [role for role in (*names.FLOW_ROLES, *names.RECORD_ROLES) if role in roles]
        self.fields = [
            Field(roles[role], self._parser(role), Growing("i" if role in _SMALL else "q"))
            for role in self._order
        ]

    def _parser(self, role: str) -> Parser:
        column, label = self._roles[role][0], self._label(role)
        if role in self._times:
            return self._times[role].parser
        if role in ("source", "destination"):
            return self._hosts
        if role in ("length", "reply", "total"):
            most = 2**63 - 1 if self._counters else limits.MAX_FLOW_BYTES
            may_be_total = self._counters and self._options.kind != COUNTERS
            return replace(self._bytes(column, 0, most, empty=NONE), exact=may_be_total)
        if role in ("packets", "sampling"):
            most, bare = MAX_SAMPLING if role == "sampling" else 2**63 - 1, self._is_bare(column)
            return Number(label, "a whole number", 0, most, self.sample.mark, empty=0, bare=bare)
        if role in ("sport", "dport"):
            return _PortNumber(label, "a port", 0, 10**9 - 1, None)
        if role == "duration":
            parser, self._units["duration_unit"] = duration_parser(
                self.sample, column, self._times["time"].unit, self._options
            )
            return parser
        if role == "class":
            return Number(label, "a whole number from 0 on", 0, 2**31, self.sample.mark)
        if role == "query" and "".join(self.sample.cells(column)).isdigit():
            most, mark = 2**63 - 1, self.sample.mark
            return _QueryNumber(label, "a query's number", NONE, most, mark, bare=True)
        self._labels[role] = Labels(label, _YES + _NO if role == "background" else ())
        return self._labels[role]

    def _check_size(self, flows: int = 0) -> None:
        if max(self.rows, flows) > limits.MAX_FLOWS:
            raise self.sample.error(f"is past the limit of {limits.MAX_FLOWS:,} flows; split it")
        check_size(self.sample.name, 0, len(self._hosts.names))

    def _build(self, columns: list[NDArray[Any]]) -> Flows:
        found = dict(zip(self._order, columns, strict=True))
        if "destination" not in found:
            found["destination"] = np.full(self.rows, self._hosts.value("0"))
        found.setdefault("source", found["destination"])
        if self.sample.tool is ARGUS:
            self._blank_management_records(found)
        self._settle_times(found)
        kept = self._rows_of_flows(found)
        if not kept.all():
            found = {role: column[kept] for role, column in found.items()}
        source = self._interpret(found)
        used = np.zeros(len(self._hosts.names), bool)
        used[found["source"]] = used[found["destination"]] = True
        hosts = [_node(n) if self.sample.tool else n for n in compress(self._hosts.names, used)]
        host = np.zeros(len(used), np.int64)
        host[used], host_names = number_hosts(hosts)
        made = {
            "sender": host[found["source"]],
            "destination": host[found["destination"]],
            "size": found["length"],
            "start": found["time"],
            "duration": found.get("duration"),
            "control": found.get("cc"),
            "priority": found.get("class"),
            **self._purposes(found),
        }
        given = {key: column for key, column in made.items() if column is not None}
        if "reply" in found:
            given = both_ways(given, found["reply"])
        if not len(given["size"]) or (source.keeps_pace and not given["size"].any()):
            raise self.sample.error("has no flow that carries any bytes")
        self._check_size(len(given["size"]))
        rest: dict[str, Any] = {key: frozen(column) for key, column in given.items()}
        controls = list(self._labels["cc"].words) if "cc" in found else ()
        return Flows(**rest, controls=controls, names=host_names, source=source)

    def _interpret(self, found: Columns) -> Source:
        """Makes the columns stand for all the traffic, once. Returns what they were taken for."""
        sample, labels = self.sample, {role: self._label(role) for role in self._order}
        records = Records(sample.name, found, labels, self._options.given)
        read_as = "flow records" if "duration" in found else "a list of flows"
        records.fill_durations()
        if self._counters:
            size = sample.heading(self._roles["length"][0])
            read_as = count_intervals(records, size.matches(names.CUMULATIVE))
        exporters = self._labels["exporter"].words if "exporter" in found else ()
        if sampled := records.count_all_once(list(exporters)):
            read_as = "samples"
        if (tool := sample.tool) and tool.caveat:
            warn(f"{sample.name} is taken for the output of {tool.name}; {tool.caveat}")
        if self._options.wants_flows and (sampled or self._counters):
            raise sample.error(f"has {read_as}, which show no flow's size; leave out --senders")
        chosen = {names.SHOWN_AS.get(role, role): label for role, label in labels.items()}
        return Source(
            sample.name,
            sample.format,
            read_as=f"{read_as} from {tool.name}" if tool else read_as,
            columns=tuple(chosen.values()),
            skipped=self._skipped,
            is_table=True,
            keeps_pace=sampled or self._counters,
            details={"columns": chosen, **self._units, "bytes_unit": self._length_unit},
        )

    def _blank_management_records(self, found: Columns) -> None:
        """Argus reports on itself in rows that have a count for a source, and today's time."""
        own = np.array([*map(str.isdigit, self._hosts.names), False])[found["source"]]
        for role, column in found.items():
            column[own] = column[own.argmin()] if role in self._times else NONE

    def _settle_times(self, found: Columns) -> None:
        for role, clock in self._times.items():
            ends = [found["end"]] if role == "time" and "end" in found else []
            clock.settle(found[role], *ends, polled=self._counters or "sampling" in found)
            outside = (found[role] < 0) | (found[role] > limits.MAX_SPAN_NS)
            _refuse(outside, f"{self._label(role)} is negative, or past the limit of 73 years")
        self._check_restarts(found["time"])
        if "end" in found:
            found["duration"] = found["end"] - found["time"]
            start, end = self._label("time"), self._label("end")
            _refuse(found["duration"] < 0, f"{end} is before {start}")
            _refuse(
                found["duration"] > _SINCE_1970, f"{end} counts from 1970, but {start} does not"
            )

    def _rows_of_flows(self, found: Columns) -> NDArray[np.bool_]:
        """A log may have rows for times without traffic, and no sizes for a failed connection."""
        ends = found["source"], found["destination"]
        idle: NDArray[np.bool_] = (ends[0] == NONE) & (ends[1] == NONE) & (found["length"] <= 0)
        if idle.all():
            raise self.sample.error("has no row with a source and a destination")
        if "total" in found:
            found["reply"] = found["total"] - np.maximum(found["length"], 0)
            cause = f"{self._label('total')} is less than {self._label('length')}"
            _refuse((found["reply"] < 0) & (found["total"] != NONE), cause)
        sized = () if "reply" in found else ("length",)
        for role in filter(self._roles.get, ("source", "destination", *sized)):
            _refuse((found[role] == NONE) & ~idle, f"{self._label(role)} is empty")
        self._skipped = int(idle.sum())
        return ~idle

    def _purposes(self, found: Columns) -> Columns:
        """Queries and background, from columns of their own, or else from `kind`."""
        made = {}

        def by_label(role: str, values: Any, empty: int) -> Int64s:
            return np.array([*values, empty], dtype=np.int64)[found[role]]

        if "kind" in found:
            kinds = self._labels["kind"].words
            queries = {kind: query[1] for kind in kinds if (query := _QUERY.fullmatch(kind))}
            numbers = dict(zip(queries, in_natural_order([*queries.values()])[0], strict=True))
            made["query"] = by_label("kind", [numbers.get(kind, NONE) for kind in kinds], NONE)
            made["background"] = by_label("kind", [kind in _BACKGROUND for kind in kinds], 0)
            known = {"flow", *_BACKGROUND, *queries}
            if other := [kind for kind in kinds if kind not in known]:
                warn(
                    f"{self.sample.name}: a flow of kind {quoted(other[0])} is taken as an "
                    "ordinary one; the other kinds are long, and query0, query1 and so on"
                )
        if "query" in self._labels:
            places = in_natural_order(list(self._labels["query"].words))[0]
            made["query"] = by_label("query", places, NONE)
        elif "query" in found:
            made["query"] = found["query"]
        if "background" in found:
            words = self._labels["background"].words
            made["background"] = by_label("background", [word in _YES for word in words], 0)
        return made


def _refuse(bad: NDArray[np.bool_], cause: str) -> None:
    if bad.any():
        raise RowError(bad.argmax(), cause)
