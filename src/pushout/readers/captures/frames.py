"""From a frame's link layer down to its first IP header."""

from pushout.readers.scanning import Bytes, byte_at
from pushout.runtime.jit import inlined

# Link types, as numbered in capture files.
NULL, ETHERNET, PPP, PPP_HDLC, PPP_ETHER, CISCO_HDLC, LOOP = 0, 1, 9, 50, 51, 104, 108
SLL, ERF, SLL2 = 113, 197, 276
RAW = (12, 14, 101, 228, 229)
LINK_TYPES = {
    NULL: "BSD loopback",
    LOOP: "BSD loopback",
    ETHERNET: "Ethernet",
    PPP: "PPP",
    PPP_HDLC: "PPP",
    PPP_ETHER: "PPPoE",
    CISCO_HDLC: "Cisco HDLC",
    SLL: "Linux cooked",
    SLL2: "Linux cooked v2",
} | dict.fromkeys(RAW, "raw IP")

# What comes next in a frame: an EtherType, or one of our own values above them.
IP, IPV6, BRIDGED, _PPPOE, _MACSEC, _ARISTA = 0x0800, 0x86DD, 0x6558, 0x8864, 0x88E5, 0xD28B
_FABRIC_PATH, _BACKBONE, _TRILL, MAC_CONTROL = 0x8903, 0x88E7, 0x22F3, 0x8808
_VN_TAG, _E_TAG, _HSR, _R_TAG, _CISCO_METADATA = 0x8926, 0x893F, 0x892F, 0xF1C1, 0x8909
_VLAN, _MPLS = (0x8100, 0x88A8, 0x9100, 0x9200), (0x8847, 0x8848)
_LLC, _PPP, UNKNOWN, BROKEN_IP = range(0x10000, 0x10004)
LONGEST_8023 = 1500  # up to here, the EtherType field holds a length
# AF_INET, AF_INET6 on each system, and the EtherTypes in both byte orders
_LOOPBACK_IP = (2, 10, 23, 24, 28, 30)
_IPS, _LOOPBACK_TYPES = (IP, IPV6), (IP, IPV6, 0x0008, 0xDD86)

ETHERNET_HEADER = 14
UNTAGGED = -1


@inlined
def big16(data: Bytes, at: int) -> int:
    return byte_at(data, at) << 8 | byte_at(data, at + 1)


@inlined
def big32(data: Bytes, at: int) -> int:
    return big16(data, at) << 16 | big16(data, at + 2)


@inlined
def first_layer(data: Bytes, at: int, link: int) -> tuple[int, int, int]:
    """What a frame of 20 bytes or more starts with, where, and the size of its link header."""
    if link == ETHERNET:
        return BRIDGED, at, ETHERNET_HEADER
    if link in (SLL, SLL2):
        kind, size = big16(data, at + 14 if link == SLL else at), 16 if link == SLL else 20
        return _LLC if kind == 4 else kind if kind > LONGEST_8023 else UNKNOWN, at + size, size
    if link in (NULL, LOOP):  # The header is in the byte order of whoever captured.
        family, kind = data[at] | data[at + 3], big16(data, at) | big16(data, at + 2)
        is_ip = kind in _LOOPBACK_TYPES or family in _LOOPBACK_IP or big16(data, at + 2) in _IPS
        return IP if is_ip else UNKNOWN, at + 4, 4
    if link in (PPP, PPP_HDLC, CISCO_HDLC):
        if data[at] & 0x7F == 0x0F:
            return big16(data, at + 2), at + 4, 4
        size = 2 if data[at] == 0xFF else 0
        return _PPP, at + size, size + (2 if data[at + size] == 0 else 1)
    if link == PPP_ETHER:
        return _PPPOE, at, 0
    return IP if link in RAW else UNKNOWN, at, 0


@inlined
def stamp_size(data: Bytes, at: int) -> int:
    """Of Arista's header, with its EtherType: 32 or 16 bits of seconds, then nanoseconds."""
    return 14 if data[at + 3] >> 4 == 1 else 12


@inlined
def find_ip(data: Bytes, at: int, end: int, kind: int) -> tuple[int, int, int, int]:
    """Returns IP, or whatever follows in its place; where that is; the outer VLAN tag; and
    where a hardware timestamp is, or 0."""
    tag, stamp = UNTAGGED, 0
    # No IP header fits in under 20 bytes, and no layer looks further ahead than that.
    while at + 20 <= end:
        if kind in (IP, IPV6):
            version = data[at] >> 4
            if version == 4 and kind == IP and data[at] & 15 >= 5:
                return IP, at, tag, stamp
            if version == 6 and at + 40 <= end:
                return IP, at, tag, stamp
            break
        if kind == BRIDGED:
            kind, at = big16(data, at + 12), at + 14
        elif kind in _VLAN:
            tag = big16(data, at) if tag == UNTAGGED else tag
            kind, at = big16(data, at + 2), at + 4
        elif kind in _MPLS:
            bottom, at = data[at + 2] & 1, at + 4
            if bottom and data[at] >> 4 == 0:  # the control word of an Ethernet pseudowire
                kind, at = BRIDGED, at + 4
            elif bottom:
                kind = IP if data[at] >> 4 in (4, 6) else BRIDGED
        elif kind == _PPPOE:
            kind, at = _PPP, at + 6
        elif kind == _PPP:
            at += 1 if data[at] == 0 else 0  # The protocol number may be one byte or two.
            kind, at = IP if data[at] == 0x21 or data[at] == 0x57 else UNKNOWN, at + 1
        elif kind in (_BACKBONE, _FABRIC_PATH):
            kind, at = BRIDGED, at + (4 if kind == _BACKBONE else 2)
        elif kind == _TRILL:
            kind, at = BRIDGED, at + 6 + 4 * (big16(data, at) >> 6 & 31)
        elif kind in (_VN_TAG, _HSR, _R_TAG, _E_TAG, _CISCO_METADATA):
            at += 8 if kind in (_E_TAG, _CISCO_METADATA) else 6
            kind = big16(data, at - 2)
        elif kind == _MACSEC and not data[at] & 0x0C:  # signed, but not encrypted
            at += 16 if data[at] & 0x20 else 8
            kind = big16(data, at - 2)
        elif kind == _ARISTA and big16(data, at) == 1 and data[at + 3] >> 4 in (1, 2):
            stamp, at = at, at + stamp_size(data, at)
            kind = big16(data, at - 2)
        elif (kind <= LONGEST_8023 or kind == _LLC) and big32(data, at) == 0xAAAA0300:
            kind = big16(data, at + 6) if big16(data, at + 4) == 0 else UNKNOWN  # SNAP
            at += 8
        else:
            break
    return BROKEN_IP if kind in (IP, IPV6) else kind, at, tag, stamp
