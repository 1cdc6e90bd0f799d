"""What every answer with senders shares: the lines on its setting, and its frame."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pushout.model.units import format_duration, format_rate, format_size
from pushout.network.scenario import NetworkScenario
from pushout.report import charts, measures
from pushout.report.document import Block, Document, InTerminal, Table, Text
from pushout.report.fairness import spell_alpha
from pushout.report.scenario import describe_pools, format_amount
from pushout.study.network.completions import Completions
from pushout.study.network.curve import SizeCurve
from pushout.study.network.experiment import Experiment
from pushout.study.tuning.settings import OFF, nic_rate, present_levels


def experiment_document(
    result: Completions | SizeCurve,
    findings: list[str],
    blocks: list[Block],
    table: Table,
    draw: Callable[[], Any],
    target: Mapping[str, Any],
) -> Document:
    """Only a sizing has a target, and it has no buffer of its own."""
    experiment, seeds = result.experiment, list(result.experiment.scenarios)
    setting, scenario = _describe(experiment, buffer=not target), experiment.scenario
    given = scenario.settings if target else scenario.parameters
    parameters = {**given, "seeds": len(seeds), "seed": seeds[0], **target}
    arguments = ", ".join(f"{key}={value!r}" for key, value in parameters.items())
    function, policies = "size" if target else "compare", [each.policy for each in result.policies]
    finding, *more = findings
    return Document(
        title="Buffer size with senders" if target else "Comparison with senders",
        finding=finding,
        setting=setting,
        summary=more + [f"{line.removesuffix('.')}." for line in setting],
        readings=[scenario.flows.source.reading],
        notes=result.notes,
        blocks=[InTerminal(Text(*findings)), *blocks],
        table=table,
        chart=lambda: charts.title.titled(draw(), finding, [*more, *setting], result.notes),
        parameters=parameters,
        call=f"pushout.{function}({experiment.name!r}, {policies!r}, {arguments})",
        caveat=measures.CAVEAT,
    )


def _describe(experiment: Experiment, *, buffer: bool) -> list[str]:
    scenario, seeds = experiment.scenario, list(experiment.scenarios)
    flows, classes = scenario.flows, scenario.classes
    traffic = format_amount(int(scenario.taken.sum()), "flows")
    if background := int((scenario.taken & ~scenario.awaited).sum()):
        traffic += f" ({background:,} in the background)"
    if any(each.flows is not flows for each in experiment.scenarios.values()):
        traffic += " with the first seed"
    network = [
        scenario.topology.describe(),
        f"links of {measures.extent(scenario.topology.delay, format_duration)}",
    ]
    network += [f"buffer of {format_size(scenario.buffer)}"] if buffer else []
    network += [classes.describe()] if classes.count > 1 else []
    used = [each for index, each in enumerate(scenario.controls) if index in scenario.control]
    senders = " and ".join(dict.fromkeys(each.label for each in used))
    if any(each.ecn for each in used):
        senders += f", {_describe_ecn(scenario)}"
    return [
        f"{experiment.name}: {traffic}",
        f"Network: {', '.join(network)}",
        *([f"PFC: {_describe_pfc(scenario, buffer)}"] if scenario.lossless else []),
        f"Senders: {senders}; {measures.seed_range(seeds)}",
        *describe_pools(scenario),
    ]


def _describe_ecn(scenario: NetworkScenario) -> str:
    pairs, spelt = present_levels(scenario), []
    for (kmin, kmax), ecn in zip(pairs, scenario.ecn_by_class, strict=True):
        upper = "none" if kmax == OFF else format_size(kmax)
        both = kmin != kmax
        spelt.append(f"{format_size(kmin)} to {upper} (pmax {ecn.pmax:g})" if both else upper)
    levels = " / ".join(dict.fromkeys(spelt))
    if all(kmin == kmax for kmin, kmax in pairs):
        return f"ECN level {levels}"
    is_scaled = any(each.per for each in scenario.ecn_by_class) and np.ptp(scenario.topology.rate)
    return f"ECN levels {levels}" + (f" at {format_rate(nic_rate(scenario))}" if is_scaled else "")


def _describe_pfc(scenario: NetworkScenario, buffer: bool) -> str:
    lossless, topology = scenario.lossless, scenario.topology
    if not (lossless and lossless.classes):
        return "off"
    alpha = measures.extent(lossless.alpha[topology.interfaces :], spell_alpha)
    headroom = measures.extent(lossless.headroom[topology.interfaces :], measures.size)
    text = f"alpha {alpha}, headroom of {headroom} a port"
    if scenario.classes.count > 1:
        text += f" for class {' and for class '.join(map(str, lossless.classes))}"
    if not buffer:
        return text
    shared = [scenario.buffer - scenario.set_aside(pool) for pool in topology.pools]
    return f"{text}, which leaves {measures.extent(shared, measures.size)} to share"
