"""A sweep in words and rows, for the terminal and the page alike."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from statistics import fmean

from pushout.model.presets import find_preset
from pushout.report.bounds import format_loss, format_ratio, optimum_name
from pushout.report.console import plain, show, table
from pushout.report.findings import doing
from pushout.report.scenario import OPEN_LOOP, describe_preset, percent
from pushout.study.sweeps.intervals import Estimate, estimate
from pushout.study.sweeps.results import Mean, Sweep

_TERMINAL_ROWS = 200


def show_sweep(sweep: Sweep, table_path: Path) -> None:
    closing = [finding(sweep), *remarks(sweep), OPEN_LOOP]
    show_summary(sweep, *summary_table(sweep), closing, table_path)


def show_summary(
    sweep: Sweep, headers: list[str], rows: list[list[str]], closing: list[str], table_path: Path
) -> None:
    if sweep.title:
        show(plain(sweep.title))
    counted = "Runs and optima" if sweep.open_loop else "Runs"
    show(f"{counted}: {sweep.computed:,} computed, {sweep.reused:,} reused.\n")
    listing = table(*headers, text_columns=len(sweep.axes) + 1)
    for row in rows[:_TERMINAL_ROWS]:
        listing.add_row(*map(plain, row))
    show(listing)
    if len(rows) > _TERMINAL_ROWS:
        show(f"... and {len(rows) - _TERMINAL_ROWS:,} more rows, which --json prints.")
    show()
    for line in closing:
        show(plain(line))
    show(plain(f"Table: {table_path}"))


def by_point(sweep: Sweep) -> list[list[Mean]]:
    return [list(means) for _, means in groupby(sweep.means, lambda mean: mean.point)]


def axis_title(sweep: Sweep, axis: str) -> str:
    short = axis.removeprefix("workload_").removeprefix("input_")
    alike = [other for other in sweep.axes if other == short or other.endswith(f"_{short}")]
    return (short if len(alike) == 1 else axis).replace("_", " ")


def best_name(means: Iterable[Mean]) -> str:
    return optimum_name(all(mean.exact for mean in means))


def summary_table(sweep: Sweep) -> tuple[list[str], list[list[str]]]:
    seeded = len(sweep.means[0].runs) > 1
    headers = [axis_title(sweep, axis) for axis in sweep.axes]
    headers += ["policy", "loss", *["95% interval"] * seeded, "OPT/policy"]
    rows = []
    for means in by_point(sweep):
        first = means[0]
        least = format_loss(first.optimum_loss.mean, first.exact)
        interval = [_interval(first.optimum_loss)] * seeded
        rows.append([*first.point.values(), best_name(means), least, *interval, ""])
        for mean in means:
            loss = [percent(mean.loss.mean), *[_interval(mean.loss)] * seeded]
            rows.append([*[""] * len(sweep.axes), mean.policy, *loss, _ratio(mean)])
    return headers, rows


def _interval(loss: Estimate) -> str:
    if loss.low == loss.high:
        return "all alike"
    return f"{percent(loss.low or 0)} to {percent(loss.high or 0)}"


def _ratio(mean: Mean) -> str:
    return format_ratio(None if mean.ratio is None else mean.ratio.mean, mean.exact)


def finding(sweep: Sweep) -> str:
    points = by_point(sweep)
    by_policy = sorted(zip(*points, strict=True), key=_overall)
    best, last = by_policy[0], by_policy[-1]
    if not _overall(last):
        return "No policy lost anything; to tell them apart, try smaller buffers or higher loads."
    floor = fmean(mean.optimum_loss.mean for mean in best)
    exact = all(mean.exact for mean in best)
    limit = format_loss(floor, exact).replace("≥", "at least")
    optimum = f"the optimum loses {limit}" if exact else f"any policy must lose {limit}"
    lead = f"Averaged over {len(points):,} settings, " if len(points) > 1 else ""
    own = percent(_overall(best))
    if len(by_policy) == 1:
        return f"{lead}{best[0].policy} loses {own}; {optimum}."
    if _overall(best) == _overall(last):
        return f"{lead}{'every' if lead else 'Every'} policy loses {own}; {optimum}."
    tied = [each[0].policy for each in by_policy if _overall(each) == _overall(best)]
    return (
        f"{lead}{doing(tied, 'lose')} least ({own}) and {last[0].policy} most "
        f"({percent(_overall(last))}); {optimum}."
    )


def _overall(means: Sequence[Mean]) -> float:
    return fmean(mean.loss.mean for mean in means)


def remarks(sweep: Sweep) -> Iterator[str]:
    by_policy = sorted(zip(*by_point(sweep), strict=True), key=_overall)
    if (seeds := len(sweep.means[0].runs)) > 1:
        if len(by_policy) > 1 and _overall(by_policy[0]) < _overall(by_policy[1]):
            yield _lead(*by_policy[:2])
        yield f"Figures are means over {seeds:,} seeds, with Student's 95% confidence intervals."
    if not all(mean.exact for mean in sweep.means):
        yield "The ceiling is a proven bound on every policy in each run, not an exact optimum."
    presets = sweep.study.get("switch", {}).get("switch", [])
    for spec in [presets] if isinstance(presets, str) else presets:
        yield from describe_preset(find_preset(spec))


def _lead(best: Sequence[Mean], second: Sequence[Mean]) -> str:
    """Policies see the same traces, so their difference is far surer than either loss."""

    def by_seed(means: Sequence[Mean]) -> list[float]:
        seeds = zip(*(mean.runs for mean in means), strict=True)
        return [fmean(run["loss"] for run in runs) for runs in seeds]

    gaps = [theirs - ours for ours, theirs in zip(by_seed(best), by_seed(second), strict=True)]
    _, low, high = estimate(gaps, -1, 1)
    subject = f"The lead of {best[0].policy} over {second[0].policy}"
    if not low or not high or low < 0:
        return f"{subject} is within the noise of these seeds."
    if low == high:
        return f"{subject} is {100 * low:.3g} percentage points with every seed."
    return f"{subject}, paired by seed, is {100 * low:.3g} to {100 * high:.3g} percentage points."
