"""The three things that traffic can be given as: files, a workload, or a trace or flows."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pushout.model.flows import Flows
from pushout.model.traces import Trace
from pushout.options import InputOptions
from pushout.readers import read_traffic
from pushout.runtime.notes import announce
from pushout.workloads.workload import Workload


class WorkloadSpec(NamedTuple):
    """A workload as written, and further parameters for it."""

    text: str
    parameters: Mapping[str, Any]


@dataclass(frozen=True)
class Recorded:
    """Whatever `read` takes. Flows stay flows, since their packets depend on the switch."""

    origin: Any
    options: InputOptions
    as_flows: bool = False
    with_classes: bool = True
    detail: bool = False

    @property
    def files(self) -> tuple[str, ...]:
        every = self.origin if isinstance(self.origin, list | tuple) else [self.origin]
        paths = [os.fspath(each) for each in every if isinstance(each, str | os.PathLike)]
        return tuple("/dev/stdin" if path == "-" else path for path in paths)

    def load(self, seed: int = 0) -> Trace | Flows:
        traffic = read_traffic(
            self.origin,
            self.options,
            as_flows=self.as_flows,
            with_classes=self.with_classes,
            detail=self.detail,
        )
        announce(traffic.source.reading)
        return traffic


@dataclass(frozen=True)
class Generated:
    """Each seed draws the workload afresh."""

    spec: str
    workload: Workload
    as_flows: bool = False

    @property
    def files(self) -> tuple[str, ...]:
        return self.workload.files

    def load(self, seed: int = 0) -> Trace | Flows:
        return self.workload.flows(seed) if self.as_flows else self.workload.generate(seed)


@dataclass(frozen=True)
class InMemory:
    traffic: Trace | Flows

    @property
    def files(self) -> tuple[str, ...]:
        return self.traffic.source.files

    def load(self, seed: int = 0) -> Trace | Flows:
        return self.traffic


Traffic = Recorded | Generated | InMemory
