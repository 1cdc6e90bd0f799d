"""Who sent each packet of a capture to whom, and how addresses are written."""

import socket
from dataclasses import dataclass
from typing import NamedTuple

from pushout.model.columns import Int64s

# An address is three words: its kind, which for these is its size in bytes, and its two halves.
UNKNOWN, IPV4, MAC, IPV6 = 0, 4, 6, 16
# A conversation is two addresses, then its protocol and ports.
SENDER, RECEIVER, PROTOCOL, PORTS, WORDS = 0, 3, 6, 7, 8
NO_PORTS = -1
ROCE_PORT = 4791

_PROTOCOLS = {1: "ICMP", 6: "TCP", 17: "UDP", 47: "GRE", 50: "ESP", 58: "ICMPv6", 132: "SCTP"}


def format_addresses(addresses: Int64s) -> list[str]:
    packed = addresses[:, 1:].astype(">i8").tobytes()
    return [
        _format(packed[16 * row : 16 * row + size])
        for row, size in enumerate(addresses[:, 0].tolist())
    ]


def format_mac(address: int) -> str:
    return _format(int(address).to_bytes(MAC) if address >= 0 else b"")


def _format(address: bytes) -> str:
    if len(address) in (IPV4, IPV6):
        return socket.inet_ntop(socket.AF_INET if len(address) == 4 else socket.AF_INET6, address)
    return address.hex(":") or "unknown"


class Conversation(NamedTuple):
    source: str
    destination: str
    protocol: str
    source_port: int | None
    destination_port: int | None


@dataclass(frozen=True, eq=False)
class Conversations:
    """A row for each direction of each flow. There may be millions, so few are ever formatted."""

    words: Int64s

    @property
    def senders(self) -> Int64s:
        return self.words[:, SENDER:RECEIVER]

    @property
    def receivers(self) -> Int64s:
        return self.words[:, RECEIVER:PROTOCOL]

    def __getitem__(self, row: int) -> Conversation:
        source, destination = format_addresses(self.words[row, :PROTOCOL].reshape(2, 3))
        number, ports = self.words[row, PROTOCOL:].tolist()
        if self.words[row, RECEIVER] in (IPV4, IPV6):
            protocol = _PROTOCOLS.get(number, f"IP protocol {number}")
        else:
            protocol = f"EtherType {number:#06x}" if number else "not IP"
        ends = (None, None) if ports == NO_PORTS else divmod(ports, 2**16)
        return Conversation(source, destination, protocol, *ends)
