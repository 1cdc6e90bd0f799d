"""Whether a table's rows are flows, and which of its columns to read if so."""

from statistics import mode

import numpy as np

from pushout.options.input import COUNTERS, CUMULATIVE, PACKETS, SLOTTED
from pushout.readers.numbers import quoted, to_decimal
from pushout.readers.tables import names
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.plan import best_ranked, given_columns, no_size, only_one, with_partners
from pushout.readers.tables.sample import Roles, Sample
from pushout.readers.tables.tools import IO_GRAPH
from pushout.runtime.notes import warn

_JUMBO_FRAME = 9_216 + 64  # Each of these limits leaves room for headers.
_OFFLOAD_FRAME = 2**16 + 64
_BIG_TCP_FRAME = 2**19 + 64

_NEEDED = ("source", "destination", "length", "time")
_STEP = names.PACKET_ROLES["step"][0]
_LENGTH = "len|length"  # These words are seldom used of a flow.


def lists_flows(sample: Sample, options: TableOptions) -> bool:
    sample.recognise(options)
    if options.kind:
        return options.kind not in (PACKETS, SLOTTED)
    if options.columns.keys() - {*names.PACKET_ROLES, "class"}:
        return True
    if options.columns.keys() & {"step", "count", "delta"}:
        return False
    if sample.tool or _is_sampled(sample, options) or lists_counters(sample, options):
        return True
    if _names_packets(sample):
        return _also_names_flows(sample, options)
    if options.wants_flows:  # Any other column that it lacks gets a message about flows.
        bare = sample.header is None and sample.width >= len(_NEEDED)
        return bare or bool(_candidates(sample, options, "source"))
    if not _has_flow_columns(sample, options):
        return False
    size = _candidates(sample, options, "length")[0]
    per_byte = 8 if sample.heading(size).unit == "bits" else 1
    longest = int(max(sample.numbers(size), default=0)) // per_byte
    if sample.find(names.OF_FLOWS) or _exceeds_one(sample, names.PACKET_COUNT):
        return longest > _JUMBO_FRAME or not sample.heading(size).matches(_LENGTH)
    if longest > _BIG_TCP_FRAME:
        warn(
            f"{sample.name}: rows of up to {longest:,} bytes are too long for packets, and are "
            "read as flows; --kind packets or --kind flows settles it"
        )
    return longest > _BIG_TCP_FRAME


def _is_sampled(sample: Sample, options: TableOptions) -> bool:
    is_sampled = options.given.sampling or _exceeds_one(sample, names.SAMPLING)
    return bool(is_sampled) and not sample.find(_STEP)


def lists_counters(sample: Sample, options: TableOptions) -> bool:
    """Whether each row counts the bytes of a port, at one of a series of times."""
    if options.kind:
        return options.kind in (COUNTERS, CUMULATIVE)
    if sample.tool:
        return sample.tool is IO_GRAPH
    roles = names.COUNTER_ROLES
    time, port, size = (_candidates(sample, options, role, roles)[:1] for role in roles)
    if not (time and size) or _candidates(sample, options, "source") or _names_packets(sample):
        return False
    if sample.heading(size[0]).matches(f"{names.SENT}|{names.RECEIVED}"):
        return True
    longest = max(sample.numbers(size[0]), default=0)
    if longest <= _JUMBO_FRAME and not _exceeds_one(sample, names.PACKET_COUNT):
        return False
    busiest = mode(sample.cells(port[0]) or [""]) if port else None
    polls = [row[time[0]] for row in sample.rows if not port or row[port[0]] == busiest]
    if sample.find(names.DIRECTION):  # A poll may have a row for each.
        polls = list(dict.fromkeys(polls))
    # Of a time of day, the seconds alone show whether the steps are even.
    gaps = np.diff([float(to_decimal(poll.rpartition(":")[2]) or 0) for poll in polls]) % 60
    even = len(gaps) > 1 and np.mean(np.isclose(gaps, np.median(gaps), rtol=0.1)) >= 0.8
    return bool(even) and len(set(polls)) == len(polls)


def _exceeds_one(sample: Sample, pattern: str) -> bool:
    return any(number > 1 for column in sample.find(pattern) for number in sample.numbers(column))


def check_lengths(sample: Sample, options: TableOptions, longest: int) -> None:
    """Rows that were read as packets, but are as long as flows, never pass in silence."""
    of_packets = _names_packets(sample)
    if options.kind or longest <= (_OFFLOAD_FRAME if of_packets else _JUMBO_FRAME):
        return
    if longest > _OFFLOAD_FRAME and not of_packets and _has_flow_columns(sample, options):
        raise sample.error(
            f"has rows of up to {longest:,} bytes, which may be flows, or packets that offload "
            "has joined; say which with --kind flows or --kind packets"
        )
    warn(
        f"{sample.name}: each row is read as one packet, though the longest has {longest:,} "
        "bytes; if the rows are flows, add --kind flows, and if not, --kind packets"
    )


def _has_flow_columns(sample: Sample, options: TableOptions) -> bool:
    return all(_candidates(sample, options, role) for role in _NEEDED)


def _names_packets(sample: Sample) -> bool:
    return sample.from_wireshark or bool(sample.find(names.OF_PACKETS))


def _also_names_flows(sample: Sample, options: TableOptions) -> bool:
    """A table of flows may give the size of their packets, and one of packets that of its flow."""
    if not (sample.find(names.SPAN) and _has_flow_columns(sample, options)):
        return False
    size = _candidates(sample, options, "length")[0]
    if sample.heading(size).matches(f"{_LENGTH}|{names.OF_PACKETS}"):
        return False
    if options.wants_flows:
        return True
    raise sample.error(
        f"names the sizes of packets, and in {quoted(sample.label(size))} those of flows; say "
        "what a row is with --kind flows or --kind packets"
    )


def choose_flow_columns(sample: Sample, options: TableOptions, counters: bool) -> Roles:
    """Time, destination, source and length, and whichever of the optional roles it has."""
    patterns = names.COUNTER_ROLES if counters else names.FLOW_ROLES
    allowed = [*patterns] if counters else [*patterns, *names.RECORD_ROLES]
    if wrong := options.columns.keys() - allowed:
        kind = "counters" if counters else "flows"
        raise sample.error(f"is read as {kind}, for which --columns has no {min(wrong)}")
    roles = given = given_columns(sample, options)
    for role in patterns:
        if role in given or (role in ("duration", "end") and roles.keys() & {"duration", "end"}):
            continue
        if found := best_ranked(sample, patterns[role], roles):
            column = only_one(sample, names.SHOWN_AS.get(role, role), found)
            joined = with_partners(sample, role, column) if role == "time" else (column,)
            roles = roles | {role: joined}
    sampled = not counters and _is_sampled(sample, options)
    if sampled and "length" not in roles and (found := sample.find(names.FRAME_LENGTH)):
        roles = roles | {"length": (found[0],)}
    # Samples need no source, and counters may also be of just one port.
    spared = {"source": sampled or counters, "destination": counters}
    needed = [role for role in _NEEDED if not spared.get(role)]
    if lacking := [names.SHOWN_AS.get(role, role) for role in needed if role not in roles]:
        raise sample.error(_lacks(sample, lacking[0]))
    if not counters:
        roles = roles | _record_columns(sample, options, roles)
    one_way = sample.heading(roles["length"][0]).matches(names.ONE_WAY)
    if "total" in roles.keys() - given and ("reply" in roles or not one_way):
        del roles["total"]
    if not options.wants_classes:
        roles.pop("class", None)
    if "class" in roles.keys() - given and sample.kind(roles["class"][0]) != "whole":
        column = roles.pop("class")[0]
        if sample.cells(column):
            sample.note(column, "is left out: a class is a number")
    return roles


def _record_columns(sample: Sample, options: TableOptions, roles: Roles) -> Roles:
    """The columns that tell how much a row stands for, and whether another repeats it."""
    found = {
        role: tuple(c for c in best_ranked(sample, [pattern], roles) if sample.cells(c))
        for role, pattern in names.RECORD_ROLES.items()
    } | roles
    wanted = ["packets", "sampling"] if found["sampling"] else []
    if found["exporter"] or options.given.duplicates == "drop":
        wanted += ["exporter", "sport", "dport"]
    return {role: found[role][: 3 if role == "exporter" else 1] for role in wanted if found[role]}


def _candidates(
    sample: Sample, options: TableOptions, role: str, among: dict[str, list[str]] = names.FLOW_ROLES
) -> list[int]:
    given = given_columns(sample, options)
    return list(given.get(role, ())) or best_ranked(sample, among[role], given)


def _lacks(sample: Sample, word: str) -> str:
    if sample.header is None:
        return (
            "has no header; add one, such as src,dst,bytes,start_ns, or number the columns, as in "
            "--columns source=1,destination=2,bytes=3,start=4"
        )
    if word == "bytes" and sample.tool and sample.tool.advice:
        return f"comes from {sample.tool.name}; {sample.tool.advice}"
    among = quoted(", ".join(sample.header)) + (no_size(sample) if word == "bytes" else "")
    return f"has no {word} column for its flows among {among}; name one with --columns {word}=NAME"
