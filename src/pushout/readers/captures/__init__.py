"""pcap and pcapng files."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from pushout.model.columns import Name, frozen
from pushout.model.conversations import Conversations, format_addresses
from pushout.model.flows import Flows
from pushout.model.traces import PacketTrace, Source
from pushout.options import InputOptions
from pushout.readers.captures import summary
from pushout.readers.captures.copies import drop_copies
from pushout.readers.captures.reader import Columns, Reader, in_order
from pushout.readers.inputs import Input
from pushout.runtime.errors import InputError


def read_capture(
    sources: Iterable[Input], several: bool, options: InputOptions, detail: bool
) -> PacketTrace:
    reader = Reader(options, {"frame", "flow"} if detail else set(), several)
    columns, names, source = _packets(reader, sources)
    conversations = Conversations(frozen(reader.flows.keys)) if detail else None
    given: dict[str, Any] = {name: frozen(column) for name, column in columns.items()}
    return PacketTrace(**given, conversations=conversations, names=names, source=source)


def read_connections(sources: Iterable[Input], several: bool, options: InputOptions) -> Flows:
    from pushout.readers.captures.connections import to_flows

    if options.port_by != "ip":
        raise InputError("flows run between IP addresses; leave out --port-by", "port_by")
    reader = Reader(options, {"flow", "sequence"}, several)
    columns, _, source = _packets(reader, sources)
    return to_flows(in_order(columns), Conversations(reader.flows.keys), options.idle_gap, source)


def _packets(reader: Reader, sources: Iterable[Input]) -> tuple[Columns, list[Name], Source]:
    for each in sources:
        reader.read(each)
    if not reader.files:
        raise InputError("all the files are empty")
    summary.check_interfaces(reader)
    summary.warn_of_skipped(reader)
    columns, names = reader.take_columns(), _port_names(reader)
    if reader.options.direction and not names:
        ways = "in and out need a capture that records them, and to and from a MAC address in it"
        raise InputError(f"{reader.name} has no packet in that direction; {ways}", "direction")
    if side_by_side := _overlap(reader, columns):
        names = _tell_files_apart(reader, columns, names)
    copies = drop_copies(reader, columns, side_by_side) if "digest" in columns else 0
    summary.warn_of_contents(reader)
    return columns, names, summary.describe(reader, copies)


def _port_names(reader: Reader) -> list[Name]:
    keys = reader.ports.keys
    if reader.options.port_by == "vlan":
        return [number or "untagged" for number in keys[:, 1].tolist()]
    if reader.options.port_by == "interface":
        return [reader.headers.names_of(number)[0] for number in keys[:, 1].tolist()]
    return list(format_addresses(keys))


def _overlap(reader: Reader, columns: Columns) -> bool:
    """Whether the files were captured side by side, and not one after the other."""
    if len(reader.files) == 1:
        return False
    times = (columns["time"][file.rows] for file in reader.files)
    spans = sorted((int(time.min()), int(time.max())) for time in times if len(time))
    # Rotation can leave a few packets on the wrong side of the cut.
    return any(
        end - start > min(end - first, last - start) // 10
        for (first, end), (start, last) in pairwise(spans)
    )


def _tell_files_apart(reader: Reader, columns: Columns, names: list[Name]) -> list[Name]:
    """Gives each file interfaces of its own, and returns the names of the ports."""
    by_interface = reader.options.port_by == "interface"
    for number, file in enumerate(reader.files):
        if "place" in columns:
            columns["place"][file.rows] ^= number
        if by_interface:
            columns["destination"][file.rows] += number * len(names)
    if not by_interface:
        return names
    return [
        f"{file.name}:{name}" if len(names) > 1 else file.name
        for file in reader.files
        for name in names
    ]
