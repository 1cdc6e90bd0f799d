"""Compiled passes that take from decoded frames what only some commands need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Int64s
from pushout.model.conversations import MAC, NO_PORTS, PORTS, PROTOCOL, RECEIVER, SENDER, WORDS
from pushout.readers.captures.decode import NO_MAC, addresses_digest, mac_word, put_ip
from pushout.readers.captures.frames import IP, LONGEST_8023, big16, big32
from pushout.readers.captures.scan import Frames
from pushout.readers.captures.tunnels import (
    LATER_FRAGMENT,
    SCTP,
    TCP,
    TUNNEL_PORTS,
    TUNNEL_PROTOCOLS,
    UDP,
)
from pushout.readers.scanning import Bytes, byte_at, mixed
from pushout.runtime.jit import compiled, inlined
from pushout.runtime.primitives import wide

NOT_TCP = -1
SYN = 1 << 32  # set in a segment's sequence number

# So many bytes of an IP packet's payload are compared: a TCP header, with its checksum; more
# where no IP identification tells packets apart; and in a tunnel, the headers within.
_COMPARED, _WITHOUT_ID, _IN_TUNNEL = 20, 34, 96
_INNER_ID = 36  # In VXLAN, the inner packet's identification ends here.


@inlined
def _is_opaque(data: Bytes, frame: Any) -> bool:
    """Whether it is a tunnel's packet, whose own headers may be the same every time."""
    at = wide(frame["payload"])
    if frame["protocol"] == UDP:
        return bool(at + 4 > frame["end"] or big16(data, at + 2) in TUNNEL_PORTS)
    return frame["protocol"] in TUNNEL_PROTOCOLS


@compiled(rows=lambda data, frames, *rest: 4 * len(frames))
def fingerprints(
    data: Bytes, frames: Frames, ports: Int64s, apart: bool, digest: Int64s, place: Int64s
) -> None:
    """`digest` sums up what forwarding leaves alone, and `place` where the packet was seen.

    With `apart`, a multicast or broadcast frame is another packet on each of the numbered `ports`.
    """
    for row in range(len(frames)):
        frame = frames[row]
        at, mac, end = wide(frame["at"]), wide(frame["mac"]), wide(frame["end"])
        where = mixed(wide(frame["interface"]) << 32 ^ frame["way"], wide(frame["tag"]))
        macs = 0 if mac == NO_MAC else mixed(mac_word(data, mac), mac_word(data, mac + 6))
        known, is_group = True, mac != NO_MAC and data[mac] & 1 == 1
        if frame["kind"] != IP:
            what, end = mixed(macs, wide(frame["kind"])), min(end, at + 2 * _COMPARED)
        else:
            four = data[at] >> 4 == 4
            if mac == NO_MAC:
                is_group = data[at + 16] >= 224 if four else data[at + 24] == 255
            where = mixed(mixed(where, macs), byte_at(data, at + (8 if four else 7)))
            what = mixed(wide(frame["size"]), big32(data, at + 4) if four else 0)
            compared = _COMPARED if four and big16(data, at + 4) else _WITHOUT_ID
            what, end = addresses_digest(data, at, what), min(end, at + frame["size"])
            later = frame["payload"] == LATER_FRAGMENT
            at = at + (20 if four else 40) if later else wide(frame["payload"])
            if compared == _WITHOUT_ID and not later and _is_opaque(data, frame):
                compared = _IN_TUNNEL
                known = end >= min(at + _INNER_ID, frame["at"] + frame["size"])
            end = min(end, at + compared)
        if apart and is_group:
            what = mixed(what, ports[row, 1])
        for each in range(at, end - 1, 2):
            what = mixed(what, big16(data, each))
        digest[row], place[row] = what | 1 if known else 0, where


@compiled(rows=lambda data, frames, *rest: len(frames))
def conversations(data: Bytes, frames: Frames, key: NDArray[np.int64]) -> None:
    for row in range(len(frames)):
        frame = frames[row]
        for word in range(WORDS):
            key[row, word] = 0
        key[row, PORTS] = NO_PORTS
        if frame["kind"] == IP:
            for end in range(2):
                put_ip(data, wide(frame["at"]), end, key, row, RECEIVER * end)
            key[row, PROTOCOL], at = frame["protocol"], wide(frame["payload"])
            if key[row, PROTOCOL] in (TCP, UDP, SCTP) and 0 <= at <= frame["end"] - 4:
                key[row, PORTS] = big32(data, at)
        elif frame["mac"] != NO_MAC:
            key[row, SENDER], key[row, SENDER + 1] = MAC, mac_word(data, frame["mac"] + 6)
            key[row, RECEIVER], key[row, RECEIVER + 1] = MAC, mac_word(data, wide(frame["mac"]))
            key[row, PROTOCOL] = frame["kind"] if LONGEST_8023 < frame["kind"] < 2**16 else 0


@compiled(rows=lambda data, frames, *rest: len(frames))
def segments(
    data: Bytes, frames: Frames, sequence: NDArray[np.int64], carried: NDArray[np.int64]
) -> None:
    """Each TCP segment's sequence number and bytes of data. Other packets carry NOT_TCP."""
    for row in range(len(frames)):
        frame = frames[row]
        at = wide(frame["payload"])
        sequence[row], carried[row] = 0, NOT_TCP
        if frame["kind"] == IP and frame["protocol"] == TCP and 0 <= at <= frame["end"] - 14:
            sequence[row] = big32(data, at + 4) | (SYN if data[at + 13] & 2 else 0)
            headers = at - frame["at"] + max(4 * (byte_at(data, at + 12) >> 4), 20)
            carried[row] = max(frame["size"] - headers, 0)


def priorities(data: Bytes, frames: Frames, class_by: str) -> Any:
    """The DSCP or the VLAN priority; 0 where a frame has none."""
    if class_by == "vlan":
        return np.maximum(frames["tag"], 0).astype(np.int64) >> 13
    is_ip = frames["kind"] == IP
    at = np.where(is_ip, frames["at"], 0)
    word = data[at].astype(np.int64) << 8 | data[at + is_ip]
    return np.where(is_ip, np.where(word >> 12 == 4, word >> 2, word >> 6) & 63, 0)
