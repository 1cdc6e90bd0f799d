"""A nanosecond pcap that holds only each packet's Ethernet, IPv4 and UDP headers."""

import struct
from collections.abc import Sequence
from ipaddress import IPv4Address
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Name, chunks
from pushout.model.traces import PacketTrace
from pushout.model.units import NS_PER_SECOND
from pushout.runtime.errors import InputError
from pushout.runtime.progress import task

_ETHERNET, _IP, _UDP = 14, 20, 8
_CAPTURED = _ETHERNET + _IP + _UDP
_FIRST_HOST = int(IPv4Address("10.0.0.0"))
_HOSTS = 2**24
_SENDER = int(IPv4Address("192.0.2.1"))  # reserved for documentation; traces name no senders
_DISCARD_PORT = 9

_FILE_HEADER = struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, _CAPTURED, 1)
_RECORD = np.dtype(
    [
        *((name, "<u4") for name in ("seconds", "nanoseconds", "captured", "length")),
        ("ethernet", "S14"),
        ("ip", ">u2", _IP // 2),
        ("udp", ">u2", _UDP // 2),
    ]
)


def write_pcap(trace: PacketTrace, path: Path) -> None:
    if len(trace) and trace.shortest < _CAPTURED:
        raise InputError(
            f"a packet of {trace.shortest} bytes is shorter than the {_CAPTURED} bytes of "
            "headers that a pcap needs; save as .csv or .parquet"
        )
    if len(trace) and not 0 <= trace.time[0] <= trace.time[-1] < 2**32 * NS_PER_SECOND:
        raise InputError("a pcap holds times from 1970 to 2106 only; save as .csv or .parquet")
    addresses = _addresses(trace.names)
    with path.open("wb") as file, task("Writing the capture", total=len(trace)) as advance:
        file.write(_FILE_HEADER)
        for part in chunks(len(trace)):
            records = _records(trace, part, addresses)
            file.write(records.data)
            advance(len(records))


def _addresses(names: Sequence[Name]) -> NDArray[np.int64]:
    """IPv4 addresses stay. Port n becomes 10.0.0.0 + n, and other names count as their place."""
    if all(isinstance(name, int) for name in names):
        numbers = names if max(map(int, names), default=0) < _HOSTS else range(len(names))
        return _FIRST_HOST + np.array(numbers, np.int64)
    try:
        return np.array([int(IPv4Address(name)) for name in names])
    except ValueError:
        return _FIRST_HOST + np.arange(len(names))


def _records(trace: PacketTrace, part: slice, addresses: NDArray[np.int64]) -> NDArray[np.void]:
    length = trace.length[part]
    records = np.zeros(len(length), _RECORD)
    records["seconds"], records["nanoseconds"] = np.divmod(trace.time[part], NS_PER_SECOND)
    records["captured"], records["length"] = _CAPTURED, length
    records["ethernet"] = bytes.fromhex("020000000002 020000000001 0800")
    fits = length - _ETHERNET < 2**16  # Beyond, the lengths are 0, as with segmentation offload.
    ip, udp = records["ip"], records["udp"]
    ip[:] = (0x4500, 0, 0, 0x4000, 64 << 8 | 17, 0, *divmod(_SENDER, 2**16), 0, 0)
    ip[:, 1] = np.where(fits, length - _ETHERNET, 0)
    ip[:, 8], ip[:, 9] = np.divmod(addresses[trace.destination[part]], 2**16)
    ip[:, 5] = -ip.sum(axis=1, dtype=np.int64) % 0xFFFF  # the ones' complement checksum
    udp[:, :2] = _DISCARD_PORT
    udp[:, 2] = np.where(fits, length - _ETHERNET - _IP, 0)
    return records
