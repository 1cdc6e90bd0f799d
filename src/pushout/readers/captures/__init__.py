"""pcap and pcapng files."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pushout.model.columns import Name, frozen, sorted_by
from pushout.model.conversations import Conversations, spell_addresses
from pushout.model.flows import Flows
from pushout.model.traces import PacketTrace, Source
from pushout.options import InputOptions
from pushout.readers.captures import copies
from pushout.readers.captures.account import Account
from pushout.readers.captures.frames import SLL
from pushout.readers.captures.reader import SAMPLE, Reader
from pushout.readers.inputs import Input
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

Columns = dict[str, NDArray[Any]]


def read_capture(
    sources: Iterable[Input], several: bool, options: InputOptions, detail: bool
) -> PacketTrace:
    reader = Reader(options, {"frame", "flow"} if detail else set(), several)
    columns, names, source = _packets(reader, sources)
    _tell(source)
    conversations = Conversations(frozen(reader.flows.keys)) if detail else None
    given: dict[str, Any] = {name: frozen(column) for name, column in columns.items()}
    return PacketTrace(**given, conversations=conversations, names=names, source=source)


def read_connections(sources: Iterable[Input], several: bool, options: InputOptions) -> Flows:
    from pushout.readers.captures.connections import to_flows

    if options.port_by != "ip":
        raise InputError("flows run between IP addresses; leave out --port-by", "port_by")
    reader = Reader(options, {"flow", "sequence"}, several)
    columns, _, source = _packets(reader, sources)
    flows = to_flows(_in_order(columns), Conversations(reader.flows.keys), options.idle_gap, source)
    _tell(flows.source)
    return flows


def _tell(source: Source) -> None:
    for note in source.notes:
        warn(note)


def _packets(reader: Reader, sources: Iterable[Input]) -> tuple[Columns, list[Name], Source]:
    for each in sources:
        reader.read(each)
    columns, account = reader.take_columns(), Account(reader)
    names = _port_names(reader)
    if side_by_side := _overlap(reader, columns):
        names = _tell_files_apart(reader, columns, names)
    if "digest" in columns:
        interfaces = sum(map(reader.is_chosen, reader.seen))
        _drop_copies(reader, columns, account, side_by_side or reader.cooked or interfaces > 1)
    return columns, names, account.source()


def _port_names(reader: Reader) -> list[Name]:
    keys = reader.ports.keys
    if reader.options.port_by == "vlan":
        return [number or "untagged" for number in keys[:, 1].tolist()]
    if reader.options.port_by == "interface":
        return [reader.headers.names_of(number)[0] for number in keys[:, 1].tolist()]
    return list(spell_addresses(keys))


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
    """Each file then has interfaces of its own."""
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


def _in_order(columns: Columns) -> Columns:
    time = columns.pop("time")
    return dict(zip(["time", *columns], sorted_by(time, *columns.values()), strict=True))


def _drop_copies(reader: Reader, columns: Columns, account: Account, many_places: bool) -> None:
    asked = reader.options.duplicates == "drop"
    if reader.untimed:
        del columns["digest"], columns["place"]
        return
    if asked or many_places:
        columns |= _in_order(columns)
        # The first kind of cooked header does not name the interface.
        unnamed = copies.WITHIN_A_HOST_NS if SLL in reader.headers.links else copies.NEVER
        marks = columns["time"], columns["digest"], columns["place"]
        original = copies.find_copies(*marks, copies.WINDOW_NS if asked else unnamed)
        kept = original == copies.ORIGINAL
        if not kept.all():
            account.copies = len(kept) - int(np.count_nonzero(kept))
            if reader.options.port_by != "ip":  # It was going where it was last seen.
                ports = columns["destination"] = columns["destination"].copy()
                ports[original[~kept]] = ports[~kept]
            for name in columns:
                columns[name] = columns[name][kept]
    digest, place = columns.pop("digest")[:SAMPLE], columns.pop("place")[:SAMPLE]
    if not asked:
        time, digest, place = sorted_by(columns["time"][:SAMPLE], digest, place)
        original = copies.find_copies(time, digest, place, copies.WINDOW_NS)
        account.suspected = int(np.count_nonzero(original != copies.ORIGINAL)), len(original)
