"""Ports and destinations: one number for each, however it is written."""

import re
import socket
import string
import unicodedata
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pushout.readers.numbers import CellError, Number, quoted, readings
from pushout.runtime.notes import warn

JOINT = "\x1f"  # It stands between the cells of one field.
TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum:?", re.IGNORECASE)

MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "\\n"}
_IPV4 = re.compile(r"(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})(?:[.:]\d{1,5}|/32)?", re.ASCII)
_IPV6 = re.compile(r"\[?([\da-f:.]+)(?:%\w+)?(?:\](?::\d+)?|/128)?", re.ASCII | re.IGNORECASE)
_MAC = re.compile(r"[\da-f]{2}([:-][\da-f]{2}){5}|[\da-f]{4}(\.[\da-f]{4}){2}", re.IGNORECASE)
# What Wireshark shows for a frame without IP: a MAC address, perhaps with its vendor's name; an
# IPX or AppleTalk address; the name of a well-known group; anything that no host can be called.
_LINK_LAYER = re.compile(
    r"""(?i:broadcast|.*[_:][\da-f]{2}:[\da-f]{2}(\ .*)?|[\da-f]{1,8}\.([\da-f]{12}|broadcast))
    | \d+\.\d+ | [\da-f]{4}\.(?![a-e]{2})[\da-f]{2} | 0x[\da-f]+
    | .*[/()+?'\#].* | CGMP | GBPT | IEEE-.* | IPv[46]mcast.*
    | (All|AppleTalk|Bridge|Cabletron|Cisco-ACI|DEC|DECNET|DOCSIS|EPLv2|ESIS|Ethernet|Extreme
      |Foundry|FP|IETF|IPv6|ISIS|ISL|LLDP|MAC|MEF|MS-NLB|Nearest|NETBIOS|Nortel|OAM|Provider
      |Reserved|Slow|Spanning|STP|TRILL|VLAN)[-_][^.]*""",
    re.VERBOSE,
)
# Characters of no width, and the apostrophe that keeps a spreadsheet from seeing a formula.
_INVISIBLE = re.compile(r"[\x00\xad\u200b-\u200f\u2060\ufeff]|^'(?=[-=+@])")
_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def visible(text: str) -> str:
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).strip()


def ip_address(text: str) -> str | None:
    """The address, written as it is in a capture's trace, without a port number or a scope."""
    if match := _IPV4.fullmatch(text):
        parts = [int(part) for part in match.groups()]
        return ".".join(map(str, parts)) if max(parts) < 256 else None
    if ":" in text and (match := _IPV6.fullmatch(text)):
        with suppress(OSError):
            return socket.inet_ntop(socket.AF_INET6, socket.inet_pton(socket.AF_INET6, match[1]))
    return None


class Destinations:
    """Number -1 stands for no destination. In a column `of_ports`, every row must have one."""

    def __init__(
        self, file: str, label: str, mark: str | None = ".", *, bare: bool = True, of_ports: bool
    ) -> None:
        self.label, self._of_ports = label, of_ports
        self.from_wireshark = False  # Its Destination column also names frames without IP.
        self.names: list[str] = []
        self.spellings: dict[str, int] = {}
        self._numbers = {"": -1}
        expected = "a port's name or number"
        self._port = Number(label, expected, 0, 2**63 - 1, mark, bare=bare, exact=True)
        self._file, self._noted = file, set[str]()

    def value(self, text: str) -> int:
        if (number := self.spellings.get(text)) is None:
            name = self._name(self._outer(text) if JOINT in text else text.strip())
            number = self._numbers.setdefault(name.translate(_LOWER), len(self.names))
            if number == len(self.names):
                self.names.append(name)
            elif name and name != self.names[number] and "." not in name:
                pair = f"{quoted(self.names[number])} and {quoted(name)}"
                self._warn_once("case", f"{pair} differ only in case, and are taken as one")
            self.spellings[text] = number
        return number

    def _warn_once(self, topic: str, note: str) -> None:
        if topic not in self._noted:
            self._noted.add(topic)
            warn(f"{self._file}: {note}")

    def usable(self) -> NDArray[np.bool_]:
        """For each number, whether its rows are kept. As in a capture, only IP packets are."""
        only_ip = self.from_wireshark or (not self._of_ports and any(map(ip_address, self.names)))
        return np.array([*(not (only_ip and _is_link_layer(each)) for each in self.names), False])

    def _outer(self, text: str) -> str:
        """From cells for IPv4, IPv6 and perhaps the frame's list of protocols."""
        four, six, *protocols = (cell.strip() for cell in text.split(JOINT))
        if four.lower() in MISSING or six.lower() in MISSING:
            return six if four.lower() in MISSING else four
        if outer := re.search(r"\bip(v6)?\b", "".join(protocols)):
            return six if outer[1] else four
        self._warn_once(
            "tunnel",
            "some rows have both an IPv4 and an IPv6 destination, and IPv4 is taken as the outer "
            "one; export frame.protocols too, to make sure",
        )
        return four

    def _name(self, text: str) -> str:
        text = visible(text)
        if text.lower() in MISSING and not self._of_ports:
            return ""
        if address := ip_address(re.split(r"[,;\s]", text, maxsplit=1)[0]):
            return address
        if _MAC.fullmatch(first := text.partition(",")[0]):
            return bytes.fromhex(re.sub(r"[:.-]", "", first)).hex(":")
        if self.from_wireshark and _is_link_layer(text):
            return ""
        if text.lower() in MISSING or text.lower() in ("inf", "-inf") or readings(text):
            return str(self._port.value(text))
        dots = 3 if self._of_ports else 2  # A port may be called 1.0.3, but that is no address.
        if re.fullmatch(rf"\d+(\.\d*){{{dots},}}|#[A-Z/0]+[!?]", text) or TOTAL.fullmatch(text):
            raise CellError(f"{self.label} is {quoted(text)}, which is no address, name or number")
        # Of several host names the first is the outer one; a final dot changes none.
        return (first if "." in first else text).removesuffix(".") or text


def _is_link_layer(name: str) -> bool:
    return bool(_LINK_LAYER.fullmatch(name[:200])) and not ip_address(name)
