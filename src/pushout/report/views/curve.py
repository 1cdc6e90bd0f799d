"""A sizing with senders that react."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pushout.model.units import format_count, format_size
from pushout.report import charts, measures
from pushout.report.colours import Colours
from pushout.report.document import Block, Document, Figure, Figures, OnPage, Section, Table, Text
from pushout.report.fairness import Entry, caveats, rivals
from pushout.report.measures import target_measure
from pushout.report.scenario import format_amount
from pushout.report.views.experiment import experiment_document
from pushout.report.views.headroom import headroom_section
from pushout.study.network.curve import Curve, SizeCurve


def curve_view(whole: SizeCurve) -> Document:
    result = whole
    if not whole.experiment.has_lossy:
        result = replace(whole, policies=(whole.policies[0]._replace(policy="any policy"),))
    colours, table = Colours(each.policy for each in result.policies), _table(result)

    def curve() -> Iterator[Section]:
        reading = Text(
            "Lines follow each policy's worst seed, and bands reach to its best.",
            "A ring marks the least size from which the target keeps holding.",
        )
        figure = Figure(
            charts.network.curves(result, colours), "The target's figure by buffer size"
        )
        yield Section("The curve", reading, Figures(colours.tags, [figure]))

    def with_legend() -> Any:
        return charts.network.curves(result, colours, legend=True)

    blocks: list[Block] = [
        OnPage(curve),
        Section("The figures", table, Text(*_remarks(result))),
    ]
    if result.headroom:
        blocks.append(headroom_section(result))
    findings, target = list(_findings(result)), result.target.argument()
    return experiment_document(whole, findings, blocks, table, with_legend, target)


def _findings(result: SizeCurve) -> Iterator[str]:
    needs = [curve.buffer or math.inf for curve in result.policies]
    entries = [_entry(curve) for curve in result.policies]
    beaten = [entry for entry, need in zip(entries, needs, strict=True) if need > min(needs)]
    yield _finding(result, entries, needs)
    if result.headroom:
        taken = max(map(result.scenario.set_aside, result.scenario.topology.pools))
        yield f"A switch's buffer includes up to {format_size(taken)} of headroom and reserves."
    if not result.experiment.has_lossy:
        yield measures.NO_EFFECT
    yield from caveats(entries, beaten, "chosen for that buffer on other seeds than these")


def _entry(curve: Curve) -> Entry:
    """The policy as it ran with the buffer that it needs."""
    point = next((each for each in curve.points if each.buffer == curve.buffer), None)
    return Entry(curve.policy, (point or curve.points[0]).policy_parameters if curve.points else {})


def _finding(result: SizeCurve, entries: list[Entry], needs: list[float]) -> str:
    what = target_measure(result)
    goal = f"a {what.title} of at most {what.spell(result.target.most)}"
    if what.figure == "pause_frames":
        count = int(result.target.most)
        goal = f"at most {format_count(count, 'pause frame')}" if count else "a run without pauses"
    ranked = sorted(rivals(entries), key=needs.__getitem__)
    least, most, worst = needs[ranked[0]], needs[ranked[-1]], entries[ranked[-1]]
    if least == math.inf:
        whose = ", under any of these policies" if result.experiment.has_lossy else ""
        return f"No buffer keeps giving {goal} as it grows{whose}."
    subject = entries[ranked[0]].name if result.experiment.has_lossy else "each switch"
    lead = f"For {goal}, {subject} needs {format_size(least)}"
    if most == math.inf:
        return f"{lead}; under {worst.as_loser} no buffer keeps giving that."
    if most == least:
        is_named = len(ranked) == 2 or len(ranked) < len(entries)
        others = worst.name if is_named else "every other policy"
        return f"{lead}, as does {others}." if len(ranked) > 1 else f"{lead}."
    return f"{lead}, and {worst.as_loser} {format_size(most)}, {most / least:.1f} times as much."


def _table(result: SizeCurve) -> Table:
    """A row for each size, with each policy's worst seed, and its best where that differs."""
    spell = target_measure(result).spell
    cells: dict[int, dict[int, str]] = {}
    for column, curve in enumerate(result.policies):
        for point in curve.points:
            low, high = min(point.values), max(point.values)
            mark = "←" if point.buffer == curve.buffer else "\u00a0" if point.holds else "✗"
            text = measures.span(low, high, spell) or spell(high)
            cells.setdefault(point.buffer, {})[column] = f"{text} {mark}"
    columns = range(len(result.policies))
    rows = [
        [format_size(buffer), *(cells[buffer].get(column, "") for column in columns)]
        for buffer in sorted(cells)
    ]
    return Table(["buffer", *(curve.policy for curve in result.policies)], rows, text_columns=())


def _remarks(result: SizeCurve) -> Iterator[str]:
    seeds = format_amount(len(result.experiment.scenarios), "seeds")
    yield f"Each cell gives the {target_measure(result).title} over {seeds}."
    yield "✗ With some seed it misses the target, or leaves flows unfinished."
    yield "← The least size tried from which every larger one holds: an estimate, and no bound."
    for curve in result.policies:
        # Points run from the largest buffer down, so each fault keeps its largest.
        faults = {each.fault: each.buffer for each in reversed(curve.points) if each.fault}
        for fault, buffer in faults.items():
            yield f"Under {curve.policy} a run {fault} at {format_size(buffer)}, which is a miss."
        if curve.points and curve.buffer == curve.points[-1].buffer and result.headroom:
            yield f"Under {curve.policy} it holds at every size tried that has room for PFC."
        if not curve.lossless:
            yield f"{curve.policy} still loses packets at the largest size tried."
        elif not curve.buffer:
            yield f"Under {curve.policy} the target fails even when nothing is lost."
    yield measures.NO_OPTIMUM
