"""The topology files of HPCC, ConWeave and SimAI: counts, the switches' numbers, and the links.

HPCC, ConWeave:  nodes switches links
SimAI:           nodes GPUs-to-a-server NVSwitches other-switches links GPU-type
Each link:       node node rate delay error-probability

Nodes are numbered from 0, and all but the switches are hosts. Any text may follow the links.
"""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from pushout.model import limits
from pushout.model.paths import Ports, ShortestPaths, ports_of
from pushout.model.units import format_duration, parse_rate, parse_time
from pushout.options.topology import TopologyFile, check_size
from pushout.readers.flows.rows import Row, is_prose, rows
from pushout.readers.inputs import Origin
from pushout.readers.numbers import is_number
from pushout.readers.text import open_text
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn

_COUNTS = "the counts of nodes, switches and links"
_LINK = "two nodes, a rate, a delay and an error probability, as in 0 4 100Gbps 1us 0"
_NODE = re.compile(r"\d+([.,]0+)?")  # A spreadsheet may write 4 as 4.0.
_UNIT = re.compile(r"(?<=\d) (?=[^\W\d])")  # the space in "100 Gbps"


class _Header(NamedTuple):
    row: Row
    nodes: int
    links: int
    switches: dict[int, str]  # the name of each number


class _Link(NamedTuple):
    one: int
    other: int
    rate: int
    delay: int
    line: int


def read_topology(origin: Origin, name: str) -> TopologyFile:
    """`name` is the file's, as the user wrote it."""
    with open_text(origin) as text:
        lines = dropwhile(lambda row: is_prose(row.fields), rows(text))
        if (first := next(lines, None)) is None:
            raise InputError(f"{text.name} has no line of numbers; expected {_COUNTS} first")
        numeric = (row for row in lines if any(map(is_number, row.fields)))
        header = _header(first, next(numeric, None))
        links = np.array(list(_links(header, numeric)), dtype=np.int64).reshape(-1, 5)
        _check_rest(header, next(numeric, None))
    return _graph(name, header, links)


@contextmanager
def _at(row: Row) -> Iterator[None]:
    """An error within the block is given the row's file and line."""
    try:
        yield
    except InputError as error:
        raise row.error(str(error)) from None


def _header(row: Row, listed: Row | None) -> _Header:
    fields, nvswitches = row.fields, 0
    if len(fields) == 6 and all(map(is_number, fields[:5])):
        nvswitches = row.whole(fields[2], "the number of NVSwitches")
        fields = [fields[0], *fields[3:5]]
    elif len(fields) != 3:
        raise row.error(f"found {len(fields)} fields; expected {_COUNTS}, or SimAI's six fields")
    nodes, switches, links = (
        row.whole(field, f"the number of {what}")
        for field, what in zip(fields, ("nodes", "switches", "links"), strict=True)
    )
    switches += nvswitches
    if not switches or nodes < switches + 2:
        raise row.error(
            f"{switches:,} of {nodes:,} nodes are switches; a network needs a switch and two hosts"
        )
    with _at(row):
        check_size(nodes - switches, links, switches)
    if listed is None:
        raise row.error("the file ends here; expected the switches' numbers, and then the links")
    if len(listed.fields) != switches:
        raise listed.error(
            f"found {len(listed.fields):,} fields; expected the numbers of the switches, of which "
            f"line {row.line} declares {switches:,}"
        )
    names: dict[int, str] = {}
    for place, field in enumerate(listed.fields):
        if (number := _node(listed, field, row, nodes)) in names:
            raise listed.error(f"switch {number} is listed twice")
        names[number] = f"nvswitch{number}" if place < nvswitches else f"switch{number}"
    return _Header(row, nodes, links, names)


def _node(row: Row, field: str, counts: Row, nodes: int) -> int:
    if (node := row.whole(field, "a node")) >= nodes:
        raise row.error(f"there is no node {node}; line {counts.line} declares 0 to {nodes - 1}")
    return node


def _links(header: _Header, lines: Iterator[Row]) -> Iterator[_Link]:
    rate_of = cache(parse_rate)
    delay_of = cache(partial(parse_time, what="delay", most=limits.MAX_DELAY_NS))
    seen: dict[tuple[int, int], int] = {}
    has_errors = False
    for found in range(header.links):
        row = next(lines, None)
        if row is None or not is_number(row.fields[0]):
            end = f"the text in line {row.line}" if row else "the end of the file"
            raise header.row.error(
                f"{header.links:,} links are declared, but {found:,} come before {end}; "
                "correct the count, or restore the missing links"
            )
        fields = row.fields[:2] + _UNIT.sub("", " ".join(row.fields[2:])).split()
        if len(fields) != 5:
            raise row.error(f"found {len(fields)} fields; expected {_LINK}")
        one, other = sorted(_node(row, field, header.row, header.nodes) for field in fields[:2])
        if one == other:
            raise row.error(f"the link leads from node {one} to itself")
        if one not in header.switches and other not in header.switches:
            raise row.error(f"the link joins two hosts, {one} and {other}; one must be a switch")
        if (above := seen.setdefault((one, other), row.line)) != row.line:
            raise row.error(
                f"nodes {one} and {other} are linked in line {above} already; "
                "list each link once, as it leads both ways"
            )
        if fields[4] != "0" and row.decimal(fields[4], "the error probability", 1):
            if not has_errors:
                warn(
                    f"{row.text.name} gives links an error probability, first in line {row.line}; "
                    "that is not modelled, so no link loses a packet"
                )
            has_errors = True
        with _at(row):
            rate, delay = rate_of(fields[2]), delay_of(fields[3])
        yield _Link(one, other, rate, delay, row.line)


def _check_rest(header: _Header, row: Row | None) -> None:
    """HPCC's own sample goes on with links to nodes that it does not declare."""
    if row is None or len(row.fields) < 2 or not all(map(_NODE.fullmatch, row.fields[:2])):
        return
    declared = f"line {header.row.line} declares {header.links:,} links"
    if max(row.whole(field, "a node") for field in row.fields[:2]) < header.nodes:
        raise row.error(f"{declared}, and this is one more; correct the count, or remove the link")
    warn(f"in {row.text.name}, {declared}, so those from line {row.line} on are ignored")


def _graph(name: str, header: _Header, links: np.ndarray) -> TopologyFile:
    """`links` has a `_Link` in each row. A switch that has no link is left out."""
    ends, rate, delay, line = links[:, :2], links[:, 2], links[:, 3], links[:, 4]
    degree = np.bincount(ends.ravel(), minlength=header.nodes)
    hosts = np.setdiff1d(np.arange(header.nodes), list(header.switches))
    switches = [switch for switch in sorted(header.switches) if degree[switch]]
    fewest, most = hosts[degree[hosts].argmin()], hosts[degree[hosts].argmax()]
    if not degree[fewest]:
        raise header.row.error(f"node {fewest} has no link; add one, or correct the count of nodes")
    if degree[most] > limits.MAX_HOST_LINKS:
        raise header.row.text.error(
            line[(ends == most).any(axis=1)][limits.MAX_HOST_LINKS],
            f"host {most} has more links than the limit of {limits.MAX_HOST_LINKS}; "
            "if it is a switch, list it as one",
        )
    if delay.max() > limits.MAX_DELAY_RATIO * delay.min():
        raise header.row.text.error(
            line[delay.argmax()],
            f"the delay is past the limit of {limits.MAX_DELAY_RATIO:,} times the least, which is "
            f"{format_duration(delay.min())} in line {line[delay.argmin()]}",
        )
    device = np.zeros(header.nodes, dtype=np.int64)
    device[np.append(hosts, switches)] = np.arange(len(hosts) + len(switches))
    ports = ports_of(device[ends], rate, delay)
    with _at(header.row):
        check_size(len(hosts), degree[switches].sum(), len(switches))
        host_rate, round_trip = _measure(ports, hosts)
    names = tuple(header.switches[switch] for switch in switches)
    digest = hashlib.sha256(links[:, :4].tobytes() + repr(names).encode()).hexdigest()
    return TopologyFile(name, digest, host_rate, round_trip, hosts, names, ports)


def _measure(ports: Ports, hosts: np.ndarray) -> tuple[int, int]:
    """The hosts' usual rate, and the longest round trip."""
    paths = ShortestPaths(len(hosts), ports.device, ports.peer)
    if apart := paths.unconnected():
        raise InputError(
            f"no path leads from host {hosts[apart[0]]} to host {hosts[apart[1]]}; "
            "add a link between switches, as hosts do not forward"
        )
    first = paths.first_interface
    slowest = np.minimum.reduceat(ports.rate[: first[-1]], first[:-1])
    rates, counts = np.unique(slowest, return_counts=True)
    round_trip, _ = paths.longest(2 * ports.delay, np.ones_like(ports.rate))
    return int(rates[counts.argmax()]), round_trip
