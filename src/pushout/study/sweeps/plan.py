"""A study spelt out case by case, with all that can be checked without running it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

from pushout.model import limits
from pushout.model.ports import usual_rate
from pushout.model.spec import parse_spec
from pushout.model.units import parse_count, parse_fraction
from pushout.network.senders import CongestionControl, parse_senders
from pushout.policies.base import Policy
from pushout.policies.registry import parse_policy
from pushout.readers.class_map import names_file, read_class_map
from pushout.readers.port_map import read_port_map
from pushout.readers.tables.options import without_classes
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike
from pushout.study.comparison import DEFAULT_POLICIES, spell_out
from pushout.study.network.experiment import fitted_to
from pushout.study.sweeps.checks import check_input, check_network, check_settings
from pushout.study.sweeps.contenders import Contender, contenders
from pushout.study.sweeps.identity import digest
from pushout.study.sweeps.study_file import Study, read_study
from pushout.study.sweeps.traffic import Generated, Recorded, TraceFile, Traffic
from pushout.workloads.catalogue import parse_parameters, parse_workload
from pushout.workloads.workload import Workload

_READING = ("kind", "columns", "time_unit", "packet_size", "class_by")


@dataclass(frozen=True)
class Case:
    """One trace on one switch, on which every policy runs."""

    traffic: Traffic
    settings: Mapping[str, Any]  # for `prepare`
    seed: int
    point: Mapping[str, str]  # its place in the study, as written there, by column
    columns: Mapping[str, Any]  # of the table, as far as they are known before a run
    senders: Contender[CongestionControl] | None = None

    @cached_property
    def key(self) -> str:
        # A port map's order counts: it numbers the ports.
        port_map = list(self.settings.get("port_map", {}).items())
        return digest(self.traffic.key, self.settings, port_map, self.senders and self.senders.key)


@dataclass
class Plan:
    study: Study
    contenders: list[Contender[Policy]] = field(default_factory=list)
    senders: list[Contender[CongestionControl]] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    inputs: list[PathLike | None] = field(default_factory=list)  # which no output may overwrite

    @property
    def seeds(self) -> list[int]:
        return self.study["seeds"] or [0]


def make_plan(source: PathLike | Mapping[str, Any]) -> Plan:
    study = read_study(source)
    plan = Plan(study, inputs=[study.path])
    with study.blame("policies"):
        entries = spell_out(study["policies"] or DEFAULT_POLICIES, bool(study["senders"]))
        plan.contenders = contenders(study, entries, parse_policy)
    with study.blame("senders"):
        plan.senders = contenders(study, study["senders"], parse_senders)
    everyone: list[Contender[Any]] = [*plan.contenders, *plan.senders]
    plan.inputs += [path for each in everyone for path in (*each.sources, each.data)]
    _check_size(plan)
    switches = list(_switches(plan))
    for name in study["traces"]:
        with study.blame("traces"):
            file = TraceFile(study.locate(name))
        plan.inputs.append(file.path)
        cases = _recorded_flows if plan.senders else _recorded_cases
        plan.cases += cases(plan, name, file, switches)
    for spec in study["workloads"]:
        plan.cases += (_generated_flows if plan.senders else _generated_cases)(plan, spec, switches)
    return plan


def _check_size(plan: Plan) -> None:
    study = plan.study

    def combinations(table: str) -> int:
        return math.prod(map(len, study.table(table).values()))

    runs = len(study["traces"]) * combinations("input")
    runs += len(study["workloads"]) * combinations("workload")
    runs *= combinations("switch") * combinations("network") * len(plan.contenders)
    runs *= math.prod(len(study[key]) or 1 for key in ("buffers", "loads", "seeds", "senders"))
    if runs > limits.MAX_SWEEP_RUNS:
        raise InputError(
            f"{study.name} asks for {runs:,} runs, past the limit of {limits.MAX_SWEEP_RUNS:,}; "
            "shorten its lists, or split it"
        )


def _grid(lists: Mapping[str, Sequence[str]]) -> Iterator[dict[str, str]]:
    given = {key: values for key, values in lists.items() if values}
    return (dict(zip(given, values, strict=True)) for values in product(*given.values()))


def _prefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {key if key == "load" else f"{prefix}_{key}": value for key, value in values.items()}


Setting = tuple[dict[str, str], dict[str, Any]]  # as written, and as `prepare` takes it


def _switches(plan: Plan) -> Iterator[Setting]:
    study, maps = plan.study, {}
    for key, read in (("port_map", read_port_map), ("class_map", read_class_map)):
        for name in study[f"switch.{key}"]:
            if key == "port_map" or names_file(name, study.locate(name)):
                plan.inputs.append(study.locate(name))
                with study.blame(f"switch.{key}"):
                    maps[key, name] = read(study.locate(name))
    for written in _grid(
        study.table("switch") | study.table("network") | {"buffer": study["buffers"]}
    ):
        yield written, {key: maps.get((key, value), value) for key, value in written.items()}


def _recorded_cases(
    plan: Plan, name: str, file: TraceFile, switches: list[Setting]
) -> Iterator[Case]:
    study = plan.study
    for given in _grid(study.table("input") | {"load": study["loads"]}):
        check_input(study, given)
        columns: dict[str, Any] = {"traffic": name, "sha256": file.sha256}
        columns |= _prefixed("input", given)
        if "load" in given:
            columns["load"] = float(parse_fraction(given["load"]))
        lists_flows = file.lists_flows(given)
        timed = lists_flows or file.is_capture or None  # Other tables show it once they are read.
        for written, switch in switches:
            options, settings = _divide(given | switch, lists_flows)
            if lists_flows and "rate" not in options:
                raise study.error("switch.rate", f"{name} lists flows, whose senders need a rate")
            check_settings(study, settings, timed)
            if "classes" not in settings:
                with study.blame("switch.classes"):
                    columns_read = without_classes(options.get("columns"), options.get("class_by"))
                options["columns"] = columns_read
            traffic = Recorded(file, options)
            point = {"traffic": name} | _prefixed("input", given) | written
            for seed in plan.seeds:
                yield Case(traffic, settings, seed, point, columns)


def _divide(values: dict[str, Any], lists_flows: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """What goes to `read`, and what to `prepare`."""
    reading = (*_READING, *("start", "duration") * lists_flows)
    options = {key: values.pop(key) for key in reading if key in values}
    if "packet_size" in options:
        options["packet_size"] = parse_count(options["packet_size"], "packet_size")
    if lists_flows and "rate" in values:  # It paces the senders, and a load may set the ports.
        rate = values.pop("rate") if "load" in values else values["rate"]
        options["rate"] = usual_rate(rate)
    return options, values


def _workload_grid(study: Study) -> Iterator[dict[str, str]]:
    if study["loads"] and study["workload.load"]:
        raise study.error("workload.load", "loads sets it already; keep one of the two")
    return _grid({"load": study["loads"]} | study.table("workload"))


def _workload_columns(plan: Plan, spec: str, workload: Workload) -> dict[str, Any]:
    plan.inputs.append(workload.parameters.get("cdf"))
    return {"traffic": spec, "workload": workload.name} | _prefixed("workload", workload.parameters)


def _generated_cases(plan: Plan, spec: str, switches: list[Setting]) -> Iterator[Case]:
    study = plan.study
    for given in _workload_grid(study):
        workload = _workload(study, spec, given)
        parameters, columns = workload.parameters, _workload_columns(plan, spec, workload)
        traffics = [Generated(workload, seed) for seed in plan.seeds]
        for written, switch in switches:
            own = ("rate",) if "port_map" in switch else ("rate", "ports")
            settings = {key: parameters[key] for key in own if workload.timed} | switch
            check_settings(study, settings, workload.timed)
            point = {"traffic": spec} | _prefixed("workload", given) | written
            for traffic in traffics:
                yield Case(traffic, settings, traffic.seed, point, columns)


def _recorded_flows(
    plan: Plan, name: str, file: TraceFile, switches: list[Setting]
) -> Iterator[Case]:
    study = plan.study
    if study["loads"]:
        raise study.error("loads", f"with senders a load is a workload's, and {name} is a file")
    for given in _grid(study.table("input")):
        check_input(study, given)
        columns = {"traffic": name, "sha256": file.sha256} | _prefixed("input", given)
        for written, switch in switches:
            options, settings = _divide(given | switch, lists_flows=False)
            check_network(study, settings)
            point = {"traffic": name} | _prefixed("input", given) | written
            traffics = dict.fromkeys(plan.seeds, Recorded(file, options, as_flows=True))
            yield from _for_each_senders(plan, traffics, settings, point, columns)


def _generated_flows(plan: Plan, spec: str, switches: list[Setting]) -> Iterator[Case]:
    study = plan.study
    for given in _workload_grid(study):
        for written, switch in switches:
            check_network(study, {"rate": 1} | switch)
            workload = _workload(study, spec, given, fitted_to(switch))
            if not workload.timed:
                raise study.error("workloads", f"{spec} is slotted, and senders need flows")
            point = {"traffic": spec} | _prefixed("workload", given) | written
            traffics = {seed: Generated(workload, seed, as_flows=True) for seed in plan.seeds}
            yield from _for_each_senders(
                plan, traffics, switch, point, _workload_columns(plan, spec, workload)
            )


def _for_each_senders(
    plan: Plan,
    traffics: Mapping[int, Traffic],
    settings: Mapping[str, Any],
    point: dict[str, str],
    columns: dict[str, Any],
) -> Iterator[Case]:
    for senders, (seed, traffic) in product(plan.senders, traffics.items()):
        place = point | {"senders": senders.plugin.label}
        yield Case(traffic, settings, seed, place, columns | senders.columns, senders)


def _workload(
    study: Study, spec: str, given: dict[str, str], defaults: Mapping[str, Any] | None = None
) -> Workload:
    with study.blame("workloads"):
        name, written = parse_spec(spec, "workload")
        parse_parameters(name, written)
    for key, value in given.items():
        with study.blame("loads" if key == "load" and study["loads"] else f"workload.{key}"):
            parse_parameters(name, {key: value})
            if key in written:
                raise InputError(f"{spec} sets {key} too; keep one of the two")
    values = {**(defaults or {}), **written, **given}
    if "cdf" in values:
        values["cdf"] = study.locate(values["cdf"])
    with study.blame("workloads"):
        return parse_workload(name, **values)
