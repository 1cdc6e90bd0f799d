"""`flow.txt` of HPCC and its relatives: a count, then five or six numbers for each flow.

HPCC:      sender destination group port    bytes start
ns3-rdma:  sender destination group packets start stop
ConWeave:  sender destination group bytes   start, and in some forks a tag
"""

import re
from array import array
from itertools import chain, islice

from pushout.model import limits
from pushout.model.flows import Flows
from pushout.model.traces import Source
from pushout.options.input import CONWEAVE, HPCC, RDMA
from pushout.readers.flows.rows import Row, as_columns, declared_rows
from pushout.readers.tables.options import TableOptions
from pushout.readers.text import Text

_RDMA_PACKET = 1000
_HIGHEST_PORT = 65_535
_EVIDENCE_ROWS = 1000
_TINY = 64  # No whole file has flows of fewer bytes, and a simulation starts within fewer seconds.
_LAYOUT = "sender, destination, group, and then the size and the time"
_READINGS = {
    HPCC: "HPCC's port, bytes and start",
    RDMA: "ns3-rdma's packets, start and stop",
    CONWEAVE: "ConWeave's bytes, start and a tag",
}


def parse(text: Text, options: TableOptions) -> Flows:
    declared = declared_rows(text, "flows", 1, "the number of flows")
    first = list(islice(declared, _EVIDENCE_ROWS))
    named = options.kind if options.kind in _READINGS else _declared_dialect(text)
    dialect = named or _evident_dialect(first)
    width = 5 if dialect == CONWEAVE and len(first[0].fields) < 6 else 6
    unit, packet_size = options.time_unit or "s", options.packet_size or _RDMA_PACKET
    flows = array("q")
    for row in chain(first, declared):
        row.expect(width, _LAYOUT)
        fields = row.fields
        if dialect == RDMA:
            rest = _rdma(row, unit, packet_size)
        else:
            if dialect == HPCC:
                row.whole(fields[3], "HPCC's destination port", most=_HIGHEST_PORT)
            size, start = fields[4:] if dialect == HPCC else fields[3:5]
            rest = row.whole(size, "size", 1, limits.MAX_FLOW_BYTES), row.time(start, "start", unit)
        ends = row.whole(fields[0], "sender"), row.whole(fields[1], "destination")
        flows.extend((*ends, row.whole(fields[2], "priority group"), *rest))
    names = "priority", "size", "start"
    if dialect != RDMA:
        return Flows(**as_columns(flows, *names), source=Source(text.name, dialect))
    source = Source(text.name, RDMA, packet_size=packet_size, details={"packet_size": packet_size})
    return Flows(**as_columns(flows, *names, "stop"), source=source)


def _rdma(row: Row, unit: str, packet_size: int) -> tuple[int, ...]:
    packets = row.whole(row.fields[3], "packet count", 1, limits.MAX_FLOW_BYTES // packet_size)
    start, stop = row.time(row.fields[4], "start", unit), row.time(row.fields[5], "stop", unit)
    if stop <= start:
        raise row.error("this ns3-rdma flow stops no later than it starts; correct its times")
    return packets * packet_size, start, stop


def _declared_dialect(text: Text) -> str | None:
    comments = {line[1:].strip().lower() for line in text.head if line.startswith("#")}
    return next((dialect for dialect in _READINGS if f"format: {dialect}" in comments), None)


def _evident_dialect(first: list[Row]) -> str:
    """A start lies before its stop, a size has no decimal mark, and neither has a tag."""
    if len(first[0].fields) == 5:
        return CONWEAVE
    rising, like_hpcc, like_tags, largest = 0, True, True, 0
    for row in first:
        row.expect(6, _LAYOUT)
        fourth = row.whole(row.fields[3], "the fourth field")
        fifth = row.decimal(row.fields[4], "the fifth field", limits.MAX_FLOW_BYTES)
        rising += fifth < row.decimal(row.fields[5], "the sixth field", 2**62)
        marked = any(mark in row.fields[4] for mark in ".,")
        like_hpcc &= fourth <= _HIGHEST_PORT and fifth >= 1 and not marked
        like_start = fifth < _TINY or bool(re.search(r"[.,]\d{4,}$", row.fields[4]))
        like_tags &= like_start and row.fields[5].isdigit()
        largest = max(largest, fourth)
    fits = like_hpcc, 2 * rising >= len(first), like_tags and largest >= _TINY
    fitting = [dialect for dialect, fit in zip(_READINGS, fits, strict=True) if fit]
    if len(fitting) > 1:
        raise first[0].error(
            f"the last three numbers could be {', or '.join(map(_READINGS.__getitem__, fitting))}; "
            f"say which with {' or '.join(f'--kind {dialect}' for dialect in fitting)}"
        )
    return fitting[0] if fitting else HPCC
