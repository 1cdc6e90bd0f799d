"""Which columns of a table to read: from their names, their contents or the user's word."""

import re

from pushout.options.input import PACKETS, SLOTTED
from pushout.readers.numbers import quoted
from pushout.readers.tables import names
from pushout.readers.tables.names import heading
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.sample import Roles, Sample
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.notes import warn

_CLOCKS = ("step", "time", "delta")
_NS_PY = (
    "if it is ns.py's id, time, size, add --columns time=2,destination=1,length=3 --time-unit s "
    "(and --ports 1 for one queue)"
)
_ROLES_OF = {
    SLOTTED: ("step", "destination", "count"),
    PACKETS: ("time", "delta", "destination", "length", "class"),
}


def choose_columns(sample: Sample, options: TableOptions) -> Roles:
    """Either step, destination and perhaps count; or time or delta, destination and length.

    A class is among them only if the user named its column.
    """
    given = given_columns(sample, options)
    allowed = _ROLES_OF[options.kind] if options.kind else given
    if wrong := [role for role in given if role not in allowed]:
        raise InputError(f"--kind {options.kind} takes no {wrong[0]} in --columns")
    if sample.header is None:
        roles = given if given.keys() - {"class"} else _by_content(sample, options) | given
    else:
        roles = _by_name(sample, options, given)
    if "step" in roles and (options.packet_size or options.time_unit):
        raise sample.error(
            "is a slotted table, to which --packet-size and --time-unit do not apply"
        )
    if "step" in roles and ("class" in roles or options.class_by):
        raise sample.error("is a slotted table, with one queue to a port and so no classes")
    if options.packet_size and "length" in given:
        raise InputError("give either --packet-size or a length in --columns", "packet_size")
    if options.packet_size:
        roles.pop("length", None)
    _require(sample, roles, options)
    return roles


def given_columns(sample: Sample, options: TableOptions) -> Roles:
    given = {role: _locate(sample, text) for role, text in options.columns.items()}
    for role, columns in given.items():
        may_join = role in ("source", "destination", "class", "exporter")
        if len(columns) > 1 and not may_join and sample.kind(columns[-1]) != "stamp":
            raise InputError("--columns joins only DATE+TIME, or IPV4+IPV6 for the destination")
    return given


def no_size(sample: Sample) -> str:
    """What to add to the message for a table without sizes."""
    found = [name for name in sample.header or () if names.is_statistic(name)]
    return f" ({found[0]:.60} is a rate or a statistic, and no size)" if found else ""


def best_ranked(sample: Sample, patterns: list[str], taken: Roles) -> list[int]:
    """Of the columns that have no role yet, those whose names match the earliest pattern."""
    free = {column: sample.heading(column) for column in sample.unused(taken)}
    matching = ([c for c in free if free[c].matches(pattern)] for pattern in patterns)
    return next(filter(None, matching), [])


def only_one(sample: Sample, role: str, found: list[int]) -> int:
    found = [column for column in found if sample.cells(column)] or found
    if any(sample.cells(column) != sample.cells(found[0]) for column in found):
        both = " and ".join(quoted(sample.label(column)) for column in found[:2])
        raise sample.error(
            f"has both {both} for the {role}; choose one, as in --columns {role}={found[0] + 1}"
        )
    return found[0]


def _locate(sample: Sample, text: str) -> tuple[int, ...]:
    header = sample.header or []
    for key in (str, str.lower, heading):
        if found := [column for column, name in enumerate(header) if key(name) == key(text)]:
            if len(found) > 1:
                raise sample.error(f"has several columns named {quoted(text)}; give its number")
            return (found[0],)
    if re.fullmatch(r"[0-9]{1,5}", text) and 1 <= int(text) <= sample.width:
        return (int(text) - 1,)
    if 1 <= text.count("+") <= 2:
        return tuple(column for part in text.split("+") for column in _locate(sample, part.strip()))
    way_out = suggest(text, header[:30]) if header else f"number them from 1 to {sample.width}"
    raise sample.error(f"has no column {quoted(text)}; {way_out}")


def _by_name(sample: Sample, options: TableOptions, given: Roles) -> Roles:
    def candidates(role: str) -> list[int]:
        return best_ranked(sample, names.PACKET_ROLES[role], given)

    def has(role: str) -> bool:
        return role in given or bool(candidates(role))

    def best(role: str, found: list[int] | None = None) -> Roles:
        if role in given or not (found := found or candidates(role)):
            return {}
        return {role: (only_one(sample, role, found),)}

    timed = has("time") or has("delta")
    ports = best_ranked(sample, [names.PLAIN_PORT], given)
    if options.kind:
        slotted = options.kind == SLOTTED
    elif given.keys() & {"step", "count"}:
        slotted = True
    elif given.keys() & {"time", "delta", "length"} or (timed and has("length")):
        slotted = False
    elif has("step"):
        slotted = not (timed and options.packet_size)
    else:  # `t,port,count`: a time in whole numbers, with no unit and no lengths, counts steps.
        counted = [c for c in candidates("time") if not sample.heading(c).unit]
        slotted = bool(counted and (ports or has("count"))) and sample.kind(counted[0]) == "whole"
        of_rates = no_size(sample) and not has("count")
        slotted = slotted and not (options.packet_size or options.time_unit or of_rates)
    if slotted:
        step = best("step", candidates("step") or candidates("time"))
        roles = given | step | best("destination", ports) | best("count")
    else:
        clock = {} if "delta" in given else best("time" if has("time") else "delta")
        length = {} if options.packet_size else best("length")
        roles = given | clock | best("destination") | length
        roles |= {
            role: with_partners(sample, role, roles[role][0]) for role in roles.keys() - given
        }
    _check_guesses(sample, roles, given)
    return roles


def with_partners(sample: Sample, role: str, column: int) -> tuple[int, ...]:
    """The column with those that complete it: the date of a time, or IPv6 beside IPv4."""
    if role == "time" and sample.kind(column) == "stamp":
        dates = [c for c in sample.find("date") if sample.kind(c) == "text"]
        if dates and re.match(r"\d+:", sample.cells(column)[0]):
            return dates[0], column
    six = sample.find(names.IPV6)
    rank = sample.heading(column).rank_among(names.PACKET_ROLES["destination"])
    if role == "destination" and six and rank in (1, 2, 3):
        return column, six[0], *sample.find("frameprotocols")[:1]
    return (column,)


def _check_guesses(sample: Sample, roles: Roles, given: Roles) -> None:
    """Says so wherever a column that is left out suggests that the names misled us."""
    unused, note = sample.unused(roles), sample.note
    guessed = {role: columns[0] for role, columns in roles.items() if role not in given}

    def guessed_as(role: str, pattern: str) -> bool:
        return role in guessed and sample.heading(guessed[role]).matches(pattern)

    if "step" in roles:
        numeric = [column for column in unused if sample.kind(column) == "whole"]
        if "count" not in roles and (named := [c for c in numeric if sample.heading(c).key]):
            note(named[0], f"is left out; if it counts packets, add --columns count={named[0] + 1}")
        return
    if guessed_as("destination", f"{names.PLAIN_PORT}|{names.TRANSPORT_PORT}"):
        sources = sample.find(".*(src|source|sender|from).*|saddr|sip")
        for column in unused:
            if sample.kind(column) == "address" and column not in sources:
                raise sample.error(
                    f"has addresses in {quoted(sample.label(column))} and ports in "
                    f"{quoted(sample.label(guessed['destination']))}; say which is the "
                    f"destination, as in --columns destination={column + 1}"
                )
    parts = [c for c in unused if sample.heading(c) in (("", "ms"), ("", "us"), ("", "ns"))]
    if parts and "time" in guessed and sample.kind(guessed["time"]) == "whole":
        raise sample.error(
            f"seems to keep the fraction of a second apart, in {quoted(sample.label(parts[0]))}; "
            "join the two columns, or choose one with --columns time=NAME"
        )
    if guessed_as("destination", names.TRANSPORT_PORT):
        note(guessed["destination"], "is taken as the switch port, for want of an address")
    if sample.in_unknown_language and "length" in guessed:
        note(guessed["length"], "is taken as the length, by the order of Wireshark's columns")
    if guessed_as("length", names.IP_LENGTH):
        note(guessed["length"], "is taken as the length, though it omits the link-layer header")
    if guessed_as("delta", "frametimedelta"):
        note(guessed["delta"], "is added up, which is right only if no display filter was set")
    if "length" in guessed:
        for column in best_ranked(sample, ["|".join(names.PACKET_ROLES["count"][:2])], roles):
            note(column, "is left out: each row of a packet table is one packet")


def _by_content(sample: Sample, options: TableOptions) -> Roles:
    """Without a header, only layouts that can mean nothing else are read."""
    if sample.from_wireshark and options.kind != SLOTTED:
        return {"time": (1,), "destination": (3,), "length": (5,)}
    kinds = [sample.kind(column) for column in range(sample.width)]
    while kinds and kinds[-1] == "nothing":
        kinds.pop()
    timed = options.packet_size or options.time_unit or "address" in kinds
    slotted = options.kind == SLOTTED if options.kind else not timed
    if len(kinds) in (2, 3) and kinds[0] == "whole" and slotted:
        order = ("step", "destination", "count")[: len(kinds)]
        if not options.kind:
            _note_slotted_guess(sample, kinds)
        return {role: (column,) for column, role in enumerate(order)}
    if options.kind == SLOTTED:
        raise sample.error("has no header; number its columns, as in --columns step=1,port=2")
    if kinds[:1] in (["whole"], ["fraction"], ["stamp"]):
        if len(kinds) == 2 and kinds[1] != "fraction":
            return {"time": (0,), "destination": (1,)}
        if len(kinds) == 3 and sorted(kinds[1:]) in (["address", "whole"], ["text", "whole"]):
            length = kinds.index("whole", 1)
            return {"time": (0,), "destination": (3 - length,), "length": (length,)}
        if kinds[1:] == ["whole", "whole"] and _has_tiny(sample, 1) and not _has_tiny(sample, 2):
            if _rises(sample, 0) and _rises(sample, 1):
                warn(f"{sample.name} has no header; read as time, destination, length; {_NS_PY}")
            return {"time": (0,), "destination": (1,), "length": (2,)}
    start = quoted(", ".join(sample.rows[0])) if sample.rows else "unclear"
    raise sample.error(
        f"has no header, and its first row, {start}, does not show which column is which; add a "
        "header, or number the columns, as in --columns time=1,destination=4,length=2"
    )


def _note_slotted_guess(sample: Sample, kinds: list[str]) -> None:
    """Counts that could all be lengths leave room for a packet table."""
    note = f"has no header; read as {', '.join(('step', 'port', 'count')[: len(kinds)])}"
    if kinds[2:] == ["whole"] and not _has_tiny(sample, 2):
        if not (_rises(sample, 0) and _rises(sample, 1)):
            note += "; if it is time, destination, length, add --columns time=1,destination=2,"
            note += "length=3 and --time-unit"
        elif all(cell.isdigit() for cell in sample.cells(1)):
            note += f"; {_NS_PY}"
        else:
            raise sample.error(f"has no header; {_NS_PY}")
        note += ", and if not, --kind slotted"
    warn(f"{sample.name} {note}")


def _rises(sample: Sample, column: int) -> bool:
    values = sample.numbers(column)
    return len(set(values)) > 1 and values == sorted(values)


def _has_tiny(sample: Sample, column: int) -> bool:
    """Whether some number is too small to be the length of a frame."""
    return any(len(cell) == 1 for cell in sample.cells(column))


def _require(sample: Sample, roles: Roles, options: TableOptions) -> None:
    among = f" among {quoted(', '.join(sample.header))}" if sample.header else ""
    if not roles.keys() & _CLOCKS:
        raise sample.error(
            f"has no time or step column{among}; name one with --columns time=NAME or step=NAME"
        )
    if "destination" not in roles:
        raise sample.error(
            f"has no destination or port column{among}; name one with --columns destination=NAME"
        )
    if not (roles.keys() & {"step", "length"} or options.packet_size):
        partial = [sample.label(c) for c in sample.find("(?!statistic).+(len|length|size|bytes)")]
        why = f" ({partial[0]} may not be the whole frame's)" if partial else no_size(sample)
        raise sample.error(
            f"has no column of packet lengths{why}; give all packets one length with "
            "--packet-size BYTES, or name a column with --columns length=NAME"
        )
