"""What is known of particular tools' tables, beyond what their columns' names say."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from pushout.readers.numbers import readings
from pushout.readers.signatures import EXPORT_ARGUS


class Tool(NamedTuple):
    name: str
    source: str  # where its layout was learnt
    signature: str  # the names that its header has; without a header, a pattern for each row
    aliases: Mapping[str, str] = {}  # what its names mean, each as `simplified` leaves it
    header: str = ""  # if it writes none
    advice: str = ""  # if it has no column of the bytes in one direction
    caveat: str = ""


ARGUS = Tool(
    "Argus",
    "ra 3.0.8's output",
    "starttime srcaddr dstaddr totbytes|srcbytes",
    {"totbytes": "two-way bytes", "dir": "arrow"},
    advice=f"TotBytes counts both directions together, so export each with: {EXPORT_ARGUS}",
)
IO_GRAPH = Tool(
    "Wireshark's I/O graph",
    "the code of its dialog",
    "intervalstart",
    {"intervalstart": "start (s)"},
    advice="set the graph's Y axis to Bytes, and name it with --columns bytes=NAME",
)
_FIRST_ROWS = 50
_FCT = "src,dst,sport,dport,flow size,start_ns,fct,ideal fct"
_HEX_ROW = r"(0b[\da-f]{6} ){2}(\d{1,5} ){2}\d+( \d+){3,}"
_DECIMAL_ROW = r"(\d{1,5} ){2}\d{4,5} \d{1,5}( \d+){4}"
_FINISHED = "it lists only flows that finished, and their completion times are not used"
TOOLS = (
    ARGUS,
    IO_GRAPH,
    Tool("nfdump", "nfdump 1.7.1's output", "ts td sa da", {"ra": "exporter", "out": "out if"}),
    Tool("pmacct", "pmacctd 1.7.7's output", "srcip dstip timestampstart packets bytes"),
    Tool("Zeek", "its conn.log", "idorigh idresph", {"duration": "duration (s)"}),
    Tool("GoFlow2", "GoFlow2's flow.proto", "sampleraddress timeflowstartns|timeflowstart"),
    Tool("AWS", "Amazon's guide to VPC flow logs", "interfaceid srcaddr dstaddr start end"),
    Tool(
        "Wireshark's conversations",
        "Wireshark's copies as CSV",
        "addressa addressb",
        {"addressb": "dst", "bytes": "two-way bytes", "bytesab": "sbytes", "bytesba": "dbytes"},
        advice="Bytes counts both directions together, so copy the column of each direction too",
    ),
    Tool(
        "CICFlowMeter",
        "its ReadMe.txt",
        "flowid flowduration flowiatmean",
        {"flowduration": "duration (us)"},
        caveat="its sizes count payload only",
    ),
    Tool("HPCC or SimAI", "qp_finish in their code", _HEX_ROW, header=_FCT, caveat=_FINISHED),
    Tool("ConWeave", "qp_finish in its code", _DECIMAL_ROW, header=_FCT, caveat=_FINISHED),
    Tool(
        "NetBench",
        "its SimulationLogger.java",
        r"(\d+ ){8}(true|false)",
        header="id,src,dst,sent,flow size,start_ns,until,fct,completed",
        caveat="its flows are taken whole, and their completion times are not used",
    ),
)


def simplified(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())


def find_tool(header: list[str] | None, rows: list[list[str]]) -> Tool | None:
    if header:
        names = set(map(simplified, header))
        for tool in TOOLS:
            needed = (choices.split("|") for choices in tool.signature.split())
            if not tool.header and all(map(names.intersection, needed)):
                return tool
        return None
    lines = [" ".join(map(_as_logged, row)).strip().lower() for row in rows[:_FIRST_ROWS]]
    for tool in TOOLS:
        fitting = (bool(re.fullmatch(tool.signature, line)) for line in lines)
        if tool.header and 2 * sum(fitting) > len(lines):
            return tool
    return None


def _as_logged(cell: str) -> str:
    """A whole number without the separators, decimals or exponent that a spreadsheet gave it."""
    whole = [way for way in readings(cell).values() if abs(way) < 2**63 and way % 1 == 0]
    return str(int(max(whole))) if whole else cell
