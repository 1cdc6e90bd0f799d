"""A sweep, by replay or with senders."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from pushout.model.units import format_duration, format_rate, format_size
from pushout.policies.registry import BUILT_IN
from pushout.report import charts, measures
from pushout.report.bounds import format_loss, format_ratio, optimum_name
from pushout.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    Figures,
    InTerminal,
    OnPage,
    Ranged,
    Section,
    Table,
    Tabs,
    Text,
)
from pushout.report.fairness import Entry, caveats, lead_over, no_evictions, rivals, spell_alpha
from pushout.report.scenario import OPEN_LOOP, describe_preset, doing, percent
from pushout.report.sweep_layout import Layout, axis_title
from pushout.report.text import label
from pushout.study.intervals import Estimate, difference
from pushout.study.sweeps.results import ALL_LOSSLESS, Mean, Row, Sweep

_TERMINAL_ROWS, _PAGE_ROWS = 200, 500
_PARTIAL = "The charts show only part of this large study."
_MEANS = "Figures are means over {:,} seeds, with Student's 95% confidence intervals."
_SENDER_COLUMNS = ("incast_p99_slowdown", "short_p99_slowdown", "large_mean_slowdown", "loss")
_FORMATS: dict[str, Callable[[Any], str]] = {
    "rate": lambda rate: format_rate(rate) if isinstance(rate, int) else rate,
    "duration": format_duration,
    "interval": format_duration,
    "incast": format_size,
}


def replay_view(sweep: Sweep) -> Document:
    exact = all(mean.exact for mean in sweep.means)
    layout = Layout(sweep, optimum_name(exact))
    rows: list[list[Cell]] = []
    for means in layout.points:
        first, least = means[0], means[0].optimum_loss
        best = layout.tag(optimum_name(all(mean.exact for mean in means)))
        loss = format_loss(least.mean, first.exact)
        rows.append([*first.point.values(), best, loss, _interval(least), "", ""])
        for mean in means:
            ratio = format_ratio(None if mean.ratio is None else mean.ratio.mean, mean.exact)
            cells = percent(mean.loss.mean), _interval(mean.loss), ratio
            rows.append([*("" for _ in sweep.axes), layout.tag(mean.policy), *cells, _alphas(mean)])

    def sections() -> Iterator[Section]:
        reading = Text(
            "The share of the offered traffic that each policy lost.",
            "The black mark is the least loss possible, knowing the future."
            if exact
            else "No policy, even knowing the future, loses less than the black mark.",
            "" if layout.complete else _PARTIAL,
        )
        loss = _panels(layout, charts.sweeps.loss, "Loss by policy")
        yield Section("Loss against the optimum", reading, Figures(layout.colours.tags, [loss]))
        reading = Text(
            "What the optimum delivers, over what the policy delivers; 1 is perfect.",
            "" if exact else "These are upper bounds, as they come from the ceiling.",
        )
        ratio = _panels(layout, charts.sweeps.ratio, "The optimum over each policy")
        yield Section(
            "Distance from the optimum", reading, Figures(layout.colours.policies, [ratio])
        )

    def chart() -> Any:
        return charts.sweeps.in_panels(layout, [charts.sweeps.loss], "Loss", "Open-loop replay.")

    findings = [*_findings(layout), *_remarks(layout)]
    table = _table(layout, ["loss", "OPT/policy"], rows)
    return _document(layout, findings, [table], sections, chart)


def senders_view(sweep: Sweep) -> Document:
    layout, main = Layout(sweep), measures.main_measure(sweep.rows)
    present = [name for name in _SENDER_COLUMNS if any(row[name] is not None for row in sweep.rows)]
    if not layout.has_lossy:
        present.remove("loss")  # Lossless drops have a column, if there are any.
    others = [measures.measure(name) for name in present]
    has_pfc = _has_pfc(sweep.rows)
    has_rdma = any("senders_rto" in row for row in sweep.rows)
    pauses = measures.pause_measures(sweep.rows) if has_pfc else []
    headers = [main.title, *(name.replace("_", " ") for name in present)]
    tables = [_table(layout, headers, _sender_rows(layout, [main, *others]))]
    if pauses:
        tables.append(_table(layout, [each.title for each in pauses], _sender_rows(layout, pauses)))

    def sections() -> Iterator[Section]:
        legend = layout.colours.tags if layout.has_lossy else []
        for what in (main, *others, *pauses):
            panels = _panels(layout, partial(charts.sweeps.figure, what=what), what.title)
            reading = Text("" if layout.complete else _PARTIAL)
            yield Section(what.title.capitalize(), reading, Figures(legend, [panels]))

    def chart() -> Any:
        # Where there is room, the pauses or the tails stand beside the mean.
        room = 4 // len(layout.panels) if pauses or len(layout.panels) == 1 else 1
        shown = [main, *(pauses or others)][: max(room, 1)] if layout.across else [main]
        draws = [partial(charts.sweeps.figure, what=what) for what in shown]
        heading = "Completion times" if len(shown) > 1 else main.title.capitalize()
        heading += " and pauses" if pauses and len(shown) > 1 else ""
        return charts.sweeps.in_panels(layout, draws, heading, "Senders react.")

    findings = [
        *(_of_policies(layout, main) if layout.has_lossy else [_of_settings(layout, main)]),
        _MEANS.format(layout.seeds) if layout.seeds > 1 else "",
        *measures.footnotes(*tables, can_stall=has_pfc or has_rdma),
        measures.NO_OPTIMUM if layout.has_lossy else measures.NO_EFFECT,
    ]
    return replace(_document(layout, findings, tables, sections, chart), caveat=measures.CAVEAT)


def _has_pfc(rows: Sequence[Row]) -> bool:
    return any(ALL_LOSSLESS in row for row in rows)


def _sender_rows(layout: Layout, columns: Sequence[measures.Measure]) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for means in layout.points:
        for mean in means:
            names: list[Cell] = [value if mean is means[0] else "" for value in mean.point.values()]
            names += [layout.tag(mean.policy)] if layout.has_lossy else []
            first, *rest = (Ranged(measures.marked(what, mean.runs), "") for what in columns)
            _, low, high = mean.of(columns[0].figure) or (None, None, None)
            spell = columns[0].spell
            ends = "-" if low is None or high is None else f"{spell(low)} to {spell(high)}"
            rows.append([*names, first, ends, *rest, _alphas(mean) if layout.has_lossy else ""])
    return rows


def _of_policies(layout: Layout, what: measures.Measure) -> list[str]:
    policies = list(zip(*layout.points, strict=True))
    by_seed = [_by_seed(means, what.figure) for means in policies]
    return measures.findings(what, list(map(_entry, policies)), by_seed, _averaged(layout))


def _of_settings(layout: Layout, what: measures.Measure) -> str:
    """Where no policy has any effect, the finding sets the settings against each other."""
    means = [own[0] for own in layout.points if own[0].of(what.figure)]
    means.sort(key=lambda mean: fmean(_by_seed([mean], what.figure)))
    low, high = (measures.in_words(what, means[end].runs) for end in (0, -1))
    if low == high:
        return f"The {what.title} is {low}{' with every setting' if len(means) > 1 else ''}."
    least, most = layout.setting(means[0]), layout.setting(means[-1])
    return f"The {what.title} ranges from {low} ({least}) to {high} ({most})."


def _document(
    layout: Layout,
    findings: list[str],
    tables: list[Table],
    sections: Callable[[], Iterator[Section]],
    chart: Callable[[], Any],
) -> Document:
    sweep, rows = layout.sweep, len(tables[0].rows)
    counted = "Runs and optima" if sweep.open_loop else "Runs"
    in_terminal = [replace(table, rows=table.rows[:_TERMINAL_ROWS]) for table in tables]
    if (more := rows - _TERMINAL_ROWS) > 0:
        in_terminal[-1].below = [f"... and {more:,} more rows, which --json prints."]
    on_page = [replace(table, rows=table.rows[:_PAGE_ROWS]) for table in tables]
    cut = f"These are the first {_PAGE_ROWS} rows of {rows:,}; the table file has every run."
    figures = Section("The figures", *on_page, Text(cut if rows > _PAGE_ROWS else ""))
    return Document(
        title=label(sweep.title or "Sweep"),
        finding=findings[0],
        setting=[sweep.title, f"{counted}: {sweep.computed:,} computed, {sweep.reused:,} reused."],
        summary=findings[1:],
        facts={
            "Policies": f"{len(layout.points[0]):,}",
            "Settings": f"{len(layout.points):,}",
            "Seeds": f"{layout.seeds:,}",
            "Runs": f"{len(sweep.rows):,}",
            "Model": " and ".join(sorted({row["model"] for row in sweep.rows})),
        },
        readings=sweep.readings,
        notes=sweep.notes,
        blocks=[
            InTerminal(*in_terminal, Text(*findings, OPEN_LOOP if sweep.open_loop else "")),
            OnPage(lambda: [*sections(), figures]),
        ],
        table=on_page[0],
        chart=chart,
        parameters=_parameters(sweep),
        call=f"pushout.sweep({dict(sweep.study)})",
    )


def _table(layout: Layout, figures: list[str], rows: list[list[Cell]]) -> Table:
    """Each row has an interval after its first figure, and a best alpha last, if they apply."""
    names = [axis_title(layout.sweep, axis) for axis in layout.sweep.axes]
    names += ["policy"] if layout.has_lossy else []
    headers = [*names, figures[0], "95% interval", *figures[1:], "best alpha"]
    if not any(row[-1] for row in rows):
        headers, rows = headers[:-1], [row[:-1] for row in rows]
    if layout.seeds == 1:
        del headers[len(names) + 1]
        for row in rows:
            del row[len(names) + 1]
    return Table(headers, rows, range(len(names)))


def _panels(layout: Layout, draw: Callable[..., Any], description: str) -> Block:
    panels = [
        Section(name, Figure(draw(layout, means), description))
        for name, means in layout.panels.items()
    ]
    return Tabs(panels) if len(panels) > 1 else panels[0].blocks[0]


def _averaged(layout: Layout) -> str:
    return f"Averaged over {len(layout.points):,} settings, " if len(layout.points) > 1 else ""


def _interval(loss: Estimate) -> str:
    if loss.low == loss.high:
        return "all alike"
    return f"{percent(loss.low or 0)} to {percent(loss.high or 0)}"


def _by_seed(means: Sequence[Mean], figure: str) -> list[float]:
    """One policy's figure with each seed that has it, averaged over the settings."""
    seeds = zip(*(mean.runs for mean in means), strict=True)
    found = ([run[figure] for run in runs if run[figure] is not None] for runs in seeds)
    return [fmean(values) for values in found if values]


def _entry(means: Sequence[Mean]) -> Entry:
    runs, policy = [run for mean in means for run in mean.runs], means[0].policy
    alike = {
        key.removeprefix("policy_"): value
        for key, value in runs[0].items()
        if key.startswith("policy_") and value is not None
        if all(run[key] == value for run in runs)
    }
    name = policy.partition(":")[0].lower()
    could_evict = name in BUILT_IN and BUILT_IN[name]().pushes_out
    # With PFC, merely being able to push out saves pauses.
    return Entry(policy, alike, could_evict and no_evictions(runs) and not _has_pfc(runs))


def _findings(layout: Layout) -> Iterator[str]:
    policies = list(zip(*layout.points, strict=True))
    entries, by_seed = list(map(_entry, policies)), [_by_seed(each, "loss") for each in policies]
    losses = list(map(fmean, by_seed))
    if not any(losses):
        yield "No policy lost anything; to tell them apart, try smaller buffers or higher loads."
        return
    best, *others = ranked = sorted(rivals(entries), key=losses.__getitem__)
    floor = fmean(mean.optimum_loss.mean for mean in policies[best])
    exact = all(mean.exact for mean in policies[best])
    limit = format_loss(floor, exact).replace("≥", "at least")
    optimum = f"the optimum loses {limit}" if exact else f"any policy must lose {limit}"
    lead, own = _averaged(layout), percent(losses[best])
    tied = [entries[place].name for place in ranked if losses[place] == losses[best]]
    if len(tied) == len(entries) > 1:
        yield f"{lead}{'every' if lead else 'Every'} policy loses {own}; {optimum}."
    elif len(tied) == len(ranked):
        yield f"{lead}{doing(tied, 'lose')} {own}; {optimum}."
    else:
        worst = f"{entries[ranked[-1]].as_loser} most ({percent(losses[ranked[-1]])})"
        yield f"{lead}{doing(tied, 'lose')} least ({own}) and {worst}; {optimum}."
    if others and len(tied) == 1 and layout.seeds > 1:
        gap = difference(by_seed[others[0]], by_seed[best])
        yield lead_over(entries[best], entries[others[0]], gap, percent)
    beaten = [entry for entry, loss in zip(entries, losses, strict=True) if loss > losses[best]]
    yield from caveats(entries, beaten, "the best power of two in every run")


def _remarks(layout: Layout) -> Iterator[str]:
    if layout.seeds > 1:
        yield _MEANS.format(layout.seeds)
    if not all(mean.exact for mean in layout.sweep.means):
        yield "The ceiling is a proven bound on every policy in each run, not an exact optimum."
    for preset in layout.sweep.presets:
        yield from describe_preset(preset)


def _alphas(mean: Mean) -> str:
    alphas = mean.best_alphas
    return " to ".join(map(spell_alpha, sorted({*alphas[:1], *alphas[-1:]})))


def _parameters(sweep: Sweep) -> dict[str, str]:
    """The study as written, and then the values that held in every run."""
    written: dict[str, str] = {}
    for key, value in sweep.study.items():
        if key in ("format", "title"):
            continue
        lists = value if isinstance(value, dict) else {key: value}
        for name, items in lists.items():
            written[f"{key} {name}" if name in written else name] = ", ".join(map(str, items))
    for column, value in sweep.rows[0].items():
        name = column.removeprefix("workload_")
        is_parameter = name != column or name in ("load", "rate", "ports", "cell", "sha256")
        if is_parameter and all(row.get(column) == value for row in sweep.rows):
            written.setdefault(name, _FORMATS.get(name, str)(value))
    return written
