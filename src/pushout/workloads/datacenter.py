"""Timed workloads: Poisson flows between the hosts of a switch or a fabric, with incast on top."""

import os
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import Int64s
from pushout.model.flows import NONE, PACKET_SIZE, Flows
from pushout.model.traces import PacketTrace, Source
from pushout.model.units import NS_PER_SECOND, parse_bytes, parse_count, parse_size, parse_time
from pushout.readers.flows.cdf import SizeDistribution, read_cdf
from pushout.runtime.errors import InputError
from pushout.traffic.wire import SHORTEST_FRAME
from pushout.workloads import distributions
from pushout.workloads.workload import USUAL_PORTS, Timed, hosts, one_of, parameter, real, whole


def _bytes(value: object, what: str) -> int:
    return parse_count(parse_size(value, what), f"{what}, in bytes,", 0, limits.MAX_FLOW_BYTES)


def _frame(value: object, what: str) -> int:
    return parse_bytes(value, what, SHORTEST_FRAME, limits.MAX_FLOW_PACKET_BYTES)


_where = one_of("any", "other-leaves", "next-leaf")


class _Drawn(NamedTuple):
    sender: Int64s
    destination: Int64s
    size: Int64s
    start: Int64s
    under_way: NDArray[Any]  # at time 0


def _joined(one: _Drawn, other: _Drawn) -> _Drawn:
    return _Drawn(*map(np.append, one, other))


def _distinct(random: Generator, among: int, rows: int, each: int) -> Int64s:
    """Rows of `each` different numbers below `among`, with every such set equally likely."""
    if 2 * each > among:
        return random.permuted(np.tile(np.arange(among), (rows, 1)), axis=1)[:, :each]
    picks = np.sort(random.integers(among, size=(rows, each)))
    while (twice := picks[:, 1:] == picks[:, :-1]).any():
        picks[:, 1:][twice] = random.integers(among, size=twice.sum())
        picks.sort()
    return picks


@dataclass(frozen=True, kw_only=True)
class Datacenter(Timed):
    ports: int = parameter(USUAL_PORTS, hosts, "Hosts, one on each port")
    load: float = parameter(0.5, real(0, 0.99), "Mean use of each link, before incast")
    duration: int = parameter("100ms", parse_time, "Length of the trace")
    incast: int = parameter(0, _bytes, "Size of each incast, from all its senders together")
    fanin: int = parameter(16, whole(1, limits.MAX_FANIN), "Senders in each incast")
    interval: int = parameter("5ms", parse_time, "Mean time between incasts, over all ports")
    packet_size: int = parameter(PACKET_SIZE, _frame, "Bytes in a full packet")
    leaf: int | None = parameter(None, whole(1, limits.MAX_WORKLOAD_PORTS), "Hosts to a leaf")
    peers: str | None = parameter(None, _where, "Flows go to: any, other-leaves or next-leaf")
    answers: str | None = parameter(None, _where, "Incasts come from: likewise")
    answer_window: str | None = parameter(
        None, one_of("usual", "whole"), "An incast sender's initial window: usual or whole"
    )

    @property
    @abstractmethod
    def sizes(self) -> SizeDistribution: ...

    def __post_init__(self) -> None:
        if not self.load and not self.incast:
            raise InputError(f"{self.name}: with load=0 and no incast there is no traffic")
        if 0 < self.incast < self.fanin:
            raise InputError(f"{self.name}: an incast needs at least a byte from each sender")
        if self.leaf is None and {self.peers, self.answers} - {None, "any"}:
            raise InputError(f"{self.name}: say how many hosts a leaf has, as in leaf=16")
        flows = self._background_flows + self._incasts * self.fanin
        volume = self._background_flows * self.sizes.mean + self._incasts * self.incast
        for count, what, limit in (
            (flows + self.ports * self.load / (1 - self.load), "flows", limits.MAX_FLOWS),
            (volume / self.packet_size, "packets", limits.MAX_FLOW_PACKETS),
        ):
            if count > limit:
                raise InputError(
                    f"{self.name} would make about {round(count):,} {what}, past the limit of "
                    f"{limit:,}; ask for a shorter duration"
                )

    @property
    def _background_flows(self) -> float:
        bits = self.load * self.ports * self.rate * self.duration / NS_PER_SECOND
        return bits / (8 * self.sizes.mean)

    @property
    def _incasts(self) -> float:
        return self.duration / self.interval if self.incast else 0

    def draw(self, random: Generator, source: Source) -> PacketTrace:
        from pushout.traffic.packetize.packetizer import Packetizer  # loads Numba

        background, incasts = self._draw_both(random)
        # In a trace, an incast's senders have links of their own, beyond the hosts.
        outsiders = self.ports + np.arange(len(incasts.sender))
        sender, destination, size, start, _ = _joined(
            background, incasts._replace(sender=outsiders)
        )
        flows = Flows(sender, destination, self._padded(size), start)
        source = replace(source, from_flows=True, details={**source.details, "flows": len(flows)})
        return Packetizer(flows, self.rate, self.packet_size).take(self.duration, source)

    def draw_flows(self, random: Generator, source: Source) -> Flows:
        """In order of their starts. Each incast is a query; flows under way are background."""
        background, incasts = self._draw_both(random)
        sender, destination, size, start, under_way = _joined(background, incasts)
        by_start = np.argsort(np.argsort(incasts.start[:: self.fanin], kind="stable"))
        query = np.append(np.full(len(background.size), NONE), np.repeat(by_start, self.fanin))
        order = np.argsort(start, kind="stable")
        columns = (column[order] for column in (sender, destination, size, start))
        window = np.where(query == NONE, NONE, size)[order]
        return Flows(
            *columns,
            query=query[order],
            background=under_way[order],
            window=window if self.answer_window == "whole" else None,
            source=source,
        )

    def measure(self, trace: PacketTrace | Flows) -> dict[str, Any]:
        sizes = {"bytes": trace.bytes, "mean_flow_size": self.sizes.mean}
        if isinstance(trace, Flows):  # They may outlast the duration, so their bytes give no load.
            return {"flows": len(trace), **sizes}
        capacity = self.ports * self.rate * self.duration / (8 * NS_PER_SECOND)
        return {"packets": trace.packets, **sizes, "load": trace.bytes / capacity}

    def _draw_both(self, random: Generator) -> tuple[_Drawn, _Drawn]:
        # Checked only now, as a network may yet have set `ports`.
        if self.leaf and (self.ports % self.leaf or self.ports == self.leaf):
            raise InputError(
                f"{self.name}: {self.ports:,} hosts do not make two or more leaves of "
                f"{self.leaf:,}; change ports or leaf"
            )
        # Separate streams: with one seed, the background is the same whatever the incast.
        background, incast = random.spawn(2)
        return self._draw_background(background), self._draw_incasts(incast)

    def _draw_background(self, random: Generator) -> _Drawn:
        """A host's link is a processor-sharing queue, which starts in its stationary state.

        From an empty start, the long flows that carry most bytes would be missing for seconds.
        """
        under_way = np.repeat(
            np.arange(self.ports), random.geometric(1 - self.load, self.ports) - 1
        )
        count = random.poisson(self._background_flows)
        sender = np.append(under_way, random.integers(self.ports, size=count))
        first, among = self._partners(sender, self.peers)
        destination = (first + random.integers(among, size=len(sender))) % self.ports
        size = np.append(
            self.sizes.sample_remaining(random, len(under_way)), self.sizes.sample(random, count)
        )
        # Each host is somewhere within a packet, or all would send in step.
        packet_time = 8 * NS_PER_SECOND * self.packet_size // self.rate
        phase = random.integers(packet_time + 1, size=self.ports)
        start = np.append(phase[under_way], random.integers(self.duration, size=count))
        sizes = np.maximum(np.rint(size).astype(np.int64), 1)
        return _Drawn(sender, destination, sizes, start, np.arange(len(sender)) < len(under_way))

    def _draw_incasts(self, random: Generator) -> _Drawn:
        """Hosts other than the destination start equal shares at one instant."""
        count = random.poisson(self._incasts)
        start = random.integers(self.duration, size=(count, 1))
        destination = random.integers(self.ports, size=(count, 1))
        first, among = self._partners(destination, self.answers)
        others = _distinct(random, among, count, min(self.fanin, among))
        sender = (first + others[:, np.arange(self.fanin) % others.shape[1]]) % self.ports
        share = (self.incast + np.arange(self.fanin)) // self.fanin
        return _Drawn(*map(np.ravel, np.broadcast_arrays(sender, destination, share, start, False)))

    def _partners(self, host: Int64s, where: str | None) -> tuple[Int64s, int]:
        """The first of the hosts that each may talk to, and how many follow on round the ring."""
        if self.leaf is None or where in (None, "any"):
            return host + 1, self.ports - 1
        among = self.leaf if where == "next-leaf" else self.ports - self.leaf
        return (host // self.leaf + 1) * self.leaf, among

    def _padded(self, size: Int64s) -> Int64s:
        last_packet = (size - 1) % self.packet_size + 1
        return size + np.maximum(SHORTEST_FRAME - last_packet, 0)


@dataclass(frozen=True, kw_only=True)
class WebSearch(Datacenter):
    """Poisson flows with the web-search sizes of the DCTCP paper, plus incast."""

    name = "websearch"
    sizes = distributions.WEB_SEARCH


@dataclass(frozen=True, kw_only=True)
class DataMining(Datacenter):
    """Poisson flows with the data-mining sizes of the VL2 paper, plus incast."""

    name = "datamining"
    sizes = distributions.DATA_MINING


def _path(value: object, what: str) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{what} is {value!s:.40}; expected the name of a file")
    return str(value)


@dataclass(frozen=True, kw_only=True)
class FromCdf(Datacenter):
    """Poisson flows with sizes from a CDF file, plus incast."""

    name = "flows"
    cdf: str | None = parameter(None, _path, "File of sizes and cumulative probabilities")
    unit: int | None = parameter(None, _bytes, "Of that file's sizes, if not bytes")

    @cached_property
    def sizes(self) -> SizeDistribution:
        if self.cdf is None:
            raise InputError("flows needs a flow-size distribution, as in flows:cdf=sizes.txt")
        if self.unit == 0:
            raise InputError("flows: unit must be at least 1B")
        return read_cdf(self.cdf, self.unit)

    @property
    def files(self) -> tuple[str, ...]:
        return (self.cdf,) if self.cdf else ()
