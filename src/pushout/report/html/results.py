"""The pages of a comparison and of a sizing."""

from collections.abc import Mapping
from typing import Any

import altair as alt
from markupsafe import Markup

from pushout.model.scenario import Scenario
from pushout.model.traces import PacketTrace
from pushout.model.units import format_duration
from pushout.policies.registry import BUILT_IN
from pushout.report.charts.curves import loss_against_buffer
from pushout.report.charts.main import bars, standalone
from pushout.report.comparison import delay_cells, gap_cells
from pushout.report.findings import exact_percent, subject
from pushout.report.headlines import Headline, headline
from pushout.report.html.classes import class_sections
from pushout.report.html.colours import label
from pushout.report.html.inside import inside_sections
from pushout.report.html.page import (
    definitions,
    element,
    figure,
    paragraph,
    section,
    table,
    write_page,
)
from pushout.report.scenario import describe_ports, describe_scenario, format_amount
from pushout.report.sizing import alpha_advice, remarks, tabulate
from pushout.runtime.files import PathLike
from pushout.study import Comparison, Sizing
from pushout.study.details import MOST_POLICIES, Details, comparison_details, sizing_details
from pushout.study.needs import with_best_alphas


def chart(result: Comparison | Sizing) -> alt.LayerChart:
    return standalone(result)


def write_report(result: Comparison | Sizing, path: PathLike, command: str | None) -> None:
    lead = headline(result)
    if isinstance(result, Comparison):
        _write_comparison(result, lead, path, command)
    else:
        _write_sizing(result, lead, path, command)


def _write_comparison(
    comparison: Comparison, lead: Headline, path: PathLike, command: str | None
) -> None:
    scenario, runs = comparison.scenario, comparison.policies
    details = comparison_details(comparison)
    settings = scenario.parameters | {"seed": runs[0].seed}
    if comparison.optimum.exact:
        best = "The optimum is exact: the least that a switch could lose if it knew the future."
    else:
        best = (
            "The ceiling is a proven bound: no switch delivers more, even knowing the future. "
            "Perhaps none can reach it, so the avoidable loss is at most what is shown."
        )
    write_page(
        path,
        title=f"Buffer policies on {subject(scenario)}",
        finding=lead.finding,
        facts=facts(scenario, {"Buffer": format_amount(scenario.buffer, scenario.unit)}),
        notes=scenario.notes,
        sections=[
            section(
                "Loss by policy",
                paragraph(best, lead.reading),
                figure(bars(comparison, lead), "Loss by policy, against the best possible"),
                _comparison_table(comparison, lead),
                _notes(
                    "OPT/policy: what the optimum delivers, over what the policy delivers.",
                    "Avoidable: the share of the policy's loss that the optimum avoids.",
                    *describe_scenario(scenario)[2:],
                ),
                _rules(lead, scenario),
            ),
            *class_sections(comparison, lead.colours),
            _curves(details, scenario, lead),
            *inside_sections(details.timelines, lead.colours.names[1:], lead.colours),
        ],
        parameters=parameters(
            scenario, settings, {run.policy: run.policy_parameters for run in runs}
        ),
        command=command or python_call("compare", [run.policy for run in runs], settings),
    )


def _comparison_table(comparison: Comparison, lead: Headline) -> Markup:
    best, colours, unit = comparison.optimum, lead.colours, comparison.scenario.unit
    at_most, timed = "" if best.exact else "≤ ", not best.exact
    headers = ["policy", f"{unit} delivered", "loss", "OPT/policy", "avoidable"]
    headers += ["refused", "evicted", *["p99 delay"] * timed]
    first, *others = lead.bars
    rows = [[colours.tag(first.policy), f"{at_most}{best.delivered:,}", first.text]]
    rows[0] += [""] * (len(headers) - len(rows[0]))
    for bar, run in zip(others, comparison.policies, strict=True):
        rows.append(
            [
                *(colours.tag(bar.policy), f"{run.delivered:,}", bar.text),
                *gap_cells(comparison, run),
                *(f"{run.refused:,}", f"{run.evicted:,}"),
                *delay_cells(run),
            ]
        )
    return table(headers, rows)


def _write_sizing(sizing: Sizing, lead: Headline, path: PathLike, command: str | None) -> None:
    scenario, colours, needs = sizing.scenario, lead.colours, with_best_alphas(sizing)
    details = sizing_details(sizing)
    document = sizing.to_dict()
    settings = document["parameters"] | {"seed": sizing.seed}
    headers, rows = tabulate(sizing)
    named = zip(colours.names, rows, strict=True)
    met = [
        name for name, need in zip(colours.names[1:], needs, strict=True) if need.buffer is not None
    ]
    exact = "The optimum is exact: the least that a switch could need if it knew the future."
    policies = {each["policy"]: each["policy_parameters"] for each in document["policies"]}
    write_page(
        path,
        title=f"Buffer size for {subject(scenario)}",
        finding=lead.finding,
        summary=alpha_advice(sizing),
        facts=facts(scenario, {"Loss target": exact_percent(sizing.target)}),
        notes=scenario.notes,
        sections=[
            section(
                "Buffer by policy",
                paragraph(exact if sizing.optimum.exact else "", lead.reading),
                figure(bars(sizing, lead), "The buffer that each policy needs"),
                table(headers, ([colours.tag(name), *row[1:]] for name, row in named)),
                _notes(*remarks(sizing), *describe_scenario(scenario)[2:]),
                _rules(lead, scenario),
            ),
            _curves(details, scenario, lead, float(sizing.target)),
            *inside_sections(details.timelines, met, colours, own_buffers=True),
        ],
        parameters=parameters(scenario, settings, policies),
        command=command or python_call("size", [need.policy for need in sizing.policies], settings),
    )


def _curves(
    details: Details, scenario: Scenario, lead: Headline, target: float | None = None
) -> Markup:
    colours, title = lead.colours, "Loss against buffer size"
    crowded = len(lead.bars) - 1 > MOST_POLICIES
    return section(
        title,
        paragraph(
            "Each point is a replay of the whole trace. Both axes are logarithmic, except near "
            "zero loss. No policy can go below the dashed line.",
            f"From here on, only the first {MOST_POLICIES} policies are shown." * crowded,
        ),
        colours.key(colours.names[: MOST_POLICIES + 1]),
        figure(loss_against_buffer(details.curves, scenario, colours, target), title),
    )


def _notes(*sentences: str) -> Markup:
    return element("p", " ".join(sentences), kind="note")


def _rules(lead: Headline, scenario: Scenario) -> Markup:
    """The page may go to someone who has never met these names."""
    names = (bar.policy.partition(":")[0].lower() for bar in lead.bars)
    about = {name: BUILT_IN[name]._about for name in names if name in BUILT_IN}
    rules = {name: each.rule for name, each in about.items() if each}
    if any("B/N" in rule or " B " in rule for rule in rules.values()):
        counted = "queues" if scenario.classes.count > 1 else "ports"
        rules["B, N"] = f"the size of the buffer, and the number of {counted}"
    return definitions(rules, "rules")


def facts(scenario: Scenario, more: Mapping[str, str]) -> dict[str, str]:
    traffic, cell = format_amount(scenario.offered, scenario.unit), scenario.cell
    if isinstance(trace := scenario.trace, PacketTrace):
        traffic += f" in {format_duration(trace.span)}"
    model = scenario.model + (f", {cell} B cells" if cell > 1 else "")
    classes = scenario.classes
    queues = {"Queues": classes.describe()} if classes.count > 1 else {}
    switch = describe_ports(scenario)
    return {"Traffic": traffic, "Switch": switch, **queues, **more, "Model": model}


def parameters(
    scenario: Scenario, settings: Mapping[str, Any], policies: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    source = scenario.trace.source
    step_ns = getattr(scenario, "step_ns", None)
    origin = {
        "trace": source.path,
        "format": source.format,
        "input": dict(source.details) or None,
        "skipped": source.skipped or None,
        "step": step_ns and format_duration(step_ns),
    }
    own = {
        label(name): ", ".join(f"{key}={value}" for key, value in values.items())
        for name, values in policies.items()
        if values
    }
    return origin | dict(settings) | own


def python_call(function: str, policies: list[str] | None, given: Mapping[str, Any]) -> str:
    """The Python that gives this result again. A setting too long to show is left to a name."""
    spelt = {key: repr(value) for key, value in given.items()}
    settings = (f"{key}={text if len(text) < 2000 else key}" for key, text in spelt.items())
    return f"pushout.{function}(trace, {policies!r}, {', '.join(settings)})"
