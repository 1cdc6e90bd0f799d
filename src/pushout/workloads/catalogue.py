"""Workloads by name."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from pushout.model.flows import Flows
from pushout.model.spec import parse_spec
from pushout.model.traces import Trace
from pushout.runtime.errors import InputError, suggest
from pushout.workloads.collectives import AllReduce, AllToAll
from pushout.workloads.datacenter import DataMining, FromCdf, WebSearch
from pushout.workloads.slotted import Bernoulli, Hotspot, OnOff
from pushout.workloads.workload import Workload

_KINDS = (Bernoulli, Hotspot, OnOff, WebSearch, DataMining, FromCdf, AllReduce, AllToAll)
WORKLOADS: dict[str, type[Workload]] = {kind.name: kind for kind in _KINDS}


def generate(spec: str, *, seed: int = 0, **parameters: Any) -> Trace:
    """Traffic from a spec such as "onoff:ports=64,load=0.9". Keywords override the spec."""
    return parse_workload(spec, **parameters).generate(seed)


def generate_flows(spec: str, seed: int = 0, **parameters: Any) -> Flows:
    """The flows of a timed workload, such as "websearch:incast=1MB", among its hosts."""
    return parse_workload(spec, **parameters).flows(seed)


def parse_workload(spec: str, /, **overrides: Any) -> Workload:
    name, written = parse_spec(str(spec), "workload")
    return find_workload(name)(**parse_parameters(name, written | overrides))


def parse_parameters(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Each parameter is checked on its own; the workload checks that they go together."""
    kind = find_workload(name)
    parsers = {field.name: field.metadata["parse"] for field in dataclasses.fields(kind)}
    values = {}
    for key, value in given.items():
        if key not in parsers:
            way_out = "give it apart, with --seed" if key == "seed" else suggest(key, parsers)
            raise InputError(f'{kind.name} has no parameter "{key:.40}"; {way_out}')
        if value is not None:
            values[key] = parsers[key](value, f"{kind.name}: {key}")
    return values


def find_workload(name: str) -> type[Workload]:
    if kind := WORKLOADS.get(_plain(name)):
        return kind
    raise InputError(f'there is no workload "{name:.40}"; {suggest(name, WORKLOADS)}')


def names_workload(traffic: object) -> bool:
    """Whether it is a workload's spec, and not a file."""
    if not isinstance(traffic, str) or os.path.exists(traffic):
        return False
    return _plain(traffic.partition(":")[0]) in WORKLOADS


def _plain(name: str) -> str:
    return name.strip().lower().replace("-", "").replace("_", "")


def describe_workloads() -> list[dict[str, Any]]:
    return [
        {
            "workload": name,
            "description": kind.__doc__,
            "parameters": [
                {"name": each.name, "default": each.metadata["as"], "help": each.metadata["help"]}
                for each in dataclasses.fields(kind)
            ],
        }
        for name, kind in WORKLOADS.items()
    ]
