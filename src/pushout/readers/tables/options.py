"""What the user said about a table or a flow file, checked."""

from collections.abc import Mapping

from pushout.options.input import FILE_KINDS, InputOptions
from pushout.readers.numbers import quoted
from pushout.readers.tables import names
from pushout.runtime.errors import InputError, blaming, suggest

_ALIASES = {"port": "destination", "dst": "destination", "src": "source", "sender": "source"}
_ALIASES |= {"len": "length", "size": "length", "bytes": "length", "start": "time"}
_ALIASES |= {"control": "cc", "priority": "class"}


class TableOptions:
    """`wants_flows` means that the caller has no use for packets, so a table that can be flows is.

    Without `with_classes` the switch has one queue to a port, and no class is read.
    """

    def __init__(self, given: InputOptions, wants_flows: bool = False, with_classes: bool = True):
        self.kind, self.packet_size, self.class_by = given.kind, given.packet_size, given.class_by
        self.given = given
        self.wants_flows, self.with_classes = wants_flows, with_classes
        with blaming("columns"):
            self.columns = _parse_columns(given.columns or {})
        column = self.columns.get("class", "").lower()
        if column == "none":
            del self.columns["class"]
        elif column and not with_classes:
            raise InputError("--columns class needs --classes, such as --classes 2", "classes")
        self.wants_classes = with_classes and column != "none"
        if self.columns and self.kind in FILE_KINDS:
            raise InputError(f"--kind {self.kind} has fixed columns; leave out --columns", "kind")
        if self.class_by and column == "none":
            raise InputError("give either --class-by or --columns class=none", "class_by")
        self.time_unit = None if given.time_unit is None else names.unit_of(str(given.time_unit))
        if given.time_unit is not None and self.time_unit not in names.TIME_UNITS:
            choices = ", ".join(names.TIME_UNITS)
            raise InputError(
                f"--time-unit is {quoted(str(given.time_unit))}; choose from {choices}", "time_unit"
            )


def _parse_columns(columns: str | Mapping[str, str | int]) -> dict[str, str]:
    if isinstance(columns, str):
        pairs = [part.partition("=")[::2] for part in columns.split(",")]
    elif isinstance(columns, Mapping):
        pairs = [(str(role), str(name)) for role, name in columns.items()]
    else:
        pairs = [("", "")]
    parsed = {}
    for word, name in pairs:
        role = _ALIASES.get(word.strip().lower(), word.strip().lower())
        if not name.strip() or role in parsed:
            raise InputError(
                f"--columns is {quoted(str(columns))}; give each role once, with a column's name "
                "or number, as in time=ts,destination=3,length=size"
            )
        if role not in names.ROLES:
            raise InputError(f"--columns has no role {quoted(word)}; {suggest(role, names.ROLES)}")
        parsed[role] = name.strip()
    slotted, timed = parsed.keys() & {"step", "count"}, parsed.keys() & {"time", "delta", "length"}
    if (slotted and timed) or timed >= {"time", "delta"}:
        raise InputError(
            "--columns takes step, port and count for a slotted table, or time (or delta), "
            "destination and length for a packet table, but not a mixture"
        )
    if parsed.keys() >= {"duration", "end"} or parsed.keys() >= {"reply", "total"}:
        raise InputError("--columns takes either duration or end, and either reply or total")
    return parsed
