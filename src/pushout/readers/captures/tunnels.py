"""What an IP packet carries, and the frame or packet within it if it is a tunnel's."""

from pushout.readers.captures.frames import BRIDGED, IP, IPV6, UNTAGGED, big16, big32
from pushout.readers.scanning import Bytes, byte_at
from pushout.runtime.jit import inlined

TCP, UDP, SCTP, _GRE = 6, 17, 132, 47
_IP_IN_IP, _EXTENSIONS, _FRAGMENT = (4, 41), (0, 43, 44, 60), 44
LATER_FRAGMENT = -1  # in place of a payload's position: it has no header of its own

# Mirrors come first. 0 is no tunnel.
TUNNELS = ("", "ERSPAN", "Ethernet in GRE", "TZSP", "GRE", "VXLAN", "Geneve", "IP in IP")
_ERSPAN, _BRIDGED_GRE, LAST_MIRROR, _ROUTED_GRE, _VXLAN, _GENEVE, _NESTED = range(1, len(TUNNELS))
_TZSP = LAST_MIRROR

_ERSPAN_2, _ERSPAN_3 = 0x88BE, 0x22EB
_TZSP_PORT, _VXLAN_PORTS, _GENEVE_PORT = 37008, (4789, 8472), 6081
TUNNEL_PORTS = (_TZSP_PORT, *_VXLAN_PORTS, _GENEVE_PORT)
TUNNEL_PROTOCOLS = (_GRE, *_IP_IN_IP)


@inlined
def find_payload(data: Bytes, ip: int, end: int) -> tuple[int, int, int]:
    """The protocol, where its header is, and the packet's size, which offload may leave at 0."""
    if data[ip] >> 4 == 4:
        later = big16(data, ip + 6) & 0x1FFF
        at = LATER_FRAGMENT if later else ip + 4 * (byte_at(data, ip) & 15)
        return byte_at(data, ip + 9), at, big16(data, ip + 2)
    protocol, at, size = byte_at(data, ip + 6), ip + 40, big16(data, ip + 4)
    while protocol in _EXTENSIONS and at != LATER_FRAGMENT and at + 8 <= end:
        fragment, protocol = protocol == _FRAGMENT, byte_at(data, at)
        if fragment:
            at = LATER_FRAGMENT if big16(data, at + 2) >> 3 else at + 8
        else:
            at += 8 + 8 * byte_at(data, at + 1)
    return protocol, at, size + 40 if size else 0


@inlined
def find_tunnel(data: Bytes, at: int, end: int, protocol: int) -> tuple[int, int, int, int, int]:
    """The tunnel, what it carries and where; then a mirror's VLAN tag, and its session."""
    if protocol in _IP_IN_IP:
        return _NESTED, IP, at, UNTAGGED, 0
    if protocol == _GRE and at + 4 <= end and not big16(data, at) & 0x4007:
        return _in_gre(data, at, end)
    tunnel, kind = 0, BRIDGED
    if protocol == UDP and at + 16 <= end:
        port, at = big16(data, at + 2), at + 8
        if port in _VXLAN_PORTS and data[at] & 8:
            tunnel, at = _VXLAN, at + 8
        elif port == _GENEVE_PORT and data[at] >> 6 == 0:
            tunnel, kind, at = _GENEVE, big16(data, at + 2), at + 8 + 4 * (byte_at(data, at) & 63)
        elif port == _TZSP_PORT and big32(data, at) & 0xFFFEFFFF == 0x01000001:  # of Ethernet
            at += 4
            while at + 2 <= end and data[at] != 1:  # tags, up to the one that ends them
                at += 2 + byte_at(data, at + 1) if data[at] else 1
            tunnel, at = _TZSP, at + 1
    return tunnel, kind, at, UNTAGGED, 0


@inlined
def _in_gre(data: Bytes, at: int, end: int) -> tuple[int, int, int, int, int]:
    flags, kind = byte_at(data, at), big16(data, at + 2)
    numbered = flags >> 4 & 1
    at += 4 * (1 + (flags >> 7) + (flags >> 5 & 1) + numbered)
    if kind not in (_ERSPAN_2, _ERSPAN_3):
        tunnel = _BRIDGED_GRE if kind == BRIDGED else _ROUTED_GRE if kind in (IP, IPV6) else 0
        return tunnel, kind, at, UNTAGGED, 0
    if (kind == _ERSPAN_2 and not numbered) or at + 12 > end:  # Type I has no header.
        return _ERSPAN, BRIDGED, at, UNTAGGED, 0
    tag = big16(data, at) & 0xFFF | big16(data, at + 2) & 0xE000
    session = big16(data, at + 2) & 0x3FF
    if kind == _ERSPAN_2:
        return _ERSPAN, BRIDGED, at + 8, tag, session
    more = big16(data, at + 10)
    kind, direction = IP if more >> 10 & 31 == 2 else BRIDGED, more >> 3 & 1
    return _ERSPAN, kind, at + 12 + 8 * (more & 1), tag, session | direction << 10
