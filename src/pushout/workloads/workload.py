"""What all generators share: parameters that are declared once, then parsed and checked."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from pushout.model import limits
from pushout.model.flows import Flows
from pushout.model.traces import DrawnFor, Source, Trace
from pushout.model.units import parse_count, parse_fraction, parse_rate
from pushout.options.declaration import Parser
from pushout.runtime.errors import InputError, suggest

USUAL_PORTS = 16


def parameter(default: object, parse: Parser, help: str) -> Any:
    """A field of a workload. The default is given as a user would write it."""
    value = None if default is None else parse(default, "default")
    return dataclasses.field(default=value, metadata={"parse": parse, "help": help, "as": default})


def whole(least: int, most: int) -> Parser:
    return lambda value, what: parse_count(value, what, least, most)


def hosts(value: object, what: str) -> int:
    return parse_count(value, what, 2, limits.MAX_WORKLOAD_PORTS)


def one_of(*choices: str) -> Parser:
    def parse(value: object, what: str) -> str:
        if (word := str(value).strip().lower().replace("_", "-")) not in choices:
            raise InputError(f'{what} is "{value!s:.40}"; {suggest(word, choices)}')
        return word

    return parse


def real(least: float, most: float) -> Parser:
    def parse(value: object, what: str) -> float:
        number = float(parse_fraction(value, what))
        if not least <= number <= most:
            raise InputError(f"{what} is {value}; it must be from {least:,} to {most:,}")
        return number

    return parse


@dataclasses.dataclass(frozen=True, kw_only=True)
class Workload(ABC):
    """A generator with its parameters. They are checked when it is made."""

    name: ClassVar[str]
    timed: ClassVar[bool]
    ports: int  # Each workload declares it again, as a parameter.

    @property
    def parameters(self) -> dict[str, Any]:
        """Plain numbers in bytes, nanoseconds and bits a second; `generate` takes them back."""
        return {key: value for key, value in dataclasses.asdict(self).items() if value is not None}

    @property
    def files(self) -> tuple[str, ...]:
        """The files that it reads."""
        return ()

    @property
    def drawn_for(self) -> DrawnFor:
        return DrawnFor(self.name, self.ports, None)

    def generate(self, seed: int) -> Trace:
        return self.draw(*self._seeded(seed))

    def flows(self, seed: int) -> Flows:
        """The traffic before it becomes packets, for senders that react."""
        return self.draw_flows(*self._seeded(seed))

    def _seeded(self, seed: int) -> tuple[np.random.Generator, Source]:
        seed = parse_count(seed, "seed", 0, 2**63 - 1)
        details = {"workload": self.name, "parameters": self.parameters, "seed": seed}
        return np.random.default_rng(seed), Source(
            format="generated", files=self.files, workload=self.drawn_for, details=details
        )

    @abstractmethod
    def draw(self, random: np.random.Generator, source: Source) -> Trace: ...

    @abstractmethod
    def draw_flows(self, random: np.random.Generator, source: Source) -> Flows: ...

    @abstractmethod
    def measure(self, trace: Any) -> dict[str, Any]:
        """The size of a trace that was drawn, and the load that it came to."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Timed(Workload):
    timed = True
    rate: int = parameter("10Gbps", parse_rate, "Speed of every link")

    @property
    def drawn_for(self) -> DrawnFor:
        return DrawnFor(self.name, self.ports, self.rate)
