"""Captures, tables and flow files, read into traces."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from itertools import chain
from typing import Any

from pushout.model.flows import Flows
from pushout.model.pacing import pace
from pushout.model.traces import Trace
from pushout.readers import listings
from pushout.readers.inputs import Input, open_input
from pushout.readers.signatures import binary_format, refuse_foreign
from pushout.readers.tables.options import Options
from pushout.runtime.errors import InputError, flag, keeping_notes, warn

__all__ = ["read", "read_flows"]

_CAPTURES = ("pcap", "pcapng")


def read(
    source: Any,
    *,
    columns: str | Mapping[str, str | int] | None = None,
    time_unit: str | None = None,
    packet_size: int | None = None,
    rate: str | int | None = None,
    start: str | int | None = None,
    duration: str | int | None = None,
    kind: str | None = None,
    port_by: str | None = None,
    interface: str | int | None = None,
    duplicates: str | None = None,
    tunnel: str | None = None,
    class_by: str | None = None,
    detail: bool = False,
) -> Trace:
    """Reads a capture, a table or a flow file. Its kind is told by its content, not its name.

    `source` is a path, `-` for standard input, a file object, or a Polars or pandas frame.
    `columns` (such as `time=ts,length=size`) and `time_unit` override what a table's header says,
    and `packet_size` gives every packet that many bytes. `rate`, `start` and `duration` serve
    flow files only: the senders' speed, and the window to turn into packets. `kind` settles
    what a file that can be read in two ways is.

    The rest serve captures, of which `source` may list several. `port_by` is "ip", "mac", "vlan"
    or "interface"; `duplicates` "drop" or "keep"; `tunnel` "inner" or "outer"; and `class_by`
    "dscp" or "vlan". `detail` keeps each packet's frame number and flow, which `bursts` shows.
    `class_by` also picks a packet table's column of DSCPs or VLAN priorities.
    """
    options = Options(columns, time_unit, packet_size, kind)
    capture = {"port_by": port_by, "interface": interface, "duplicates": duplicates}
    capture |= {"tunnel": tunnel, "class_by": class_by}
    traffic = _read(source, options, capture, detail)
    if isinstance(traffic, Flows):
        return pace(traffic, rate=rate, packet_size=packet_size, start=start, duration=duration)
    return traffic


def read_flows(
    source: Any,
    *,
    kind: str | None = None,
    columns: str | Mapping[str, str | int] | None = None,
    time_unit: str | None = None,
    packet_size: int | None = None,
    port_by: str | None = None,
    interface: str | int | None = None,
    duplicates: str | None = None,
    tunnel: str | None = None,
    class_by: str | None = None,
    idle_gap: str | int | None = None,
) -> Flows:
    """Reads a flow file, a flow table or a capture as flows, to be run with senders that react.

    A capture's TCP connections are split wherever no new data comes for `idle_gap`.
    """
    options = Options(columns, time_unit, packet_size, kind)
    options.wants_flows = True
    capture = {"port_by": port_by, "interface": interface, "duplicates": duplicates}
    capture |= {"tunnel": tunnel, "class_by": class_by, "idle_gap": idle_gap}
    traffic = _read(source, options, capture)
    if not isinstance(traffic, Flows):
        raise InputError(
            f"{traffic.source.name} lists packets, and senders need flows: "
            "a table of src, dst, bytes and start, a flow file, a capture, "
            "or a workload such as websearch"
        )
    return traffic


def _read(
    source: Any, options: Options, capture: Mapping[str, Any], detail: bool = False
) -> Trace | Flows:
    capture = {key: value for key, value in capture.items() if value is not None}
    first, *others = _listed(source)
    if listings.is_frame(first) and not others:
        return _read_listing(listings.from_frame, first, "a data frame", options, capture)
    with _open(first) as opened:
        format = binary_format(opened.head)
        if others or format in _CAPTURES:
            return _read_captures(_captures(opened, others), bool(others), options, capture, detail)
        reader = listings.from_parquet if format else listings.from_text
        return _read_listing(reader, opened, opened.name, options, capture)


def _listed(source: Any) -> list[Any]:
    if not isinstance(source, list | tuple):
        return [source]
    if not source:
        raise InputError("no file to read; name at least one")
    paths = [os.path.realpath(each) for each in source if isinstance(each, str | os.PathLike)]
    for path, count in Counter(paths).items():
        if count > 1:
            raise InputError(f"{path} is named twice, so its packets would count twice")
    return list(source)


def _open(source: Any) -> AbstractContextManager[Input]:
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        raise InputError(
            f"cannot read a {type(source).__name__}; give a path, a file object or a data frame"
        )
    return open_input(source)


def _read_listing(
    reader: Callable[[Any, Options], Trace | Flows],
    source: Any,
    name: str,
    options: Options,
    capture: Mapping[str, Any],
) -> Trace | Flows:
    for key in sorted(capture.keys() - {"class_by"}):
        raise InputError(f"{name} is no capture, so {flag(key)} does not apply")
    if capture:
        from pushout.readers.captures.options import CaptureOptions

        options.class_by = CaptureOptions(**capture).class_by
    try:
        with keeping_notes() as notes:
            traffic = reader(source, options)
    finally:  # A note may explain a refusal.
        for note in notes:
            warn(note)
    noted = replace(traffic.source, notes=tuple(dict.fromkeys(notes)))
    vars(traffic)["source"] = noted  # Flows are frozen, but nobody else has these yet.
    if capture and isinstance(traffic, Flows):
        raise InputError(f"{name} lists flows, and --class-by is for packets; leave it out")
    return traffic


def _captures(first: Input, others: list[Any]) -> Iterator[Input]:
    """Each is open only while it is read, as a rotated set may have thousands."""
    for source in [first, *others]:
        with nullcontext(first) if source is first else _open(source) as opened:
            if binary_format(opened.head) in _CAPTURES:
                yield opened
            elif opened.head:
                refuse_foreign(opened.name, opened.head)
                raise InputError(
                    f"{opened.name} is no capture, and only captures are read several at a time"
                )
            else:  # the newest of a rotated set, to which nothing was written yet
                warn(f"{opened.name} is empty")


def _read_captures(
    sources: Iterator[Input], several: bool, options: Options, capture: dict[str, Any], detail: bool
) -> Trace | Flows:
    from pushout.readers import captures
    from pushout.readers.captures.options import CaptureOptions

    if not (first := next(sources, None)):
        raise InputError("all the files are empty")
    if options.kind:
        raise InputError(f"{first.name} is a capture, which says so itself; leave out --kind")
    if options.columns or options.time_unit or options.packet_size:
        raise InputError(
            f"{first.name} is a capture, with times and lengths of its own; "
            "leave out --columns, --time-unit and --packet-size"
        )
    idle_gap, every = capture.pop("idle_gap", None), chain([first], sources)
    if options.wants_flows:
        return captures.read_connections(every, several, CaptureOptions(**capture), idle_gap)
    return captures.read_capture(every, several, CaptureOptions(**capture), detail)
