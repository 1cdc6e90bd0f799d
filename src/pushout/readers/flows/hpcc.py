"""`flow.txt` of HPCC and its relatives: a count, then five or six numbers for each flow.

HPCC:      sender destination group port    bytes start
ns3-rdma:  sender destination group packets start stop
ConWeave:  sender destination group bytes   start, and in some forks a tag
"""

import re
from dataclasses import replace
from decimal import Decimal
from itertools import chain, islice

from pushout.model import limits
from pushout.model.flows import Flows
from pushout.model.traces import Source
from pushout.model.units import NS_PER_SECOND
from pushout.options.input import CONWEAVE, HPCC, RDMA
from pushout.readers.flows.flows import FlowList, declared_rows, first_row, time_unit
from pushout.readers.flows.rows import Row, after_titles
from pushout.readers.tables.options import Options
from pushout.readers.text import Text

_RDMA_PACKET = 1000
_HIGHEST_PORT = 65_535
_EVIDENCE_ROWS = 1000
_TINY = 64  # No whole file has flows of fewer bytes, and a simulation starts within fewer seconds.
_READINGS = {
    HPCC: "HPCC's port, bytes and start",
    RDMA: "ns3-rdma's packets, start and stop",
    CONWEAVE: "ConWeave's bytes, start and a tag",
}


def parse(text: Text, options: Options) -> Flows:
    lines = after_titles(text)
    header = first_row(text, lines, 1, "the number of flows")
    declared = declared_rows(header, header.fields[0], lines, "flows")
    first = list(islice(declared, _EVIDENCE_ROWS))
    named = options.kind if options.kind in _READINGS else _declared_dialect(text)
    dialect = named or _evident_dialect(first)
    width = 5 if dialect == CONWEAVE and len(first[0].fields) < 6 else 6
    unit, packet_size = time_unit(options, NS_PER_SECOND), options.packet_size or _RDMA_PACKET
    flows = FlowList("priority", "size", "start", *["stop"] * (dialect == RDMA))
    for row in chain(first, declared):
        _check_width(row, width)
        fields = row.fields
        if dialect == RDMA:
            rest = _rdma(row, unit, packet_size)
        else:
            if dialect == HPCC:
                row.whole(fields[3], "HPCC's destination port", most=_HIGHEST_PORT)
            size, start = fields[4:] if dialect == HPCC else fields[3:5]
            rest = row.whole(size, "size", 1, limits.MAX_FLOW_BYTES), row.time(start, "start", unit)
        ends = row.whole(fields[0], "sender"), row.whole(fields[1], "destination")
        flows.append(*ends, row.whole(fields[2], "priority group"), *rest)
    source = Source(text.name, dialect)
    if dialect == RDMA:
        source = replace(source, packet_size=packet_size, details={"packet_size": packet_size})
    return Flows(**flows.columns(), source=source)


def _check_width(row: Row, width: int) -> None:
    row.expect(width, "sender, destination, group, and then the size and the time")


def _rdma(row: Row, unit: int | Decimal, packet_size: int) -> tuple[int, ...]:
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
        _check_width(row, 6)
        fourth = row.whole(row.fields[3], "the fourth field")
        fifth = row.number(row.fields[4], "the fifth field (size or start)", limits.MAX_FLOW_BYTES)
        rising += fifth < row.number(row.fields[5], "the sixth field (start or stop)", 2**62)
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
