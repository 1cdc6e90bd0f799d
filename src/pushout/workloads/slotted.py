"""Slotted workloads. `load` is the mean number of packets for each port in each step."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pushout.model import limits
from pushout.model.columns import Int64s, frozen
from pushout.model.flows import Flows
from pushout.model.traces import SlottedTrace, Source
from pushout.readers.growing import Growing
from pushout.runtime.errors import InputError
from pushout.runtime.progress import task
from pushout.workloads.workload import USUAL_PORTS, Workload, parameter, real, whole

DEFAULT_STEPS = 10_000

Batch = tuple[Int64s, Int64s]  # steps and ports, in order of arrival

_BATCH_PACKETS = 1 << 16
_PORT_BITS = limits.MAX_PORTS.bit_length()
_LOT_BITS = 63 - _PORT_BITS - 20  # of a sort key: 20 bits of step, a random lot, and the port
_BATCH_STEPS = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Slotted(Workload):
    timed = False
    ports: int = parameter(USUAL_PORTS, whole(1, limits.MAX_WORKLOAD_PORTS), "Output ports")
    load: float = parameter(0.9, real(0.001, 100), "Mean packets a step for each port")
    steps: int | None = parameter(None, whole(1, limits.MAX_STEP), "Steps (10,000 unless given)")
    packets: int | None = parameter(None, whole(1, limits.MAX_ROWS), "Instead of steps: packets")

    def __post_init__(self) -> None:
        if self.steps and self.packets:
            raise InputError(f"{self.name}: give either steps or packets, not both")
        if not self.packets:
            object.__setattr__(self, "steps", self.steps or DEFAULT_STEPS)
        if self._expected_packets > limits.MAX_ROWS:
            raise InputError(
                f"{self.name} would make about {self._expected_packets:,} packets, past the "
                f"limit of {limits.MAX_ROWS:,}; ask for fewer steps"
            )

    @property
    def _expected_packets(self) -> int:
        return self.packets or round((self.steps or 0) * self.ports * self.load)

    @abstractmethod
    def batches(self, random: Generator, steps: int) -> Iterator[Batch]:
        """Without end, the arrivals of the next `steps` steps, which count from 0 each time."""

    def draw(self, random: Generator, source: Source) -> SlottedTrace:
        batch_steps = min(math.ceil(_BATCH_PACKETS / (self.ports * self.load)), _BATCH_STEPS)
        steps, ports, done = Growing("q"), Growing("i"), 0
        with task(f"Generating {self.name}", total=self._expected_packets) as advance:
            for step, port in self.batches(random, batch_steps):
                if self.packets:
                    wanted = self.packets - len(steps)
                else:
                    wanted = int(np.searchsorted(step, (self.steps or 0) - done))
                steps.add(step[:wanted] + done)
                ports.add(port[:wanted])
                done += batch_steps
                advance(len(step))
                if len(steps) == self.packets or done >= (self.steps or math.inf):
                    break
        columns = frozen(steps.array()), frozen(ports.array())
        return SlottedTrace(*columns, ports=self.ports, names=range(self.ports), source=source)

    def draw_flows(self, random: Generator, source: Source) -> Flows:
        raise InputError(f"{self.name} is slotted, and has no flows; choose one such as websearch")

    def measure(self, trace: SlottedTrace) -> dict[str, Any]:
        steps = self.steps or int(trace.step[-1]) + 1
        return {"packets": trace.packets, "steps": steps, "load": len(trace) / steps / self.ports}


@dataclass(frozen=True, kw_only=True)
class Bernoulli(Slotted):
    """Each input gets a packet with a fixed chance each step, for a port chosen uniformly."""

    name = "bernoulli"

    def batches(self, random: Generator, steps: int) -> Iterator[Batch]:
        inputs = self.ports * math.ceil(self.load)
        while True:
            arrivals = random.binomial(inputs, self.load / math.ceil(self.load), steps)
            step = np.repeat(np.arange(steps), arrivals)
            yield step, self.choose_ports(random, len(step))

    def choose_ports(self, random: Generator, count: int) -> Int64s:
        return random.integers(self.ports, size=count)


@dataclass(frozen=True, kw_only=True)
class Hotspot(Bernoulli):
    """Bernoulli arrivals, of which a few hot ports draw a fixed share."""

    name = "hotspot"
    hot: int = parameter(2, whole(1, limits.MAX_WORKLOAD_PORTS), "Hot ports: the lowest numbers")
    share: float = parameter(0.25, real(0, 1), "The share of all packets that goes to them")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hot >= self.ports:
            raise InputError(f"hotspot: hot is {self.hot}; it must be below ports ({self.ports})")

    def choose_ports(self, random: Generator, count: int) -> Int64s:
        hot = random.integers(self.hot, size=count)
        cold = random.integers(self.hot, self.ports, size=count)
        return np.where(random.random(count) < self.share, hot, cold)


@dataclass(frozen=True, kw_only=True)
class OnOff(Slotted):
    """Each port is on or off for geometric times, and gets a burst of packets while on."""

    name = "onoff"
    burst: float = parameter(20, real(1, 10**6), "Mean steps for which a port stays on")
    fanin: int = parameter(4, whole(1, limits.MAX_FANIN), "Packets a step while a port is on")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.load > (most := self.fanin * self.burst / (self.burst + 1)):
            raise InputError(
                f"onoff: a port rests at least a step between bursts, so with this fanin and "
                f"burst the load is at most {most:.4g}; raise fanin"
            )

    def batches(self, random: Generator, steps: int) -> Iterator[Batch]:
        on = random.random(self.ports) < self.load / self.fanin  # the stationary state
        while True:
            port, first, length = self._bursts(random, on, steps)
            step = np.repeat(first - (np.cumsum(length) - length), length) + np.arange(length.sum())
            key = np.repeat(step << (_LOT_BITS + _PORT_BITS) | np.repeat(port, length), self.fanin)
            # Drop-tail policies favour whoever comes first in a step, so that order is by lot.
            key |= random.integers(1 << _LOT_BITS, size=len(key)) << _PORT_BITS
            key.sort()
            yield key >> (_LOT_BITS + _PORT_BITS), key & ((1 << _PORT_BITS) - 1)

    def _bursts(self, random: Generator, on: NDArray[np.bool_], steps: int) -> Int64s:
        """Rows of each burst's port, first step and length; `on` is moved on by `steps`.

        Geometric times have no memory, so each batch may draw them afresh.
        """
        rest = max(self.burst * (self.fanin / self.load - 1), 1)
        cycles = math.ceil(steps / (self.burst + rest))
        port, clock = np.arange(self.ports), np.zeros(self.ports, np.int64)
        resting, found = ~on, []
        on[:] = False
        while len(port):
            length = random.geometric(1 / self.burst, (len(port), cycles))
            pause = random.geometric(1 / rest, length.shape)
            pause[~resting, 0] = 0
            end = clock[:, None] + np.cumsum(pause + length, axis=1)
            first, owner = end - length, np.broadcast_to(port[:, None], end.shape)
            on[owner[(first <= steps) & (steps < end)]] = True
            found.append(np.array([owner, first, np.minimum(end, steps) - first])[:, first < steps])
            short = end[:, -1] < steps
            port, clock, resting = port[short], end[short, -1], np.ones(short.sum(), bool)
        return np.concatenate(found, axis=1)
