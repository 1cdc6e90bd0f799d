"""A sweep with senders: its table, its chart and its page."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from pushout.report.network import words
from pushout.report.sweeps.terminal import axis_title, by_point, show_summary
from pushout.runtime.files import PathLike
from pushout.study.network.figures import ENOUGH_FOR_P99
from pushout.study.sweeps.results import Mean, Sweep

if TYPE_CHECKING:
    import altair

_OTHERS = ("incast_p99_slowdown", "short_p99_slowdown", "large_mean_slowdown", "loss")


def _measures(sweep: Sweep) -> list[words.Measure]:
    found = [name for name in _OTHERS if any(row[name] is not None for row in sweep.rows)]
    return [words.main_measure(sweep.rows), *map(words.measure, found)]


def show_sender_sweep(sweep: Sweep, table_path: Path) -> None:
    headers, rows = _table(sweep)
    show_summary(sweep, headers, rows, [_finding(sweep), *_remarks(sweep, rows)], table_path)


def _table(sweep: Sweep) -> tuple[list[str], words.Rows]:
    main, *others = _measures(sweep)
    seeded = len(sweep.means[0].runs) > 1
    headers = [axis_title(sweep, axis) for axis in sweep.axes]
    headers += ["policy", main.title, *["95% interval"] * seeded]
    headers += [each.figure.replace("_", " ") for each in others]
    rows = []
    for means in by_point(sweep):
        for mean in means:
            point = [value * (mean is means[0]) for value in mean.point.values()]
            found = mean.of(main.figure)
            ends = (
                f"{main.spell(found.low)} to {main.spell(found.high)}"
                if found and found.low is not None and found.high is not None
                else "-"
            )
            cells = [_cell(mean, main), *[ends] * seeded, *(_cell(mean, each) for each in others)]
            rows.append([*point, mean.policy, *cells])
    return headers, rows


def _cell(mean: Mean, what: words.Measure) -> str:
    if not (found := mean.of(what.figure)):
        return "-"
    group = what.figure.partition("_")[0]
    few = (
        "_p99_" in what.figure and min(run[f"{group}_flows"] for run in mean.runs) < ENOUGH_FOR_P99
    )
    cut_short = what.figure != "loss" and any(run["unfinished"] for run in mean.runs)
    return f"{'≥ ' * cut_short}{what.spell(found.mean)}{words.FEW * few}"


def _finding(sweep: Sweep) -> str:
    what, points = words.main_measure(sweep.rows), by_point(sweep)
    values = []
    for means in zip(*points, strict=True):
        if found := [each.mean for mean in means if (each := mean.of(what.figure))]:
            values.append((means[0].policy, fmean(found)))
    return words.contrast(
        what, values, f"Averaged over {len(points):,} settings, " * (len(points) > 1)
    )


def _remarks(sweep: Sweep, rows: words.Rows) -> Iterator[str]:
    if (seeds := len(sweep.means[0].runs)) > 1:
        yield f"Figures are means over {seeds:,} seeds, with Student's 95% confidence intervals."
    yield from words.footnotes(rows, len(sweep.axes) + 1)


def chart(sweep: Sweep) -> "altair.TopLevelMixin":
    from pushout.report.sweeps.charts import SweepCharts, in_panels

    charts, what = SweepCharts(sweep), words.main_measure(sweep.rows)
    # With room to spare, tails stand beside the mean.
    shown = _measures(sweep)[:4] if len(charts.panels) == 1 and charts.across else [what]
    draws = [partial(charts.figure, name=each.figure, title=each.title) for each in shown]
    heading = "Completion times" if len(shown) > 1 else what.title.capitalize()
    return in_panels(charts, draws, f"{heading} by policy", "Senders react.")


def write_report(sweep: Sweep, path: PathLike, command: str | None = None) -> None:
    from pushout.report.html import page
    from pushout.report.html.colours import label
    from pushout.report.network.page import CAVEAT
    from pushout.report.sweeps.charts import SweepCharts
    from pushout.report.sweeps.page import PARTIAL, facts, figures_table, panels, parameters

    charts, (headers, rows) = SweepCharts(sweep), _table(sweep)
    sections = [
        page.section(
            what.title.capitalize(),
            charts.colours.key(),
            panels(charts, partial(charts.figure, name=what.figure, title=what.title), what.title),
        )
        for what in _measures(sweep)
    ]
    page.write_page(
        path,
        title=label(sweep.title or "Sweep"),
        finding=_finding(sweep),
        summary=list(_remarks(sweep, rows)),
        facts=facts(sweep),
        notes=[*sweep.notes, *[PARTIAL] * (not charts.complete)],
        sections=[*sections, figures_table(charts, headers, rows)],
        parameters=parameters(sweep),
        command=command or f"pushout.sweep({dict(sweep.study)})",
        caveat=CAVEAT,
    )
