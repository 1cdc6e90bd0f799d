"""How the traffic is read, and how much of it is taken."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from pushout.model.limits import MAX_PACKET_BYTES
from pushout.model.units import parse_bytes, parse_duration, parse_time, split_quantity
from pushout.options.declaration import Needs, Options, option, unchanged, up_to
from pushout.runtime.errors import InputError, flag

TABLE_KINDS = "packets", "slotted", "flows", "counters", "cumulative"
PACKETS, SLOTTED, FLOWS, COUNTERS, CUMULATIVE = TABLE_KINDS
HPCC, RDMA, CONWEAVE, HTSIM, COFLOW = FILE_KINDS = "hpcc", "ns3-rdma", "conweave", "htsim", "coflow"
MAX_SAMPLING = 2**32  # sFlow's field has 32 bits.
PORT_BY = ("ip", "mac", "vlan", "interface")

_of_a_file = partial(option, needs=Needs.FILE)
_of_a_capture = partial(option, needs=Needs.FILE | Needs.CAPTURE)


def _kind(value: Any, key: str) -> str:
    word, kinds = str(value).strip().lower(), TABLE_KINDS + FILE_KINDS
    for kind in (word, f"{word}s"):
        if kind in kinds:
            return kind
    raise InputError(f'--kind is "{value!s:.40}"; choose from {", ".join(kinds)}')


def _direction(value: Any, key: str) -> str:
    word = str(value).strip().lower().replace("-", ":")
    if not re.fullmatch(r"in|out|(to|from)(:[\da-f]{2}){6}", word):
        raise InputError(
            f'--direction is "{value!s:.40}"; give in, out, or to or from and a MAC address, as in '
            "to:02:00:00:00:00:01"
        )
    return word


def _time_or_steps(value: Any, key: str) -> Any:
    """It stays as written, since only the trace tells which of the two a number is."""
    if split_quantity(value, key, "500ms, or a number of steps")[1]:
        parse_duration(value, key)
    return value


@dataclass(frozen=True)
class InputOptions(Options):
    table = "input"

    kind: str | None = _of_a_file("KIND", "What the file is, if it can be read in two ways.", _kind)
    columns: str | Mapping[str, str | int] | None = _of_a_file(
        "ROLE=NAME,...", "Which columns to read, such as time=ts,length=size.", unchanged
    )
    time_unit: str | None = _of_a_file("UNIT", "Of times: s, ms, us, ns or ps.", unchanged)
    packet_size: int | None = option(
        "BYTES",
        "For a table without lengths, or a flow file.",
        partial(parse_bytes, least=1, most=MAX_PACKET_BYTES),
    )
    sampling: int | None = _of_a_file(
        "N", "The table shows one packet in N; 1 if it is scaled already.", up_to(MAX_SAMPLING)
    )
    start: int | str | None = option(
        "TIME", "Skip this long from the first packet (2s), or to this step.", _time_or_steps
    )
    duration: int | str | None = option(
        "TIME", "Take only this long (500ms), or this many steps.", _time_or_steps
    )
    port_by: str = _of_a_capture("|".join(PORT_BY), "What tells a packet's port.", default="ip")
    interface: str | None = _of_a_file(
        "NAME,...",
        "Take only what these interfaces or exporters saw.",
        lambda value, key: str(value).strip(),
    )
    direction: str | None = _of_a_capture(
        "in|out|to:MAC|from:MAC", "Take only one direction of a link.", _direction
    )
    duplicates: str | None = _of_a_file(
        "drop|keep", "Copies of a packet or a record; dropped if seen at two places."
    )
    tunnel: str | None = _of_a_capture(
        "inner|outer", "Open all tunnels, or none; else only remote mirrors."
    )
    class_by: str | None = option(
        "dscp|vlan", "What tells a packet's class.", needs=Needs.FILE | Needs.CLASSES
    )
    idle_gap: int = option(
        "TIME",
        "With --senders, a pause that ends a flow. The default grows by four round trips.",
        partial(parse_time, least=0),
        default="10ms",
        needs=Needs.FILE | Needs.CAPTURE | Needs.SENDERS,
    )

    @property
    def has_window(self) -> bool:
        return self.start is not None or self.duration is not None

    def refuse_keys(self, cause: str, *keys: str) -> None:
        """Refuse the first of these options that was given, since the file has no use for it."""
        if key := next((key for key in keys if key in self.given), None):
            raise InputError(f"{cause}, so {flag(key)} does not apply", key)
