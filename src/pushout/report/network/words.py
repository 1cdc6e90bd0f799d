"""Completion times in words and rows, for the terminal and the page alike."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pushout.model.units import format_duration, format_rate, format_size
from pushout.report.scenario import describe_preset, format_amount, percent
from pushout.study.network.completions import Completions, PolicyRuns
from pushout.study.network.curve import SizeCurve
from pushout.study.network.experiment import Experiment
from pushout.study.network.figures import ENOUGH_FOR_P99, STATISTICS, Range

NO_OPTIMUM = "There is no optimum here: senders react, so the arrivals depend on the policy."
FEW = "*"

Rows = list[list[str]]
Column = tuple[str, Callable[[float], str], str]  # a figure, its spelling, and a mark to follow


def digits(value: float) -> str:
    """Three that count, and never an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(nanoseconds: float) -> str:
    return format_duration(float(f"{nanoseconds:.3g}"))


def size(amount: float) -> str:
    number, unit = format_size(amount).split()
    return f"{digits(float(number))} {unit}"


class Measure(NamedTuple):
    """A figure as people read it."""

    figure: str
    title: str
    spell: Callable[[float], str]


def measure(figure: str) -> Measure:
    if figure == "loss":
        return Measure(figure, "loss", percent)
    if figure == "goodput":
        return Measure(figure, "goodput", format_rate)
    group, statistic, unit = figure.split("_")
    if group == "query":
        return Measure(figure, f"{statistic} query time", duration)
    what = "completion time" if unit == "ns" else "slowdown"
    whose = "" if group == "all" else f" of {group} flows"
    return Measure(figure, f"{statistic} {what}{whose}", duration if unit == "ns" else digits)


def main_measure(runs: Sequence[Mapping[str, Any]]) -> Measure:
    """What people decide by: the query time, if there are queries."""
    wanted = ("query_mean_ns", "all_mean_slowdown", "goodput")
    return measure(next(name for name in wanted if any(run[name] is not None for run in runs)))


def contrast(what: Measure, values: Sequence[tuple[str, float]], lead: str = "") -> str:
    """The best policy against the worst."""
    ranked = sorted(values, key=lambda pair: -pair[1] if what.figure == "goodput" else pair[1])
    (best, least), (worst, most) = ranked[0], ranked[-1]
    opening = f"{lead}{'the' if lead else 'The'} {what.title} is {what.spell(least)} under"
    if what.spell(least) == what.spell(most):
        return f"{opening} {best if len(ranked) == 1 else 'every policy'}."
    times = f", {most / least:.1f} times as much" if least and most >= 1.5 * least else ""
    return f"{opening} {best}, and {what.spell(most)} under {worst}{times}."


def finding(result: Completions) -> str:
    what = main_measure(result.policies[0].by_seed)
    found = [(each.policy, each[what.figure]) for each in result.policies]
    return contrast(what, [(policy, value.mean) for policy, value in found if value])


def describe(experiment: Experiment, *, buffer: bool = True) -> list[str]:
    scenario, seeds = experiment.scenario, list(experiment.scenarios)
    flows, classes = scenario.flows, scenario.classes
    traffic = format_amount(int(scenario.taken.sum()), "flows")
    if background := int((scenario.taken & ~scenario.awaited).sum()):
        traffic += f" ({background:,} in the background)"
    if any(each.flows is not flows for each in experiment.scenarios.values()):
        traffic += " with the first seed"
    network = [scenario.topology.describe(), f"links of {format_duration(scenario.delay)}"]
    network += [f"buffer of {format_size(scenario.buffer)}"] * buffer
    network += [classes.describe()] * (classes.count > 1)
    used = [each for index, each in enumerate(scenario.controls) if index in scenario.control]
    senders = " and ".join(dict.fromkeys(each.label for each in used))
    if any(each.ecn for each in used):
        levels = scenario.marking_at(scenario.topology.host_rate.max(keepdims=True))[0].tolist()
        spelt = dict.fromkeys(format_size(each) if each < 2**62 else "none" for each in levels)
        senders += f", ECN level {' / '.join(spelt)}"
    chosen = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
    return [
        f"{experiment.name}: {traffic}",
        f"Network: {', '.join(network)}",
        f"Senders: {senders}; {chosen}",
        *(describe_preset(scenario.preset) if scenario.preset else []),
    ]


def span(found: Range | None, spell: Callable[[float], str]) -> str:
    if not found or (low := spell(found.low)) == (high := spell(found.high)):
        return ""
    number, _, unit = low.partition(" ")
    return f"{number if unit and high.endswith(f' {unit}') else low}–{high}"


def _rows(outcome: PolicyRuns, labels: list[str], columns: Sequence[Column]) -> Rows:
    """The means over the seeds, and beneath them the ranges."""
    bound = "≥ " if outcome.total("unfinished") else ""
    means, spans = [], []
    for figure, spell, mark in columns:
        found = outcome[figure]
        timed = figure.endswith(("_ns", "_slowdown"))
        means.append(f"{bound * timed}{spell(found.mean)}{mark}" if found else "-")
        spans.append(span(found, spell))
    return [labels + means] + [[""] * len(labels) + spans] * any(spans)


def _mark(outcome: PolicyRuns, count: str, statistic: str) -> str:
    found = outcome[count]
    return FEW * bool(statistic == "p99" and found and found.low < ENOUGH_FOR_P99)


def policy_table(result: Completions) -> tuple[list[str], Rows]:
    queries = result.policies[0].total("queries") > 0
    headers = ["policy", *["mean query", "p50", "p99"] * queries]
    headers += ["drops", "marks", "time-outs", "mean held", "peak held", "unfinished"]
    rows: Rows = []
    for outcome in result.policies:
        columns: list[Column] = []
        for each in STATISTICS if queries else ():
            columns.append((f"query_{each}_ns", duration, _mark(outcome, "queries", each)))
        columns += [(count, digits, "") for count in ("drops", "marks", "timeouts")]
        columns += [("mean_occupancy", size, ""), ("peak_occupancy", size, "")]
        rows += _rows(outcome, [outcome.policy], [*columns, ("unfinished", digits, "")])
    return headers, rows


def flow_table(result: Completions) -> tuple[list[str], Rows]:
    headers = ["flows", "policy", "mean time", "p50", "p99", "mean slowdown", "p50", "p99"]
    first, rows = result.policies[0], []
    names = [name.removesuffix("_flows") for name in first.by_seed[0] if name.endswith("_flows")]
    for group in names[1:]:
        if not (count := first[f"{group}_flows"]) or not count.high:
            continue
        for outcome in result.policies:
            label = f"{digits(count.mean)} {group.replace('class', 'of class ')}"
            columns = [
                (f"{group}_{each}_{unit}", spell, _mark(outcome, f"{group}_flows", each))
                for unit, spell in (("ns", duration), ("slowdown", digits))
                for each in STATISTICS
            ]
            rows += _rows(outcome, [label * (outcome is first), outcome.policy], columns)
    return headers, rows


def remarks(result: Completions, rows: Rows) -> Iterator[str]:
    seeds = len(result.policies[0].runs)
    if seeds > 1:
        yield f"Figures are means over {seeds:,} seeds, with their range beneath."
    else:
        yield "One run is an anecdote, as one loss can cost a time-out; --seeds 5 shows a range."
    yield "Slowdown: time over the ideal one. Short is under 100 kB, and medium under 1 MB."
    yield from footnotes(rows, 1)


def footnotes(rows: Rows, text_columns: int) -> Iterator[str]:
    cells = [cell for row in rows for cell in row[text_columns:]]
    if any(cell.endswith(FEW) for cell in cells):
        yield f"{FEW} Of fewer than {ENOUGH_FOR_P99} in a run, so it is their maximum."
    if any(cell.startswith("≥") for cell in cells):
        yield "≥ Unfinished flows count with the time that they had taken when the run stopped."
    yield NO_OPTIMUM


def goal(result: SizeCurve) -> str:
    what = measure(result.target.figure)
    return f"a {what.title} of at most {what.spell(result.target.most)}"


def size_finding(result: SizeCurve) -> str:
    sized = sorted((each.buffer, each.policy) for each in result.policies if each.buffer)
    if not sized:
        return f"No buffer keeps giving {goal(result)} as it grows, under any of these policies."
    (least, best), (most, worst) = sized[0], sized[-1]
    lead = f"For {goal(result)}, {best} needs {format_size(least)}"
    if never := [each.policy for each in result.policies if not each.buffer]:
        return f"{lead}; under {never[0]} no buffer keeps giving that."
    if most == least:
        return f"{lead}{', as does every other policy' * (len(sized) > 1)}."
    return f"{lead}, and {worst} {format_size(most)}, {most / least:.1f} times as much."


def curve_table(result: SizeCurve) -> tuple[list[str], Rows]:
    """A row for each size, with each policy's worst seed, and its best where that differs."""
    spell = measure(result.target.figure).spell
    cells: dict[int, dict[int, str]] = {}
    for column, curve in enumerate(result.policies):
        for point in curve.points:
            low, high = min(point.values), max(point.values)
            mark = "←" if point.buffer == curve.buffer else "\u00a0" if point.holds else "✗"
            text = span(Range(high, low, high), spell) or spell(high)
            cells.setdefault(point.buffer, {})[column] = f"{text} {mark}"
    columns = range(len(result.policies))
    rows = [
        [format_size(buffer), *(cells[buffer].get(column, "") for column in columns)]
        for buffer in sorted(cells)
    ]
    return ["buffer", *(curve.policy for curve in result.policies)], rows


def size_remarks(result: SizeCurve) -> Iterator[str]:
    seeds = format_amount(len(result._experiment.scenarios), "seeds")
    yield f"Each cell is the {measure(result.target.figure).title} over {seeds}."
    yield "✗ With some seed it misses the target, or leaves flows unfinished."
    yield "← The least size tried from which every larger one holds: an estimate, and no bound."
    for curve in result.policies:
        if not curve.lossless:
            yield f"{curve.policy} still loses packets at the largest size tried."
        elif not curve.buffer:
            yield f"Under {curve.policy} the target fails even when nothing is lost."
    yield NO_OPTIMUM
