"""A comparison, an optimum and a verdict, for the terminal."""

import numpy as np

from pushout.model.results import ClassFigures, Run, class_figures
from pushout.model.units import format_duration
from pushout.offline import Optimum, Verdict
from pushout.report.bounds import best_loss, format_loss, format_ratio, format_share, optimum_name
from pushout.report.console import plain, show, table
from pushout.report.scenario import describe_scenario, format_amount, open_loop, percent
from pushout.runtime.errors import flag
from pushout.study import Comparison

_WORST_PORTS = 20
CLASS_HEADERS = ("policy", "class", "offered", "delivered", "loss", "mean delay", "max delay")


def show_comparison(comparison: Comparison, *, per_port: bool = False) -> None:
    best = comparison.optimum
    _show_scenario(best)
    timed = not best.exact
    rows = table("policy", "delivered", "loss", "OPT/policy", "avoidable", *["p99 delay"] * timed)
    most, least = f"{'≤ ' * timed}{best.delivered:,}", format_loss(best.loss, best.exact)
    rows.add_row(optimum_name(best.exact), most, least, style="bold")
    for run in comparison.policies:
        rows.add_row(
            *(plain(run.policy), f"{run.delivered:,}", percent(run.loss)),
            *gap_cells(comparison, run),
            *delay_cells(run),
        )
    show(rows)
    if comparison.policies[0].by_class:
        _show_classes(comparison)
    if per_port:
        for run in comparison.policies:
            _show_ports(run)
    show()
    for line in _remarks(comparison):
        show(line)


def gap_cells(comparison: Comparison, run: Run) -> tuple[str, str]:
    """OPT/policy, and the avoidable share of the loss."""
    exact = comparison.optimum.exact
    avoidable = format_share(comparison.avoidable(run), exact) if run.lost else "-"
    return format_ratio(comparison.ratio(run), exact), avoidable


def delay_cells(run: Run) -> list[str]:
    """The p99 delay, in a model that has delays."""
    if not run.delay_ns:
        return []
    return [format_duration(run.delay_ns.p99) if run.delivered else "-"]


def by_class(comparison: Comparison) -> list[tuple[int, Run, ClassFigures]]:
    """Each class that has traffic, under each policy in turn."""
    cases = [
        (number, run, figures)
        for run in comparison.policies
        for number, figures in enumerate(class_figures(run))
        if figures.offered
    ]
    return sorted(cases, key=lambda case: case[0])


def class_cells(figures: ClassFigures) -> list[str]:
    delays = figures.mean_delay_ns, figures.max_delay_ns
    return [
        *(f"{figures.offered:,}", f"{figures.delivered:,}", percent(figures.loss or 0)),
        *("-" if delay is None else format_duration(delay) for delay in delays),
    ]


def class_remarks(comparison: Comparison) -> list[str]:
    if not (classes := class_figures(comparison.policies[0])):
        return []
    remarks = ["The ceiling bounds the bytes of all classes together, in any order of service."]
    if empty := [str(number) for number, each in enumerate(classes) if not each.offered]:
        remarks.append(
            f"No packet is in class {' or '.join(empty)}; "
            "policies that divide by the number of queues count empty ones too."
        )
    return remarks


def _show_classes(comparison: Comparison) -> None:
    rows = table(*CLASS_HEADERS)
    for number, run, figures in by_class(comparison):
        rows.add_row(plain(run.policy), str(number), *class_cells(figures))
    show()
    show(rows)


def _show_scenario(best: Optimum) -> None:
    for line in describe_scenario(best.scenario):
        show(plain(line))
    show()


def _remarks(comparison: Comparison) -> list[str]:
    scenario = comparison.scenario
    remarks = []
    if lossless := [run for run in comparison.policies if not run.lost]:
        stress = (
            "a smaller --buffer"
            if scenario.unit == "packets"
            else "a smaller --buffer, a lower --rate, a higher --load or fewer --ports"
        )
        some = len(lossless) < len(comparison.policies)
        under = f" under {plain(', '.join(run.policy for run in lossless))}" * some
        remarks += [
            f"Nothing overflowed{under}: occupancy peaked at "
            f"{format_amount(lossless[0].peak_occupancy, scenario.unit)} "
            f"of {format_amount(scenario.buffer, scenario.unit)}.",
            *["The other policies lose packets to their own limits, with memory to spare."] * some,
            f"To stress the buffer, try {stress}.",
        ]
    if any(run.lost for run in comparison.policies):
        best = "the optimum avoids" if comparison.optimum.exact else "any policy might avoid"
        remarks.append(f"Avoidable: the share of a policy's loss that {best}.")
    if not comparison.optimum.exact:
        remarks.append("The ceiling is a proven bound on every policy, not an exact optimum.")
    return [*remarks, *class_remarks(comparison), open_loop(scenario)]


def _show_ports(run: Run) -> None:
    columns = run.by_port
    lost = columns["refused"] + columns["evicted"]
    shown = np.sort(np.argsort(-lost, kind="stable")[:_WORST_PORTS])
    counts = [
        key
        for key in columns
        if key in ("offered", "delivered", "refused", "evicted", "lost_packets")
    ]
    delays = [key for key in columns if key.endswith("_ns")]
    rows = table("port", *(key.removesuffix("_ns").replace("_", " ") for key in counts + delays))
    for port in shown:
        rows.add_row(
            plain(run.names[port]),
            *(f"{columns[key][port]:,}" for key in counts),
            *(format_duration(columns[key][port]) for key in delays),
        )
    part = f", the {len(shown)} that lose most (--json has all)" if len(shown) < len(lost) else ""
    show(f"\n{plain(run.policy)} by port{part}:")
    show(rows)


def show_optimum(best: Optimum) -> None:
    _show_scenario(best)
    amount, cuts = f"{best.delivered:,} {best.scenario.unit}", f"{len(best.cuts):,}"
    if best.exact:
        show(f"The optimum delivers exactly {amount} and loses {percent(best.loss)}.")
    else:
        show(f"No policy delivers more than {amount}, or loses less than {best_loss(best)}.")
        show("This is a proven bound; --model slotted gives an exact optimum.")
    show(f"Cuts in the proof: {cuts}.")


def show_verdict(verdict: Verdict) -> None:
    if verdict.valid:
        options = " ".join(
            f"{flag(key)} {'(as recorded)' if key == 'port_map' else value}"
            + "bps" * key.endswith("rate")
            for key, value in verdict.parameters.items()
        )
        show(plain(f"Valid: with {options}, the optimum is exactly {verdict.claimed:,}."))
        show("The schedule is feasible and delivers it, and the cuts bound every schedule by it.")
    for problem in verdict.problems:
        show(f"Invalid: {problem}.")
