"""The buffer that each policy needs, by replay."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from pushout.model.scenario import Scenario
from pushout.model.units import format_size
from pushout.policies.dt import DYNAMIC_TH
from pushout.report import charts
from pushout.report.colours import Colours, Tag
from pushout.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    InTerminal,
    OnPage,
    Section,
    Table,
    Text,
)
from pushout.report.fairness import Entry, caveats, vendor_settings
from pushout.report.scenario import (
    OPEN_LOOP,
    describe_scenario,
    doing,
    exact_percent,
    format_amount,
    open_loop,
    percent,
    subject,
)
from pushout.report.views import replay
from pushout.study.details import sizing_details
from pushout.study.losses import largest_buffer
from pushout.study.needs import SLACK, BestAlpha, RequiredBuffer, Sizing, with_best_alphas

_OPTIMUM = "The optimum is exact: the least that a switch could need if it knew the future."
_OWN_BUFFERS = "From here on, each policy has the buffer that it needs."


def view(sizing: Sizing) -> Document:
    scenario, least, needs = sizing.scenario, sizing.optimum, with_best_alphas(sizing)
    colours = Colours([need.policy for need in needs], "optimum" if least.exact else "lower bound")
    tagged = dict(zip(colours.policies, needs, strict=True))
    met = {tag: need.buffer for tag, need in tagged.items() if need.buffer is not None}
    reached = least.exact or least.buffer in met.values()
    floor = rounded_size(least.buffer, scenario, math.ceil if reached else math.floor)
    share = exact_percent(sizing.target)
    goal = f"at most {share} of the {scenario.unit}" if sizing.target else "nothing"
    finding, advice = _finding(sizing, colours, met, goal, floor), list(_alpha_advice(sizing))
    remarks = list(_remarks(sizing, colours.tags[0].name, reached))
    table = _table(sizing, [colours.tags[0], f"{least.buffer:,}", floor], tagged)
    solid = "what the optimum saves" if least.exact else "the most that another policy could save"
    reading = f"The solid part of a bar is {solid}."
    lines = [*replay.chart_lines(scenario), f"{reading} {OPEN_LOOP}"]
    settings = {**scenario.settings, "loss": str(sizing.target), "seed": sizing.seed}

    def bars() -> Any:
        sizes = [(_in_bytes(least.buffer, scenario), floor)]
        for tag in tagged:
            text = rounded_size(met[tag], scenario) if tag in met else "not met"
            sizes.append((_in_bytes(met.get(tag, 0), scenario), text))
        return charts.bars.buffers(sizes, colours, scenario.unit)

    def details() -> Iterator[Block]:
        found = sizing_details(sizing)
        yield replay.loss_curves(found.curves, scenario, colours, float(sizing.target))
        yield from replay.inside_the_buffer(found.timelines, list(met), colours, _OWN_BUFFERS)

    lead = Text(_OPTIMUM if least.exact else "", reading)
    return Document(
        title=f"Buffer size for {subject(scenario)}",
        finding=finding,
        setting=describe_scenario(scenario, buffer=False),
        summary=advice,
        facts=replay.facts(scenario, {"Loss target": share}),
        readings=[scenario.trace.source.reading],
        notes=sizing.notes,
        blocks=[
            InTerminal(Text(f"The buffer needed to lose {goal}:")),
            Section(
                "Buffer by policy",
                OnPage(lambda: [lead, Figure(bars(), "The buffer that each policy needs")]),
                table,
                OnPage(lambda: replay.footnotes(scenario, colours, *remarks)),
            ),
            InTerminal(Text(*advice, *remarks, open_loop(scenario))),
            OnPage(details),
        ],
        table=table,
        chart=lambda: charts.title.titled(bars(), finding, lines, sizing.notes),
        parameters=replay.parameters(
            scenario, settings, {need.policy: need.plugin.parameters for need in sizing.policies}
        ),
        call=replay.python_call("size", [need.policy for need in sizing.policies], settings),
    )


def _entry(need: RequiredBuffer) -> Entry:
    return Entry(need.policy, need.plugin.parameters)


def _finding(sizing: Sizing, colours: Colours, met: dict[Tag, int], goal: str, floor: str) -> str:
    bound = "the optimum needs" if sizing.optimum.exact else "no policy can do with less than"
    if not met:
        names = " or ".join(_entry(need).name for need in sizing.policies[:3])
        return f"No size tried lets {names} lose {goal}; {bound} {floor}."
    best = min(met.values())
    needs = dict(zip(colours.policies, with_best_alphas(sizing), strict=True))
    winners = doing([_entry(needs[tag]).name for tag in met if met[tag] == best], "need")
    bound = "no policy can do with less" if best == sizing.optimum.buffer else f"{bound} {floor}"
    return f"To lose {goal}, {winners} a buffer of {rounded_size(best, sizing.scenario)}; {bound}."


def _table(sizing: Sizing, first_row: list[Cell], needs: dict[Tag, RequiredBuffer]) -> Table:
    scenario, rows = sizing.scenario, [first_row]
    for tag, need in needs.items():
        if need.buffer is None:
            rows.append([tag, "not met"])
        else:
            amounts = f"{need.buffer:,}", rounded_size(need.buffer, scenario)
            rows.append([tag, *amounts, _ratio(sizing, need), percent(need.loss or 0)])
    headers = ["policy", scenario.unit, "size", "ratio", "loss"]
    if scenario.unit == "packets":
        headers.remove("size")
        for row in rows:
            del row[2:3]
    return Table(headers, rows, bold_first=True)


def _in_bytes(buffer: int, scenario: Scenario) -> int:
    """Packets, which have no size, stay packets."""
    return buffer * scenario.cell if scenario.unit == "cells" else buffer


def rounded_size(
    buffer: int, scenario: Scenario, rounding: Callable[[Fraction], int] = math.ceil
) -> str:
    """A need is rounded up and a bound down, so that each is still true as printed."""
    if scenario.unit == "packets":
        return format_amount(buffer, "packets")
    size = _in_bytes(buffer, scenario)
    scale = 1024 ** (max(size.bit_length() - 1, 0) // 10)
    last_digit = Fraction(scale * 10 ** len(str(size // scale)), 10**4)
    return format_size(float(rounding(size / last_digit) * last_digit))


def _ratio(sizing: Sizing, need: RequiredBuffer) -> str:
    ratio = sizing.ratio(need)
    if ratio is None:
        return "-"
    return f"{ratio:,.2f}×" if sizing.optimum.exact else f"≤ {math.ceil(ratio * 100) / 100:,.2f}×"


def _alpha_advice(sizing: Sizing) -> Iterator[str]:
    ends = f"{Fraction(2) ** DYNAMIC_TH[0]} to {2 ** DYNAMIC_TH[-1]}"
    within = f"within {float(SLACK):.0%} of that buffer"
    others = [_entry(need) for need in sizing.policies if not need.best_alpha]
    yield from caveats(others, others if len(sizing.policies) > 1 else [], "which needs least")
    tuned = {need.best_alpha.policy: need for need in sizing.policies if need.best_alpha}
    for name, need in tuned.items():
        best, safe = need.best_alpha, need.safe_alpha
        assert best and safe
        yield f"Best alpha among the powers of two from {ends}: {name}."
        yield _as_setting(best, sizing.scenario.unit)
        if safe.dynamic_th == best.dynamic_th:
            yield f"No smaller alpha comes {within}."
        else:
            size = rounded_size(safe.buffer or 0, sizing.scenario)
            yield (
                f"Smallest alpha {within}: {safe.policy}, with {size}. It leaves more memory free "
                "for other ports."
            )
            yield _as_setting(safe, sizing.scenario.unit)


def _as_setting(alpha: BestAlpha, unit: str) -> str:
    setting = f"That is {vendor_settings(alpha.dynamic_th)}."
    if not alpha.worst_port_loss:
        return f"{setting} No port loses anything."
    share = f"{percent(alpha.worst_port_loss)} of its {unit}"
    return f"{setting} The worst port, {alpha.worst_port}, loses {share}."


def _remarks(sizing: Sizing, least_name: str, reached: bool) -> Iterator[str]:
    scenario = sizing.scenario
    unit = "packet" if scenario.unit == "packets" else "byte" if scenario.cell == 1 else "cell"
    most = format_amount(largest_buffer(scenario), scenario.unit)
    for need in sizing.policies:
        missed = f"{need.policy} met the target at no size tried"
        if need.loss is None:
            yield f"{missed}: its reservations do not fit even in {most}."
        elif need.buffer is None:
            yield f"{missed}: with {most} it still loses {percent(need.loss)}."
    if any(need.buffer for need in sizing.policies):
        yield f"Ratio: a policy's buffer over the {least_name}."
        yield f"Each size meets the target, and one {unit} less does not."
        yield "Loss need not fall as the buffer grows: a smaller one may do, a larger may not."
    if not reached:
        yield "The lower bound is proven for every policy, but perhaps none can reach it."
