"""A sizing with senders that react."""

import math
from collections.abc import Iterator
from typing import Any

from pushout.model.units import format_size
from pushout.report import charts, measures
from pushout.report.colours import Colours
from pushout.report.document import (
    Document,
    Figure,
    Figures,
    OnPage,
    Section,
    Table,
    Text,
)
from pushout.report.fairness import Entry, caveats, rivals
from pushout.report.measures import measure
from pushout.report.scenario import format_amount
from pushout.report.views.experiment import experiment_document
from pushout.study.network.curve import Curve, SizeCurve


def curve_view(result: SizeCurve) -> Document:
    colours, table = Colours(each.policy for each in result.policies), _curve_table(result)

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

    blocks = [OnPage(curve), Section("The figures", table, Text(*_size_remarks(result)))]
    target = result.target.argument()
    return experiment_document(result, _size_findings(result), blocks, table, with_legend, target)


def _size_findings(result: SizeCurve) -> list[str]:
    needs = [curve.buffer or math.inf for curve in result.policies]
    entries = [_entry(curve) for curve in result.policies]
    beaten = [entry for entry, need in zip(entries, needs, strict=True) if need > min(needs)]
    fair = caveats(entries, beaten, "chosen for that buffer on other seeds than these")
    return [_size_finding(result, entries, needs), *fair]


def _entry(curve: Curve) -> Entry:
    """The policy as it ran with the buffer that it needs."""
    point = next((each for each in curve.points if each.buffer == curve.buffer), None)
    return Entry(curve.policy, (point or curve.points[0]).policy_parameters if curve.points else {})


def _size_finding(result: SizeCurve, entries: list[Entry], needs: list[float]) -> str:
    what = measure(result.target.figure)
    goal = f"a {what.title} of at most {what.spell(result.target.most)}"
    ranked = sorted(rivals(entries), key=needs.__getitem__)
    least, most, worst = needs[ranked[0]], needs[ranked[-1]], entries[ranked[-1]]
    if least == math.inf:
        return f"No buffer keeps giving {goal} as it grows, under any of these policies."
    lead = f"For {goal}, {entries[ranked[0]].name} needs {format_size(least)}"
    if most == math.inf:
        return f"{lead}; under {worst.as_loser} no buffer keeps giving that."
    if most == least:
        others = (
            worst.name if len(ranked) == 2 or len(ranked) < len(entries) else "every other policy"
        )
        return f"{lead}, as does {others}." if len(ranked) > 1 else f"{lead}."
    return f"{lead}, and {worst.as_loser} {format_size(most)}, {most / least:.1f} times as much."


def _curve_table(result: SizeCurve) -> Table:
    """A row for each size, with each policy's worst seed, and its best where that differs."""
    spell = measure(result.target.figure).spell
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


def _size_remarks(result: SizeCurve) -> Iterator[str]:
    seeds = format_amount(len(result.experiment.scenarios), "seeds")
    yield f"Each cell is the {measure(result.target.figure).title} over {seeds}."
    yield "✗ With some seed it misses the target, or leaves flows unfinished."
    yield "← The least size tried from which every larger one holds: an estimate, and no bound."
    for curve in result.policies:
        if not curve.lossless:
            yield f"{curve.policy} still loses packets at the largest size tried."
        elif not curve.buffer:
            yield f"Under {curve.policy} the target fails even when nothing is lost."
    yield measures.NO_OPTIMUM
