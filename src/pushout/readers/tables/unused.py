"""Columns that were not read, and would change what the rows mean."""

from itertools import chain
from operator import itemgetter

from pushout.readers.tables import names
from pushout.readers.tables.sample import Roles, Sample
from pushout.runtime.notes import warn

_IF_IT_VARIES = {names.DIRECTION: "a direction", names.EXPORTER: "where a row was seen"}
_MIXED = "so all rows count together; if it has several values, keep the rows of one"


def warn_of_unused(sample: Sample, roles: Roles, rows: int) -> None:
    """The sample may not show all that a column holds, if the table has more rows."""
    for column in sample.unused(roles):
        if sample.cells(column) and (why := _why(sample, roles, column, rows > len(sample.rows))):
            sample.note(column, why)
    if "source" not in roles:
        return
    if roles["length"][0] in sample.find(*names.FLOW_ROLES["total"]) and "reply" not in roles:
        sample.note(roles["length"][0], "may count both directions; all goes to the destination")
    # Whatever column names the exporter, a flow's second record has the same ends, time and size.
    ports = sample.find(names.RECORD_ROLES["sport"]) + sample.find(names.RECORD_ROLES["dport"])
    flow = itemgetter(*ports, *chain(*roles.values()))
    same = len(sample.rows) - len(set(map(flow, sample.rows)))
    if ports and "sport" not in roles and 3 * same > len(sample.rows):
        warn(
            f"{sample.name}: {same:,} of its first {len(sample.rows):,} rows repeat another, as "
            "when two exporters log a flow; they are counted, and --duplicates drop leaves them out"
        )


def _why(sample: Sample, roles: Roles, column: int, longer: bool) -> str | None:
    heading, values = sample.heading(column), set(sample.cells(column))
    if heading.matches(f"{names.SAMPLING}|.*sampl.*prob.*") and (longer or values - {"0", "1"}):
        return (
            "may be a sampling rate and is not used; if one packet in N is kept, add --sampling N"
        )
    for pattern, what in _IF_IT_VARIES.items():
        if heading.matches(pattern) and (longer or len(values) > 1):
            return f"tells {what} and is not used, {_MIXED}"
    ports = set(sample.cells(roles["destination"][0])) if "destination" in roles else values
    if heading.matches(names.OUT_INTERFACE) and values != {"0"} and len(values) != len(ports):
        way_out = f"--columns destination={column + 1} takes its ports instead"
        return f"is not used, so each destination has a port of its own; {way_out}"
    if "length" not in roles or roles.keys() & {"reply", "total"}:
        return None
    size, counts = roles["length"][0], sample.numbers(column)
    if sample.heading(size).matches(names.OF_PACKETS) or counts == sample.numbers(size):
        return None
    if heading.matches("(?!statistic).*(bytes|octets).*") and any(counts):
        way_out = f"--columns bytes={column + 1} takes it instead"
        return f"is a second count of bytes, and only {sample.label(size)} is used; {way_out}"
    return None
