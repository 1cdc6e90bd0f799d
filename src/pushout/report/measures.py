"""The figures of runs with senders, as people read them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from pushout.model.units import format_duration, format_rate, format_size
from pushout.report.document import Ranged, Table
from pushout.report.fairness import Entry, caveats, lead_over, rivals
from pushout.report.scenario import percent
from pushout.study.intervals import difference
from pushout.study.network.completions import main_figure
from pushout.study.network.curve import SizeCurve
from pushout.study.network.figures import ENOUGH_FOR_P99, PAUSE_FIGURES, over_seeds, ranks

NO_OPTIMUM = "There is no optimum here: senders react, so the arrivals depend on the policy."
NO_EFFECT = "Every class in use is lossless, so the buffer policy has no effect."
CAVEAT = (
    "These figures come from a packet-level model with senders that react, and are estimates. It "
    "has no handshakes or segmentation offload, and its RDMA follows a simulator and not a NIC."
)


def digits(value: float) -> str:
    """Three significant digits, and never an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(nanoseconds: float) -> str:
    return format_duration(float(f"{nanoseconds:.3g}"))


def size(amount: float) -> str:
    number, unit = format_size(amount).split()
    return f"{digits(float(number))} {unit}"


class Measure(NamedTuple):
    figure: str
    title: str
    spell: Callable[[float], str]


_MEASURES = {
    each.figure: each
    for each in (
        Measure("loss", "loss", percent),
        Measure("goodput", "goodput", format_rate),
        Measure("collective_ns", "collective time", duration),
        Measure("bus_bandwidth", "bus bandwidth", format_rate),
        Measure("drops", "drops", digits),
        Measure("marks", "marks", digits),
        Measure("timeouts", "time-outs", digits),
        Measure("probes", "probes", digits),
        Measure("mean_occupancy", "mean held", size),
        Measure("peak_occupancy", "peak held", size),
        Measure("unfinished", "unfinished", digits),
        Measure("pause_frames", "pauses", digits),
        Measure("paused_ns", "paused time", duration),
        Measure("peak_headroom", "peak headroom", size),
        Measure("bystanders", "bystanders", digits),
        Measure("lossless_drops", "lossless drops", digits),
        Measure("deadlocks", "deadlocks", digits),
    )
}


def measure(figure: str, collective: bool = False) -> Measure:
    """A collective is its run's only query, so every statistic of query times is its time."""
    if figure in _MEASURES:
        return _MEASURES[figure]
    group, statistic, unit = figure.split("_")
    if group == "query":
        title = "collective time" if collective else f"{statistic} query time"
        return Measure(figure, title, duration)
    what = "completion time" if unit == "ns" else "slowdown"
    whose = "" if group == "all" else f" of {group} flows"
    return Measure(figure, f"{statistic} {what}{whose}", duration if unit == "ns" else digits)


def main_measure(runs: Sequence[Mapping[str, Any]]) -> Measure:
    return measure(main_figure(runs), all(run["collective_ns"] for run in runs))


def target_measure(result: SizeCurve) -> Measure:
    return measure(result.target.figure, bool(ranks(result.scenario.flows)))


def findings(
    what: Measure, entries: Sequence[Entry], by_seed: Sequence[Sequence[float]], lead: str = ""
) -> list[str]:
    """The finding, of the best policy against the worst, and then how sure and how fair it is."""
    sign = -1 if what.figure == "goodput" else 1
    ranked = sorted(rivals(entries), key=lambda place: sign * fmean(by_seed[place]))
    best, worst = entries[ranked[0]], entries[ranked[-1]]
    least, most = fmean(by_seed[ranked[0]]), fmean(by_seed[ranked[-1]])
    scores = [[sign * value for value in values] for values in by_seed]
    gaps = {place: difference(scores[place], scores[ranked[0]]) for place in ranked[1:]}
    opening = f"{lead}{'the' if lead else 'The'} {what.title} is {what.spell(least)} under"
    if what.spell(least) == what.spell(most):
        names = [entries[place].name for place in ranked]
        whom = "every policy" if len(entries) == len(names) > 2 else " and ".join(names)
        finding, gaps = f"{opening} {whom}.", {}
    else:
        ending = f", {most / least:.1f} times as much" if least and most >= 1.5 * least else ""
        if gaps[ranked[-1]].low is not None and not gaps[ranked[-1]].clear:
            ending = ": no clear difference"
        finding = f"{opening} {best.name}, and {what.spell(most)} under {worst.as_loser}{ending}."
    leads = [
        lead_over(best, entries[place], gap, what.spell)
        for place, gap in gaps.items()
        if gap.low is not None and place in (ranked[1], ranked[-1])
    ]
    beaten = [
        e for e, own in zip(entries, by_seed, strict=True) if sign * fmean(own) > sign * least
    ]
    return [finding, *leads, *caveats(entries, beaten, "chosen on other seeds than these")]


def marked(what: Measure, runs: Sequence[Mapping[str, Any]]) -> str:
    """The mean over the runs, with the marks that `footnotes` explains."""
    if not (found := over_seeds(runs, what.figure)):
        return "-"
    group = what.figure.partition("_")[0]
    counted = "queries" if group == "query" else f"{group}_flows"
    cause = "deadlocks" if what.figure in PAUSE_FIGURES else "unfinished"
    cut_short = what.figure.endswith(("_ns", "_slowdown")) and any(run[cause] for run in runs)
    few = "_p99_" in what.figure and min(run[counted] for run in runs) < ENOUGH_FOR_P99
    return f"{'≥ ' if cut_short else ''}{what.spell(found.mean)}{'*' if few else ''}"


def in_words(what: Measure, runs: Sequence[Mapping[str, Any]]) -> str:
    """The same, for a sentence."""
    return marked(what, runs).replace("≥", "at least")


def pause_measures(runs: Sequence[Mapping[str, Any]]) -> list[Measure]:
    """Those of faults show only if there were any."""
    absent = [name for name in ("lossless_drops", "deadlocks") if not any(r[name] for r in runs)]
    return [measure(name) for name in PAUSE_FIGURES if name not in absent]


def footnotes(*tables: Table, can_stall: bool) -> Iterator[str]:
    """Only with PFC or RDMA can flows stall for good."""
    cells = [cell for table in tables for row in table.rows for cell in row]
    values = [cell.value for cell in cells if isinstance(cell, Ranged)]
    if any(value.endswith("*") for value in values):
        yield f"* Of fewer than {ENOUGH_FOR_P99} in a run, so it is their maximum."
    if any(value.startswith("≥") for value in values):
        if can_stall:
            yield "≥ A run was cut short. Unfinished flows count until --until, even if they stall."
        else:
            yield "≥ Unfinished flows count with the time that they had taken when the run stopped."


def span(least: float, most: float, spell: Callable[[float], str]) -> str:
    if (low := spell(least)) == (high := spell(most)):
        return ""
    number, _, unit = low.partition(" ")
    return f"{number if unit and high.endswith(f' {unit}') else low}–{high}"


def seed_range(seeds: Sequence[int]) -> str:
    return f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"


def extent(values: Any, spell: Callable[[Any], str]) -> str:
    """The least and the largest of some numbers, in a sentence."""
    return " to ".join(dict.fromkeys(spell(end.item()) for end in (np.min(values), np.max(values))))
