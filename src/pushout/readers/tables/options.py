"""What the user said about a table or a flow file, checked."""

from collections.abc import Mapping

from pushout.model import limits
from pushout.model.units import parse_bytes
from pushout.readers.tables import names
from pushout.readers.tables.numbers import quoted
from pushout.runtime.errors import InputError, suggest

Columns = str | Mapping[str, str | int]

PACKETS, SLOTTED, FLOWS = TABLE_KINDS = "packets", "slotted", "flows"
HPCC, RDMA, CONWEAVE, HTSIM, COFLOW = FILE_KINDS = "hpcc", "ns3-rdma", "conweave", "htsim", "coflow"

NO_CLASSES = "class=none"  # in --columns, leaves a column of classes unread

_ALIASES = {"port": "destination", "dst": "destination", "src": "source", "sender": "source"}
_ALIASES |= {"len": "length", "size": "length", "bytes": "length", "start": "time"}
_ALIASES |= {"control": "cc", "priority": "class"}


class Options:
    wants_flows = False  # the caller has no use for packets, so a table that can be flows is
    class_by: str | None = None  # which column of marks a packet table is read by

    def __init__(
        self,
        columns: Columns | None,
        time_unit: str | None,
        packet_size: int | str | None,
        kind: str | None = None,
    ):
        self.kind = None if kind is None else _parse_kind(str(kind))
        self.columns = _parse_columns(columns or {})
        self.wants_classes = self.columns.get("class", "").lower() != "none"
        if not self.wants_classes:
            del self.columns["class"]
        if self.columns and self.kind in FILE_KINDS:
            raise InputError(f"--kind {self.kind} has fixed columns; leave out --columns")
        self.time_unit = None if time_unit is None else names.unit_of(str(time_unit))
        if time_unit is not None and self.time_unit not in names.TIME_UNITS:
            choices = ", ".join(names.TIME_UNITS)
            raise InputError(f"--time-unit is {quoted(str(time_unit))}; choose from {choices}")
        self.packet_size = None
        if packet_size is not None:
            self.packet_size = parse_bytes(packet_size, "--packet-size", 1, limits.MAX_PACKET_BYTES)


def without_classes(columns: str | None, class_by: str | None) -> str:
    """`--columns` for a run with one queue to a port, which need not read any class."""
    given = _parse_columns(columns or {})
    if class_by or given.get("class", "none").lower() != "none":
        flag = "--class-by" if class_by else "--columns class"
        raise InputError(f"{flag} needs --classes, such as --classes 2")
    return ",".join(filter(None, [columns, NO_CLASSES * ("class" not in given)]))


def _parse_kind(word: str) -> str:
    kind, kinds = word.strip().lower(), TABLE_KINDS + FILE_KINDS
    if kind not in kinds and (kind := f"{kind}s") not in kinds:
        raise InputError(f"--kind is {quoted(word)}; choose from {', '.join(kinds)}")
    return kind


def _parse_columns(columns: Columns) -> dict[str, str]:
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
    return parsed
