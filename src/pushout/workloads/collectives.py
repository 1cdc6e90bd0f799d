"""Collectives, sized as in nccl-tests. Each message is a flow, and together they are one query."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from pushout.model import limits
from pushout.model.columns import Int64s
from pushout.model.flows import NONE, Flows, Triggers
from pushout.model.traces import PacketTrace, Source
from pushout.model.units import parse_bytes
from pushout.runtime.errors import InputError
from pushout.traffic.packetize import packetize
from pushout.workloads.workload import USUAL_PORTS, Timed, hosts, one_of, parameter


def _size(value: object, what: str) -> int:
    return parse_bytes(value, what, 1, limits.MAX_FLOW_BYTES)


class Messages(NamedTuple):
    destination: Int64s  # a rank
    size: Int64s
    triggers: Triggers | None = None


@dataclass(frozen=True, kw_only=True)
class Collective(Timed):
    ports: int = parameter(None, hosts, "Hosts (as many as ranks unless given)")
    ranks: int = parameter(None, hosts, "Hosts that take part (all of a network's, or 16)")
    bytes: int = parameter("1MB", _size, "Size of each rank's send buffer")
    placement: str = parameter(
        "ordered", one_of("ordered", "shuffled"), "Of ranks on hosts: ordered or shuffled"
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "ports", self.ports or self.ranks or USUAL_PORTS)
        object.__setattr__(self, "ranks", self.ranks or self.ports)
        if self.ranks > self.ports:
            raise InputError(
                f"{self.name}: {self.ranks:,} ranks need a host each, and there are {self.ports:,}"
            )
        if self.bytes < self.ranks:
            raise InputError(f"{self.name}: bytes must be at least ranks ({self.ranks:,})")
        if (flows := self.ranks * self.messages_each) > limits.MAX_FLOWS:
            raise InputError(
                f"{self.name} would make {flows:,} flows, past the limit of "
                f"{limits.MAX_FLOWS:,}; ask for fewer ranks"
            )

    @property
    @abstractmethod
    def messages_each(self) -> int:
        """How many messages each rank sends."""

    @abstractmethod
    def messages(self, step: Int64s, rank: Int64s) -> Messages:
        """The message that each rank sends in each step."""

    def draw_flows(self, random: Generator, source: Source) -> Flows:
        shuffled = self.placement == "shuffled"
        host = random.permutation(self.ports) if shuffled else np.arange(self.ports)
        step, rank = np.divmod(np.arange(self.messages_each * self.ranks), self.ranks)
        destination, size, triggers = self.messages(step, rank)
        zeros = np.zeros_like(size)
        ends = host[rank], host[destination]
        return Flows(*ends, size, start=zeros, query=zeros, triggers=triggers, source=source)

    def measure(self, trace: PacketTrace | Flows) -> dict[str, Any]:
        count = "flows" if isinstance(trace, Flows) else "packets"
        return {count: len(trace), "bytes": trace.bytes}


@dataclass(frozen=True, kw_only=True)
class AllReduce(Collective):
    """A ring all-reduce: each rank passes a chunk on to the next as soon as it has received it."""

    name = "allreduce"

    @property
    def messages_each(self) -> int:
        return 2 * (self.ranks - 1)  # Half of them reduce the chunks, and half hand them round.

    def messages(self, step: Int64s, rank: Int64s) -> Messages:
        chunk = (rank - step) % self.ranks
        # Each message has a trigger of its own, since one chunk may overtake another.
        trigger = step * self.ranks + chunk
        triggers = Triggers(
            awaited=np.where(step > 0, trigger - self.ranks, NONE),
            firings=np.minimum(step, 1),
            on_sent=np.full_like(step, NONE),
            on_received=np.where(step < self.messages_each - 1, trigger, NONE),
        )
        return Messages((rank + 1) % self.ranks, (self.bytes + chunk) // self.ranks, triggers)

    def draw(self, random: Generator, source: Source) -> PacketTrace:
        raise InputError(
            "allreduce has no fixed packets, as each step waits for the one before; run it with "
            "--senders, or save its flows as a .cm file"
        )


@dataclass(frozen=True, kw_only=True)
class AllToAll(Collective):
    """An all-to-all: every rank sends an equal share of its buffer to every other, all at once."""

    name = "alltoall"

    @property
    def messages_each(self) -> int:
        return self.ranks - 1  # A rank's own share crosses no link.

    def messages(self, step: Int64s, rank: Int64s) -> Messages:
        share = np.full_like(rank, self.bytes // self.ranks)
        return Messages((rank + step + 1) % self.ranks, share)

    def draw(self, random: Generator, source: Source) -> PacketTrace:
        return packetize(self.draw_flows(random, source), rate=self.rate)
