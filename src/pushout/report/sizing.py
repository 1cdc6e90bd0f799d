"""A sizing in words and as a table, for the terminal and the page alike."""

import math
from collections.abc import Callable
from fractions import Fraction

from pushout.model.scenario import Scenario
from pushout.model.units import format_size
from pushout.policies.dt import DYNAMIC_TH
from pushout.report.console import plain, show, table
from pushout.report.findings import describe_switch, target_words
from pushout.report.scenario import describe_scenario, format_amount, open_loop, percent
from pushout.study.losses import largest_buffer
from pushout.study.needs import SLACK, BestAlpha, RequiredBuffer, Sizing, with_best_alphas


def show_sizing(sizing: Sizing) -> None:
    traffic, _, *preset = describe_scenario(sizing.scenario)
    for line in (traffic, describe_switch(sizing.scenario), *preset):
        show(plain(line))
    show(f"\nThe buffer needed to lose {target_words(sizing)}:\n")
    headers, (least, *others) = tabulate(sizing)
    rows = table(*headers)
    rows.add_row(*least, style="bold")
    for row in others:
        rows.add_row(*map(plain, row))
    show(rows)
    show()
    for line in (*alpha_advice(sizing), *remarks(sizing), open_loop(sizing.scenario)):
        show(plain(line))


def least_name(sizing: Sizing) -> str:
    return "optimum" if sizing.optimum.exact else "lower bound"


def tabulate(sizing: Sizing) -> tuple[list[str], list[list[str]]]:
    """Headers and rows, the optimum's first."""
    scenario = sizing.scenario
    rows = [[least_name(sizing), f"{sizing.optimum.buffer:,}", least_size(sizing), "", ""]]
    for need in with_best_alphas(sizing):
        if need.buffer is None:
            rows.append([need.policy, "not met", "", "", ""])
        else:
            amounts = f"{need.buffer:,}", rounded_size(need.buffer, scenario)
            rows.append([need.policy, *amounts, _ratio(sizing, need), percent(need.loss or 0)])
    headers = ["policy", scenario.unit, "size", "ratio", "loss"]
    if scenario.unit == "packets":
        for row in (headers, *rows):
            del row[2]
    return headers, rows


def in_bytes(buffer: int, scenario: Scenario) -> int:
    """Packets, which have no size, stay packets."""
    return buffer * scenario.cell if scenario.unit == "cells" else buffer


def rounded_size(
    buffer: int, scenario: Scenario, rounding: Callable[[Fraction], int] = math.ceil
) -> str:
    """A need is rounded up and a bound down, so that each is still true as printed."""
    if scenario.unit == "packets":
        return format_amount(buffer, "packets")
    size = in_bytes(buffer, scenario)
    scale = 1024 ** (max(size.bit_length() - 1, 0) // 10)
    last_digit = Fraction(scale * 10 ** len(str(size // scale)), 10**4)
    return format_size(float(rounding(size / last_digit) * last_digit))


def least_size(sizing: Sizing) -> str:
    rounding = math.ceil if _is_reached(sizing) else math.floor
    return rounded_size(sizing.optimum.buffer, sizing.scenario, rounding)


def _is_reached(sizing: Sizing) -> bool:
    buffers = [need.buffer for need in with_best_alphas(sizing)]
    return sizing.optimum.exact or sizing.optimum.buffer in buffers


def _ratio(sizing: Sizing, need: RequiredBuffer) -> str:
    ratio = sizing.ratio(need)
    if ratio is None:
        return "-"
    return f"{ratio:,.2f}×" if sizing.optimum.exact else f"≤ {math.ceil(ratio * 100) / 100:,.2f}×"


def alpha_advice(sizing: Sizing) -> list[str]:
    ends = f"{Fraction(2) ** DYNAMIC_TH[0]} to {2 ** DYNAMIC_TH[-1]}"
    tuned = {need.best_alpha.policy: need for need in sizing.policies if need.best_alpha}
    lines = []
    for name, need in tuned.items():
        best, safe = need.best_alpha, need.safe_alpha
        assert best and safe
        lines += [
            f"Best alpha among the powers of two from {ends}: {name}.",
            f"{_as_settings(best)} {_worst_port(best, sizing)}",
        ]
        within = f"within {float(SLACK):.0%} of that buffer"
        if safe.dynamic_th == best.dynamic_th:
            lines.append(f"No smaller alpha comes {within}.")
        else:
            size = rounded_size(safe.buffer or 0, sizing.scenario)
            lines += [
                f"Smallest alpha {within}: {safe.policy}, with {size}. It leaves more memory free "
                "for other ports.",
                f"{_as_settings(safe)} {_worst_port(safe, sizing)}",
            ]
    return lines


def _as_settings(alpha: BestAlpha) -> str:
    return f"That is dynamic_th {alpha.dynamic_th} in SONiC, and th {alpha.to_alpha} in devlink."


def _worst_port(alpha: BestAlpha, sizing: Sizing) -> str:
    if not alpha.worst_port_loss:
        return "No port loses anything."
    share = f"{percent(alpha.worst_port_loss)} of its {sizing.scenario.unit}"
    return f"The worst port, {alpha.worst_port}, loses {share}."


def remarks(sizing: Sizing) -> list[str]:
    scenario = sizing.scenario
    unit = "packet" if scenario.unit == "packets" else "cell"
    unit = "byte" if scenario.unit != "packets" and scenario.cell == 1 else unit
    most = format_amount(largest_buffer(scenario), scenario.unit)
    lines = [
        f"{need.policy} met the target at no size tried: "
        + (
            f"its reservations do not fit even in {most}."
            if need.loss is None
            else f"with {most} it still loses {percent(need.loss)}."
        )
        for need in sizing.policies
        if need.buffer is None
    ]
    if any(need.buffer for need in sizing.policies):
        lines += [
            f"Ratio: a policy's buffer over the {least_name(sizing)}.",
            f"Each size meets the target, and one {unit} less does not.",
            "Loss need not fall as the buffer grows: a smaller one may do, a larger may not.",
        ]
    if not _is_reached(sizing):
        lines.append("The lower bound is proven for every policy, but perhaps none can reach it.")
    return lines
