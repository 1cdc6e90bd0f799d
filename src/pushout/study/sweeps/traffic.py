"""Where a sweep's traces come from, and a trace while its runs use it."""

import os
import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pushout.model.flows import Flows
from pushout.model.scenario import Scenario
from pushout.model.traces import PacketTrace, Trace
from pushout.network.congestion import Control
from pushout.network.prepare import network_scenario
from pushout.network.scenario import NetworkScenario
from pushout.options import InputOptions
from pushout.readers import listings
from pushout.readers.inputs import open_input
from pushout.readers.signatures import binary_format
from pushout.readers.tables.options import TableOptions
from pushout.request import Request
from pushout.request.replay import Lists, replay_scenario
from pushout.request.traffic import Generated, Recorded, Traffic
from pushout.runtime.errors import InputError, blaming
from pushout.study.sweeps.identity import digest, file_digest


class TraceFile:
    """A file as it was when the sweep began."""

    def __init__(self, path: str) -> None:
        if (os.path.exists(path) and not os.path.isfile(path)) or path == "-":
            raise InputError(f"{path} is not an ordinary file; name each trace file")
        with open_input(path) as opened:
            self.is_capture = binary_format(opened.head) not in (None, "parquet")
        self.path, self._stamp = path, _stamp(path)
        self.sha256 = file_digest(path)

    def lists(self, options: InputOptions) -> Lists:
        """What the file lists, judging from its start alone."""
        if self.is_capture:
            return "packets"
        with blaming("traces"), open_input(self.path) as opened:
            return "flows" if listings.lists_flows(opened, TableOptions(options)) else "a table"

    def check_unchanged(self) -> None:
        if _stamp(self.path) != self._stamp:
            raise InputError(f"{self.path} changed while the sweep ran; start it again")


def _stamp(path: str) -> tuple[int, int, int]:
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_ctime_ns


@dataclass(frozen=True)
class Draw:
    """A request's traffic, with the seed of a workload or the state of a file."""

    traffic: Traffic
    seed: int = 0
    file: TraceFile | None = None

    @cached_property
    def key(self) -> str:
        """Cases with the same key share what is loaded."""
        traffic = self.traffic
        if isinstance(traffic, Generated):
            workload = traffic.workload
            sizes = getattr(workload, "sizes", None)
            return digest(workload.name, workload.parameters, sizes and vars(sizes), self.seed)
        assert self.file and isinstance(traffic, Recorded)
        reading = traffic.options.record() | {"start": None, "duration": None}
        reading["idle_gap"] = traffic.options.idle_gap  # Its default follows the network.
        return digest(self.file.sha256, reading, traffic.with_classes)

    def load(self) -> "Loaded":
        with blaming("traces" if self.file else "workloads"):
            loaded = Loaded(self.traffic.load(self.seed))
        if self.file:
            self.file.check_unchanged()
        return loaded


class Loaded:
    """Runs come in order of their cases, so they share the scenario that was last made."""

    def __init__(self, trace: Trace | Flows) -> None:
        self._trace, self.reading = trace, trace.source.reading
        self._lock = threading.Lock()
        self._last: tuple[Any, Scenario | NetworkScenario] | None = None

    def scenario(self, request: Request, senders: Control | None) -> Scenario | NetworkScenario:
        with self._lock:
            if self._last is None or self._last[0] != (request, senders):
                if senders is None:
                    self._last = (request, None), replay_scenario(request, self._trace)
                else:
                    self._last = (request, senders), network_scenario(request, self._trace, senders)
            return self._last[1]

    def __sizeof__(self) -> int:
        """Dask weighs this against waiting, before it copies a trace to an idle worker."""
        return 16 * len(self._trace)

    def __reduce__(self) -> tuple[Any, ...]:
        """The trace is built anew, since compiled code expects the read-only arrays made then."""
        trace = self._trace
        if isinstance(trace, Flows):
            return Loaded, (trace,)
        more: dict[str, Any] = {"names": trace.names, "source": trace.source}
        if isinstance(trace, PacketTrace):
            columns: tuple[Any, ...] = trace.time, trace.destination, trace.length
            more |= trace.optional
        else:
            columns = trace.step, trace.port, None if trace.single else trace.count
            more["ports"] = trace.ports
        return _rebuild, (type(trace), columns, more)


def _rebuild(kind: type[Trace], columns: Any, more: dict[str, Any]) -> Loaded:
    return Loaded(kind(*columns, **more))
