"""A study spelt out case by case, with all that can be checked without running it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

from pushout.model import limits
from pushout.model.spec import parse_spec
from pushout.network.captured import with_idle_gap
from pushout.network.congestion import Control, RateControl, parse_senders
from pushout.options import InputOptions
from pushout.policies.api.base import Policy
from pushout.policies.registry import parse_policy
from pushout.readers.sonic import names_config
from pushout.request import Request, resolve
from pushout.request.replay import Lists, check_before_reading
from pushout.request.traffic import Generated, WorkloadSpec
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike
from pushout.study.comparison import default_policies, spell_out
from pushout.study.sweeps.identity import digest
from pushout.study.sweeps.study_file import Study, read_study
from pushout.study.sweeps.traffic import Draw, TraceFile
from pushout.study.sweeps.under_test import UnderTest, under_test
from pushout.workloads.catalogue import find_workload, parse_parameters


@dataclass(frozen=True)
class Case:
    """One trace on one switch, on which every policy runs."""

    request: Request
    draw: Draw
    seed: int
    point: Mapping[str, str]  # its place in the study, as written there, by column
    columns: Mapping[str, Any]  # of the table, as far as they are known before a run
    senders: UnderTest[Control] | None

    @cached_property
    def key(self) -> str:
        request = self.request
        port_order = list(request.switch.port_map or ())  # It numbers the ports.
        options = request.record() | {"senders": None}, request.switch.buffer, port_order
        # What these two files hold may have changed.
        files = repr(request.switch.switch), repr(request.network and request.network.topology)
        return digest(self.draw.key, options, files, self.senders and self.senders.key)

    @property
    def asks_for_lossless(self) -> bool:
        """Whether its only class is to be lossless."""
        if not (self.senders and self.request.network) or self.request.switch.queues.count > 1:
            return False
        pfc = self.request.network.pfc
        return pfc.classes != () if pfc else isinstance(self.senders.plugin, RateControl)


@dataclass
class Plan:
    study: Study
    policies: list[UnderTest[Policy]] = field(default_factory=list)
    senders: list[UnderTest[Control]] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    inputs: list[PathLike | None] = field(default_factory=list)  # which no output may overwrite

    @property
    def seeds(self) -> list[int]:
        return self.study["seeds"] or [0]


def make_plan(source: PathLike | Mapping[str, Any]) -> Plan:
    study = read_study(source)
    plan = Plan(study, inputs=[study.path])
    with study.blame("policies"):
        usual = default_policies(next(filter(names_config, study["switch.switch"]), None))
        entries = spell_out(study["policies"] or usual, bool(study["senders"]))
        plan.policies = under_test(study, entries, parse_policy)
    with study.blame("senders"):
        plan.senders = under_test(study, study["senders"], parse_senders)
    everyone: list[UnderTest[Any]] = [*plan.policies, *plan.senders]
    plan.inputs += [path for each in everyone for path in (*each.sources, each.data)]
    _check_size(plan)
    for name in study["traces"]:
        plan.cases += _recorded_cases(plan, name)
    for spec in study["workloads"]:
        plan.cases += _generated_cases(plan, spec)
    if not study["policies"] and all(case.asks_for_lossless for case in plan.cases):
        del plan.policies[1:]
    plan.inputs += dict.fromkeys(path for case in plan.cases for path in case.request.inputs)
    return plan


def _check_size(plan: Plan) -> None:
    study = plan.study

    def combinations(table: str) -> int:
        return math.prod(map(len, study.table(table).values()))

    runs = len(study["traces"]) * combinations("input")
    runs += len(study["workloads"]) * combinations("workload")
    runs *= combinations("switch") * combinations("network") * len(plan.policies)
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


def _recorded_cases(plan: Plan, name: str) -> Iterator[Case]:
    study = plan.study
    with study.blame("traces"):
        file = TraceFile(study.locate(name))
    if plan.senders and study["loads"]:
        raise study.error("loads", f"with senders a load is a workload's, and {name} is a file")
    for given in _grid(study.table("input") | {"load": study["loads"]}):
        point = {"traffic": name} | _prefixed("input", given)
        with study.blame("traces"):
            lists = file.lists(InputOptions.parse(given))
        for written, request in _requests(plan, "traces", file.path, given, lists):
            columns: dict[str, Any] = {"traffic": name, "sha256": file.sha256} | point
            if request.switch.load:
                columns["load"] = float(request.switch.load)
            draws = dict.fromkeys(plan.seeds, Draw(request.traffic, file=file))
            yield from _cases(plan, request, draws, point | written, columns)


def _generated_cases(plan: Plan, spec: str) -> Iterator[Case]:
    study = plan.study
    if study["loads"] and study["workload.load"]:
        raise study.error("workload.load", "loads sets it already; keep one of the two")
    for given in _grid({"load": study["loads"]} | study.table("workload")):
        lists = _check_workload(study, spec, given)
        point = {"traffic": spec} | _prefixed("workload", given)
        for written, request in _requests(plan, "workloads", WorkloadSpec(spec, given), {}, lists):
            assert isinstance(request.traffic, Generated)
            workload = request.traffic.workload
            columns = {"traffic": spec, "workload": workload.name}
            columns |= _prefixed("workload", workload.parameters)
            draws = {seed: Draw(request.traffic, seed) for seed in plan.seeds}
            yield from _cases(plan, request, draws, point | written, columns)


def _check_workload(study: Study, spec: str, given: Mapping[str, str]) -> Lists:
    """Each parameter is blamed on its own key."""
    with study.blame("workloads"):
        name, written = parse_spec(spec, "workload")
        parse_parameters(name, written)
    for key, value in given.items():
        with study.blame("loads" if key == "load" and study["loads"] else f"workload.{key}"):
            parse_parameters(name, {key: value})
            if key in written:
                raise InputError(f"{spec} sets {key} too; keep one of the two")
    return "packets" if find_workload(name).timed else "steps"


def _requests(
    plan: Plan, key: str, traffic: Any, given: Mapping[str, str], lists: Lists
) -> Iterator[tuple[dict[str, str], Request]]:
    """The traffic on each switch of the study."""
    study = plan.study
    senders = plan.senders[0].plugin.label if plan.senders else None
    switches = study.table("switch") | study.table("network") | {"buffer": study["buffers"]}
    for written in _grid(switches):
        with study.blame(key):
            request = resolve(
                traffic, {**given, **_as_options(written), "senders": senders}, study.locate
            )
            if request.network is None:
                check_before_reading(request, lists)
        point = {name.replace(".", "_"): value for name, value in written.items()}
        yield point, with_idle_gap(request)


def _as_options(written: Mapping[str, str]) -> dict[str, str]:
    """With `pfc.alpha` and `pfc.headroom` as the one option `pfc`."""
    options: dict[str, list[str]] = {}
    for key, value in written.items():
        option, dot, parameter = key.partition(".")
        options.setdefault(option, []).append(f"{parameter}={value}" if dot else value)
    return {option: ",".join(parts) for option, parts in options.items()}


def _cases(
    plan: Plan,
    request: Request,
    draws: Mapping[int, Draw],
    point: dict[str, str],
    columns: dict[str, Any],
) -> Iterator[Case]:
    if not plan.senders:
        yield from (Case(request, draw, seed, point, columns, None) for seed, draw in draws.items())
    columns = columns | {key: point[key] for key in point if key.startswith(("pfc_", "ecn_"))}
    for senders, (seed, draw) in product(plan.senders, draws.items()):
        place = point | {"senders": senders.plugin.label}
        yield Case(request, draw, seed, place, columns | senders.columns, senders)
