"""The certificate file: a schedule that reaches the optimum, and cuts that bound it."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from pushout.model.columns import chunks
from pushout.model.flows import Flows
from pushout.model.limits import MAX_CERTIFICATE_BYTES
from pushout.model.scenario import Scenario
from pushout.model.traces import SlottedTrace, Trace
from pushout.model.units import spell_rate
from pushout.offline.best import Optimum, slotted_only
from pushout.offline.checker import Infeasible, Row, bound_from, delivered_by
from pushout.options import InputOptions, SwitchOptions
from pushout.request import Request, prepare, resolve
from pushout.request.replay import load_trace
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, read_document, write_text
from pushout.runtime.progress import task
from pushout.runtime.version import VERSION

FORMAT = "pushout-certificate/1"

_WINDOW = ("start", "duration")

# A setting given to `verify` takes the place of these recorded ones too.
_REPLACES = {
    "load": ("rate",),
    "ports": ("port_map",),
    "port_map": ("ports",),
    "switch": ("buffer", "cell", "ports", "rate"),
}


@dataclass(frozen=True, eq=False)
class Certificate:
    buffer: int
    delivered: int
    cuts: list[int]
    schedule: list[int]  # packets accepted from each row, with rows stably sorted by step
    trace_sha256: str
    parameters: Mapping[str, Any]  # the settings that made a slotted trace of the input
    reading: Mapping[str, Any] = field(default_factory=dict)  # the options that read the input

    @classmethod
    def of(cls, optimum: Optimum) -> Self:
        scenario = slotted_only(optimum.scenario, "a certificate")
        return cls(
            scenario.buffer,
            optimum.delivered,
            optimum.cuts.tolist(),
            optimum.schedule.tolist(),
            _digest(scenario.trace),
            scenario.parameters,
        )

    def save(self, path: PathLike) -> None:
        document = {"format": FORMAT, "version": VERSION, **vars(self)}
        lines = (
            f'"{key}": {json.dumps(value, separators=(",", ":"))}'
            for key, value in document.items()
        )
        write_text(path, "{\n  " + ",\n  ".join(lines) + "\n}\n")

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """The last three keys may be absent, so that another solver can write one."""
        document = {"trace_sha256": "", "parameters": {}, "reading": {}}
        document |= read_document(path, FORMAT, MAX_CERTIFICATE_BYTES)
        for keys, expected, is_valid in (
            (("buffer", "delivered"), "a whole number", lambda n: type(n) is int and n >= 0),
            (("cuts", "schedule"), "a list of whole numbers", _is_list_of_integers),
            (("trace_sha256",), "text", lambda text: isinstance(text, str)),
            (("parameters",), "an object of settings", _is_settings),
            (("reading",), "an object of options for reading", _is_reading),
        ):
            for key in keys:
                if not is_valid(document.get(key)):
                    raise InputError(f'{path}: "{key}" is missing or is not {expected}')
        values: dict[str, Any] = {each.name: document[each.name] for each in fields(cls)}
        return cls(**values)


def _is_list_of_integers(value: object) -> bool:
    return isinstance(value, list) and set(map(type, value)) <= {int}


def _is_settings(value: object) -> bool:
    return isinstance(value, dict) and value.keys() <= {*SwitchOptions.declared(), *_WINDOW}


def _is_reading(value: object) -> bool:
    known: dict[str, type] = dict.fromkeys([*InputOptions.declared(), "rate"], str)
    known |= {"packet_size": int, "sampling": int}
    return isinstance(value, dict) and all(type(value[key]) is known.get(key) for key in value)


def _digest(trace: SlottedTrace) -> str:
    digest = hashlib.sha256()
    for part in chunks(len(trace)):
        rows = np.stack([trace.step[part], trace.port[part], trace.count[part]], axis=1)
        digest.update(rows.astype("<i8").tobytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Verdict:
    claimed: int
    delivered: int | None  # by the schedule, if it is feasible
    bound: int | None  # from the cuts
    problems: tuple[str, ...]
    parameters: Mapping[str, Any] = field(default_factory=dict)  # of the switch that was checked

    @property
    def valid(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.valid


def verify(trace: Any, certificate: Certificate | PathLike, **settings: Any) -> Verdict:
    """Check both halves of a certificate. Settings default to those that it records."""
    if not isinstance(certificate, Certificate):
        certificate = Certificate.load(certificate)
    claim, buffer = certificate.delivered, certificate.buffer
    settings = {key: value for key, value in settings.items() if value is not None}
    if not isinstance(trace, Scenario):
        trace, settings = _load(trace, certificate, settings)
        was_slotted = "cell" not in certificate.parameters  # Only timed input is cut into cells.
        if certificate.parameters and was_slotted != isinstance(trace, SlottedTrace):
            return Verdict(claim, None, None, ("it was made for another kind of trace",))
        settings = _recorded(certificate, settings) | settings
    scenario = slotted_only(prepare(trace, **settings), "a certificate")
    if scenario.buffer != buffer:
        return Verdict(claim, None, None, (f"it is for a buffer of {buffer:,} {scenario.unit}",))
    rows = scenario.trace
    digest = certificate.trace_sha256
    if len(certificate.schedule) != len(rows) or (digest and digest != _digest(rows)):
        return Verdict(claim, None, None, ("it was made for another trace",))

    problems = []
    try:
        delivered = delivered_by(certificate.schedule, _rows(rows, "schedule"), buffer)
        if delivered != claim:
            problems.append(f"the schedule delivers {delivered:,}, not the claimed {claim:,}")
    except Infeasible as error:
        delivered = None
        problems.append(f"the schedule is infeasible: {error}")
    if (bound := bound_from(certificate.cuts, _rows(rows, "cuts"), buffer)) != claim:
        problems.append(f"the cuts give a bound of {bound:,}, not the claimed {claim:,}")
    return Verdict(claim, delivered, bound, tuple(problems), scenario.parameters)


def reading_of(request: Request) -> dict[str, Any]:
    """How the input was read, for a certificate to record. The rate is that of flows' senders."""
    rate = request.switch.sender_rate
    return request.input.record() | ({"rate": spell_rate(rate)} if rate else {})


def _load(
    traffic: Any, certificate: Certificate, given: dict[str, Any]
) -> tuple[Trace, dict[str, Any]]:
    """The trace, read as recorded unless told otherwise, and the options that are left for it."""
    if isinstance(traffic, Trace):
        return traffic, given
    recorded = dict(certificate.reading)
    if isinstance(traffic, Flows):
        recorded = {key: recorded.get(key) for key in ("rate", "packet_size", *_WINDOW)}
    if "switch" in given:
        recorded["rate"] = None
    trace = load_trace(resolve(traffic, recorded | given))
    used = set(InputOptions.declared())
    if not trace.source.windowed:
        used -= set(_WINDOW)
    elif "load" in given:
        used.add("rate")
    return trace, {key: value for key, value in given.items() if key not in used}


def _recorded(certificate: Certificate, given: dict[str, Any]) -> dict[str, Any]:
    """The switch that the certificate names, less what the given options replace."""
    recorded = {"model": "slotted", **certificate.parameters}
    cell, buffer = recorded.get("cell"), certificate.buffer
    recorded["buffer"] = buffer * cell if isinstance(cell, int) else buffer
    replaced = {key for option in given for key in _REPLACES.get(option, ())}
    return {key: value for key, value in recorded.items() if key not in replaced}


def _rows(trace: SlottedTrace, half: str) -> Iterator[Row]:
    with task(f"Checking the {half}", len(trace)) as advance:
        for part in chunks(len(trace)):
            columns = (column[part].tolist() for column in (trace.step, trace.port, trace.count))
            yield from zip(*columns, strict=True)
            advance(len(trace.step[part]))
