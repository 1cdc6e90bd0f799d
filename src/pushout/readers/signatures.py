"""Binary formats, known by their first bytes: ours, and what to do with each of the others."""

import re
import struct

from pushout.readers.inputs import compression_of
from pushout.runtime.errors import InputError

# Big-endian magic number: nanoseconds a tick, and bytes in a record's header.
PCAP_MAGICS = {
    b"\xa1\xb2\xc3\xd4": (1000, 16),
    b"\xa1\xb2\x3c\x4d": (1, 16),
    b"\xa1\xb2\xcd\x34": (1000, 24),
}

_SAVE = "save the sheet as CSV"
_CONVERT = "convert it with: editcap -F pcapng IN OUT"
# Without -T, editcap keeps a link type of the format's own, or fails.
AS_ETHERNET = "convert it, if it holds Ethernet, with: editcap -F nsecpcap -T ether IN OUT"
EXPORT_TABLE = (
    "export a table with: tshark -r FILE -T fields -E header=y "
    "-e frame.time_epoch -e frame.len -e ip.dst -e ipv6.dst"
)
EXPORT_ARGUS = "ra -c , -s stime dur saddr daddr sbytes dbytes -nur IN - ip"
_ORIGINAL = "give the capture itself, which -w FILE saves"
_FOREIGN = {
    rb"PK\x03\x04(?s:.*)(xl/|opendocument\.spreadsheet)": f"a spreadsheet workbook; {_SAVE}",
    rb"\xd0\xcf\x11\xe0": f"an old Office document; {_SAVE}",
    rb"PK\x03\x04": "a zip archive; unpack it first",
    rb"(?s:.{257})ustar[\x00 ]": "a tar archive; unpack it first",
    rb"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    rb"\x02\x21\x4c\x18": "in lz4's legacy format; pipe it in: lz4 -dc FILE | pushout ... -",
    rb"snoop\x00": f"a snoop capture; {_CONVERT}",
    rb"GMBU|RTSS": f"a Network Monitor capture; {_CONVERT}",
    rb"TRSNIFF data|XCP\x00": f"a Sniffer or NetXray capture; {_CONVERT}",
    rb"\x7fver": f"an OmniPeek capture; {_CONVERT}",
    rb"ObserverPktBuffer": f"a Viavi Observer capture; {_CONVERT}",
    rb"\xaa\xaa\xaa\xaa": f"an InfoVista 5View capture; {_CONVERT}",
    rb"\x05VNF": f"a Visual Networks capture; {_CONVERT}",
    rb"TR\x00d\x00|\x00\x00\x00\x01\x00{5}\x07\xd0\x00": f"an HP-UX nettl trace; {AS_ETHERNET}",
    rb"\x01\x10..\x01\x05": f"a LANalyzer capture; {_CONVERT}",
    rb"\+-{9}\+-{15}\+-{10}\+": f"a K12 text capture; {AS_ETHERNET}",
    rb"(?s:.{,16})NetScaler ": f"a NetScaler trace; {EXPORT_TABLE}",
    rb"(?s:.{72})\x02\x00[\x01\x02]\xc0": "a Windows event trace (ETL); convert it with: "
    "pktmon etl2pcap IN --out OUT, or with etl2pcapng if netsh made it",
    rb"\x0c\xa5[\x01\x02]\x00": "nfdump's flow records; export them with: nfdump -r IN -o csv",
    rb"\x83\x10(?s:.{6})\xe5\x71\x2d\xcb": f"an Argus file; export it with: {EXPORT_ARGUS}",
    rb"version [23]\r?\nrun ": "an OMNeT++ result file; have INET write a capture of the links "
    "into the switch, with a PcapRecorder",
    rb"ARROW1": "an Arrow file; save it as Parquet or CSV",
    rb"\x93NUMPY": "a NumPy array; load it in Python and pass its columns to a trace",
    rb"SQLite format": "a SQLite database; export the table as CSV",
    rb"%PDF-": "a PDF document, not traffic",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture, not traffic",
    rb"(.*\n){0,2}[\d:.]+ IP6? \S+ > ": f"tcpdump's printout; {_ORIGINAL}",
    rb" *\d+ +[\d.]+ +\S+ (\xe2\x86\x92|->) ": f"tshark's printout; {_ORIGINAL}",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the real file with: git lfs pull",
    rb"(\xef\xbb\xbf)?\s*<[?!A-Za-z][^\n]*>": "XML or a web page; expected a capture or a table",
    rb"(\xef\xbb\xbf)?\s*\[\s*[\[{]": "a JSON list; put an object on each line with: "
    "jq -c '.[]' IN > OUT",
    rb'(\xef\xbb\xbf)?\s*\{(?![^\r\n]*\}\s*?([\r\n]|$))\s*["}]': "JSON, but not JSON lines",
}


def binary_format(head: bytes) -> str | None:
    if head[:4] in PCAP_MAGICS or head[3::-1] in PCAP_MAGICS:
        return "pcap"
    if head.startswith(b"\n\r\r\n") and b"\0" in head[4:8]:  # text can start with line ends too
        return "pcapng"
    return "parquet" if head.startswith(b"PAR1") else None


def _is_erf(head: bytes) -> bool:
    """It has no magic number, but each record has a date, a type and the way to the next."""
    at = 0
    dates: list[int] = []
    while at + 16 <= len(head) and len(dates) < 8:
        (seconds,) = struct.unpack_from("<I", head, at + 4)
        kind, size = struct.unpack_from(">BxH", head, at + 8)
        if size < 16 or not 1 <= kind & 0x7F <= 48:
            return False
        if kind & 0x7F != 48:  # Padding need not have a date.
            dates.append(seconds)
        at += size
    whole = len(dates) > 1 or (len(dates) == 1 and at == len(head))
    recent = whole and min(dates) > 2**28  # Text in UTF-16 gives dates in 1970.
    return recent and max(dates) - min(dates) < 86_400 and b"\0" in head[:64]


def refuse_foreign(name: str, head: bytes) -> None:
    if compression_of(head):
        raise InputError(f"{name} is compressed twice; unpack it once")
    if _is_erf(head):
        raise InputError(f"{name} is an Endace ERF capture; {AS_ETHERNET}")
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, head[:8192]):
            raise InputError(f"{name} is {what}")
