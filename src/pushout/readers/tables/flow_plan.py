"""Whether a table's rows are flows, and which of its columns to read if so."""

from pushout.options.input import FLOWS
from pushout.readers.numbers import quoted
from pushout.readers.tables import names
from pushout.readers.tables.options import TableOptions
from pushout.readers.tables.plan import best_ranked, given_columns, only_one, with_partners
from pushout.readers.tables.sample import Roles, Sample
from pushout.runtime.notes import warn

_JUMBO_FRAME = 9_216 + 64  # Each of these limits leaves room for headers.
_OFFLOAD_FRAME = 2**16 + 64
_BIG_TCP_FRAME = 2**19 + 64

_NEEDED = ("source", "destination", "length", "time")
_LENGTH = "len|length"  # These words are seldom used of a flow.


def lists_flows(sample: Sample, options: TableOptions) -> bool:
    if options.kind:
        return options.kind == FLOWS
    if options.columns.keys() - {*names.PACKET_ROLES, "class"}:
        return True
    if options.columns.keys() & {"step", "count", "delta"}:
        return False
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
    if sample.find(names.OF_FLOWS):
        return longest > _JUMBO_FRAME or not sample.heading(size).matches(_LENGTH)
    if longest > _BIG_TCP_FRAME:
        warn(
            f"{sample.name}: rows of up to {longest:,} bytes are too long for packets, and are "
            "read as flows; --kind packets or --kind flows settles it"
        )
    return longest > _BIG_TCP_FRAME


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


def choose_flow_columns(sample: Sample, options: TableOptions) -> Roles:
    """Time, destination, source and length, and whichever of the optional roles it has."""
    if wrong := options.columns.keys() - names.FLOW_ROLES.keys():
        raise sample.error(f"is read as flows, for which --columns has no {min(wrong)}")
    roles = given = given_columns(sample, options)
    for role in names.FLOW_ROLES:
        if role in given or (role in ("duration", "end") and roles.keys() & {"duration", "end"}):
            continue
        if found := best_ranked(sample, names.FLOW_ROLES[role], roles):
            column = only_one(sample, names.SHOWN_AS.get(role, role), found)
            joined = with_partners(sample, role, column) if role == "time" else (column,)
            roles = roles | {role: joined}
    for role in _NEEDED:
        if role not in roles:
            raise sample.error(_lacks(sample, names.SHOWN_AS.get(role, role)))
    one_way = sample.heading(roles["length"][0]).matches(names.ONE_WAY)
    if "total" in roles.keys() - given and ("reply" in roles or not one_way):
        del roles["total"]
    if not options.wants_classes:
        roles.pop("class", None)
    if "class" in roles.keys() - given and sample.kind(roles["class"][0]) != "whole":
        column = roles.pop("class")[0]
        if sample.cells(column):
            warn(f"{sample.name}: {quoted(sample.label(column))} is left out: a class is a number")
    return roles


def _candidates(sample: Sample, options: TableOptions, role: str) -> list[int]:
    given = given_columns(sample, options)
    return list(given.get(role, ())) or best_ranked(sample, names.FLOW_ROLES[role], given)


def _lacks(sample: Sample, word: str) -> str:
    if sample.header is None:
        return (
            "has no header; add one, such as src,dst,bytes,start_ns, or number the columns, as in "
            "--columns source=1,destination=2,bytes=3,start=4"
        )
    among = quoted(", ".join(sample.header))
    return f"has no {word} column for its flows among {among}; name one with --columns {word}=NAME"
