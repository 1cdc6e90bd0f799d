"""Captures, tables and flow files, read into traces."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.options import InputOptions, Needs
from pushout.readers import listings
from pushout.readers.inputs import Input, open_input
from pushout.readers.signatures import binary_format, refuse_foreign
from pushout.readers.tables.options import TableOptions
from pushout.runtime.errors import InputError
from pushout.runtime.notes import collecting, warn
from pushout.traffic.packetize import packetize
from pushout.traffic.reading import describe_reading

__all__ = ["read", "read_flows", "read_traffic"]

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
    direction: str | None = None,
    sampling: int | None = None,
) -> Trace:
    """Reads a capture, a table or a flow file. Its kind is told by its content, not its name.

    `source` is a path, `-` for standard input, a file object, or a Polars or pandas frame.
    `columns` (such as `time=ts,length=size`) and `time_unit` override what a table's header says,
    and `packet_size` gives every packet that many bytes. `rate`, `start` and `duration` serve
    flow files only: the senders' speed, and the window to turn into packets. `kind` settles
    what a file that can be read in two ways is, and `sampling` that a table shows one packet in N.

    The rest serve captures, of which `source` may list several. `port_by` is "ip", "mac", "vlan"
    or "interface"; `duplicates` "drop" or "keep"; `tunnel` "inner" or "outer"; and `class_by`
    "dscp" or "vlan". `detail` keeps each packet's frame number and flow, which `bursts` shows.
    `class_by` also picks a packet table's column of DSCPs or VLAN priorities. `direction` is "in",
    "out", "to:MAC" or "from:MAC".
    """
    given = InputOptions.parse(locals())
    traffic = read_traffic(source, given, detail=detail)
    if isinstance(traffic, Flows):
        return packetize(
            traffic, rate=rate, packet_size=packet_size, start=start, duration=duration
        )
    if given.has_window:
        warn(
            f"{traffic.source.name} lists no flows, so it is read whole; give start and "
            "duration to the function that replays it"
        )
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
    direction: str | None = None,
) -> Flows:
    """Reads a flow file, a flow table or a capture as flows, to be run with senders that react.

    A capture's TCP connections are split wherever no new data comes for `idle_gap`.
    """
    flows = read_traffic(source, InputOptions.parse(locals()), as_flows=True)
    assert isinstance(flows, Flows)
    return flows


def read_traffic(
    source: Any,
    given: InputOptions,
    *,
    as_flows: bool = False,
    with_classes: bool = True,
    detail: bool = False,
) -> Trace | Flows:
    """A trace or flows, whichever the source lists. Its notes are all that reading it raised."""
    options = TableOptions(given, as_flows, with_classes)
    with collecting() as notes:
        traffic = _read(source, given, options, detail)
    name = traffic.source.name
    if as_flows and not isinstance(traffic, Flows):
        raise InputError(
            f"{name} lists packets, and senders need flows: a table of src, dst, bytes and start, "
            "a flow file, a capture, or a workload such as websearch"
        )
    if as_flows and not traffic.source.packet_size:
        given.refuse_keys(f"{name} counts bytes", "packet_size")
    files = traffic.source.files or tuple(filter(None, [traffic.source.path]))
    # Flows are frozen, but nobody else has these yet.
    vars(traffic)["source"] = replace(traffic.source, files=files, notes=tuple(notes))
    vars(traffic)["source"] = replace(traffic.source, reading=describe_reading(traffic))
    return traffic


def _read(source: Any, given: InputOptions, options: TableOptions, detail: bool) -> Trace | Flows:
    first, *others = _listed(source)
    if listings.is_frame(first) and not others:
        return _read_listing(first, "a data frame", given, options)
    with _open(first) as opened:
        if not others and binary_format(opened.head) not in _CAPTURES:
            return _read_listing(opened, opened.name, given, options)
        from pushout.readers import captures

        for_tables = "kind", "columns", "time_unit", "packet_size", "sampling"
        given.refuse_keys(f"{opened.name} is a capture", *for_tables)
        sources = _captures(opened, others)
        if options.wants_flows:
            return captures.read_connections(sources, bool(others), given)
        return captures.read_capture(sources, bool(others), given, detail)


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
    source: Any, name: str, given: InputOptions, options: TableOptions
) -> Trace | Flows:
    given.refuse(Needs.CAPTURE, "{name} is no capture, so {flag} does not apply", name=name)
    traffic = listings.read_listing(source, options)
    if not (traffic.source.is_table and isinstance(traffic, Flows)):
        given.refuse_keys(f"{name} has no flow records", "interface", "duplicates", "sampling")
    if isinstance(traffic, Flows):
        given.refuse_keys(f"{name} lists flows", "class_by")
    return traffic


def _captures(first: Input, others: list[Any]) -> Iterator[Input]:
    """Each file is open only while it is read, as a rotated set may have thousands."""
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
