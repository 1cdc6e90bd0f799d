"""The compiled pass over a batch of frames: what each holds, how long it is, and its port."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.conversations import IPV4, IPV6, MAC, ROCE_PORT
from pushout.model.limits import MAX_PACKET_BYTES
from pushout.readers.captures.frames import (
    BRIDGED,
    BROKEN_IP,
    ETHERNET,
    ETHERNET_HEADER,
    IP,
    MAC_CONTROL,
    SLL,
    SLL2,
    UNKNOWN,
    UNTAGGED,
    big16,
    big32,
    find_ip,
    first_layer,
    stamp_size,
)
from pushout.readers.captures.scan import Frames
from pushout.readers.captures.tunnels import (
    LAST_MIRROR,
    LATER_FRAGMENT,
    TCP,
    TUNNEL_PORTS,
    TUNNELS,
    UDP,
    find_payload,
    find_tunnel,
)
from pushout.readers.scanning import Bytes, byte_at, mixed
from pushout.runtime.jit import compiled, inlined
from pushout.runtime.primitives import wide

BY_IP, BY_MAC, BY_VLAN, BY_INTERFACE = range(4)
NO_MAC = -1
SENDING, RECEIVING = range(2)

_REST_OF_TUNNEL = BROKEN_IP + 1  # a later fragment of a packet that was opened and counted
_LONGEST_TRAILER = 64  # padding, a checksum and a timestamp
_PAIRS = 256
_PAUSES = (0x0001, 0x0101)  # the opcodes of IEEE 802.3x and of PFC

# What the pass counts and remembers, from one batch to the next.
COUNTERS = np.dtype(
    [
        *((name, "i8") for name in ("kept", "fragments", "lengthless", "stamped")),
        *((name, "i8") for name in ("roce", "longest_roce", "pauses")),  # pauses in this batch
        ("lead", "i8"),  # of the hardware's clock over the capture's, as last seen
        ("first_lead", "i8"),
        ("before_stamps", "i8"),  # packets kept before the first lead was known
        ("opened", "i8", len(TUNNELS)),
        ("closed", "i8", len(TUNNELS)),
        ("ends", "i8", _PAIRS),  # digests of the ends of opened tunnels
        ("skipped", "i8", BROKEN_IP + 1),  # by what was found in place of IP
    ]
)


@inlined
def put_ip(data: Bytes, ip: int, end: int, key: NDArray[np.int64], row: int, at: int) -> None:
    """One of an IP header's addresses, as three words from `key[row, at]`."""
    if byte_at(data, ip) >> 4 == 4:
        size, upper, lower = IPV4, big32(data, ip + 12 + 4 * end) << 32, 0
    else:
        size, ip = IPV6, ip + 8 + 16 * end
        upper = big32(data, ip) << 32 | big32(data, ip + 4)
        lower = big32(data, ip + 8) << 32 | big32(data, ip + 12)
    key[row, at], key[row, at + 1], key[row, at + 2] = size, wide(upper), wide(lower)


@inlined
def mac_word(data: Bytes, at: int) -> int:
    return wide(big32(data, at) << 32 | big16(data, at + 4) << 16)


@inlined
def addresses_digest(data: Bytes, ip: int, digest: int) -> int:
    first, last = (ip + 12, ip + 20) if data[ip] >> 4 == 4 else (ip + 8, ip + 40)
    for at in range(first, last, 4):
        digest = mixed(digest, big32(data, at))
    return digest


@inlined
def _take_stamp(data: Bytes, at: int, frame: Any, counters: Any) -> None:
    """A stamp with 16 bits of seconds is put in the 18 hours around where it is expected."""
    size = stamp_size(data, at)
    time = big32(data, at + size - 6)
    if size == 14:
        time += big32(data, at + 4) * 10**9
    else:
        expected, wrap = frame["time"] + counters["lead"], 2**16 * 10**9
        time += big16(data, at + 4) * 10**9
        time += wide(expected - time + wrap // 2) // wrap * wrap
    counters["lead"] = time - frame["time"]
    if not counters["stamped"]:
        counters["first_lead"], counters["before_stamps"] = counters["lead"], counters["kept"]
    counters["stamped"] += 1


@inlined
def _unwrap(data: Bytes, frame: Any, deepest: int, counters: Any) -> None:
    """Fills in the frame's record for its innermost packet, in tunnels up to kind `deepest`."""
    start, end, length = wide(frame["start"]), wide(frame["end"]), frame["length"]
    kind, at, header, checksum = UNKNOWN, start, 0, wide(frame["checksum"])
    if start + 20 <= end:
        kind, at, header = first_layer(data, start, frame["link"])
        if frame["link"] in (SLL, SLL2):
            frame["way"] = data[start + (1 if frame["link"] == SLL else 10)]
    mac, outer_tag, opened = NO_MAC, UNTAGGED, False
    while True:
        if kind == BRIDGED and at + ETHERNET_HEADER <= end:
            mac = at
        kind, at, tag, stamp = find_ip(data, at, end, kind)
        protocol, payload, size = 0, at, 0
        if stamp:  # The switch that mirrored the frame put it there.
            _take_stamp(data, stamp, frame, counters)
            start, length = start + stamp_size(data, stamp), length - stamp_size(data, stamp)
        if kind != IP:
            break
        protocol, payload, size = find_payload(data, at, end)
        if protocol == TCP:
            break
        tunnel, inner_kind, inner, inner_tag, session = 0, 0, 0, 0, 0
        if payload != LATER_FRAGMENT:
            tunnel, inner_kind, inner, inner_tag, session = find_tunnel(
                data, payload, end, protocol
            )
            if not 0 < tunnel <= deepest:
                counters["closed"][tunnel] += 1
                break
        ends = addresses_digest(data, at, wide(protocol))
        if not tunnel:
            kind = _REST_OF_TUNNEL if counters["ends"][ends & (_PAIRS - 1)] == ends else kind
            break
        counters["ends"][ends & (_PAIRS - 1)] = ends
        counters["opened"][tunnel] += 1
        if tunnel <= LAST_MIRROR:
            frame["way"], outer_tag = mixed(ends, session), inner_tag
        length = (at + size if size else start + length) - inner
        kind, at, start, opened = inner_kind, inner, inner, True
        header, checksum = ETHERNET_HEADER if kind == BRIDGED else 0, 0

    # A mirror may cut a frame short or send it in fragments; the IP header has its true size.
    needed = at - start + size if size else 0
    if length <= 0 and not opened:
        counters["lengthless"] += end > start
        length = max(end - start, needed)
    elif opened:
        length = max(length, needed)
    padded = size and header >= ETHERNET_HEADER and 0 <= length - needed <= _LONGEST_TRAILER
    trailer = length - needed if padded else checksum
    frame["length"], frame["framing"] = length, ETHERNET_HEADER - header - trailer
    frame["kind"], frame["at"], frame["mac"] = kind, at, mac
    frame["protocol"], frame["payload"] = protocol, payload
    frame["size"] = length - trailer - (at - start)
    frame["tag"] = outer_tag if tag == UNTAGGED else tag


@inlined
def _take_plain(data: Bytes, frame: Any) -> bool:
    """What `_unwrap` does for the commonest frame, if this is one: untagged IPv4, no tunnel."""
    start, length = wide(frame["start"]), frame["length"]
    at = start + ETHERNET_HEADER
    if frame["link"] != ETHERNET or at + 24 > frame["end"] or length <= 0:
        return False
    if big32(data, at - 2) >> 8 != IP << 8 | 0x45 or big16(data, at + 6) & 0x1FFF:
        return False
    protocol, size = byte_at(data, at + 9), big16(data, at + 2)
    if protocol != TCP and (protocol != UDP or big16(data, at + 22) in TUNNEL_PORTS):
        return False
    trailer = length - ETHERNET_HEADER - size
    trailer = trailer if size and 0 <= trailer <= _LONGEST_TRAILER else frame["checksum"]
    frame["kind"], frame["at"], frame["mac"], frame["tag"] = IP, at, start, UNTAGGED
    frame["protocol"], frame["payload"] = protocol, at + 20
    frame["framing"], frame["size"] = -trailer, length - trailer - ETHERNET_HEADER
    return True


@compiled(rows=lambda data, frames, *rest: 2 * len(frames))
def decode(
    data: Bytes,
    frames: Frames,
    by: int,
    deepest: int,
    all_counters: Any,
    key: NDArray[np.int64],
    pauses: Frames,
) -> int:
    """Moves the frames that have a port to the front, and returns how many there are.

    `key` gets the port of each. If frame `n` of them is impossibly long, the result is `-1 - n`.
    Pause frames never wait in a queue, and go to `pauses` instead.
    """
    kept, counters = 0, all_counters[0]
    for row in range(len(frames)):
        frame = frames[row]
        if not _take_plain(data, frame):
            _unwrap(data, frame, deepest, counters)
            at = wide(frame["at"])
            is_control = frame["kind"] == MAC_CONTROL and at + 20 <= frame["end"]
            if is_control and big16(data, at) in _PAUSES:
                frame["time"] += counters["lead"]
                pauses[counters["pauses"]] = frame
                counters["pauses"] += 1
                continue
        kind = frame["kind"]
        if kind == _REST_OF_TUNNEL:
            counters["fragments"] += 1
            continue
        if frame["protocol"] == UDP:
            at = wide(frame["payload"])
            if 0 <= at <= frame["end"] - 4 and big16(data, at + 2) == ROCE_PORT:
                counters["roce"] += 1
                counters["longest_roce"] = max(counters["longest_roce"], frame["length"])
        lacking = kind != IP if by == BY_IP else by == BY_MAC and frame["mac"] == NO_MAC
        if lacking or frame["length"] <= 0:
            counters["skipped"][kind] += 1
            continue
        if by == BY_IP:
            put_ip(data, wide(frame["at"]), wide(RECEIVING), key, kept, wide(0))
        elif by == BY_MAC:
            key[kept, 0], key[kept, 1], key[kept, 2] = MAC, mac_word(data, wide(frame["mac"])), 0
        else:
            number = max(frame["tag"], 0) & 0xFFF if by == BY_VLAN else frame["interface"]
            key[kept, 0], key[kept, 1], key[kept, 2] = 0, number, 0
        frame["time"] += counters["lead"]
        if kept < row:
            frames[kept] = frame
        if frame["length"] > MAX_PACKET_BYTES:
            return -1 - kept
        kept += 1
        counters["kept"] += 1
    return kept
