"""What was run and what came out, each in a sentence."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath

from pushout.model.scenario import Scenario
from pushout.report.scenario import and_others, describe_ports, describe_wire
from pushout.study import Sizing

_MOST_NAMED = 3


def subject(scenario: Scenario) -> str:
    """The file's own name, or that of the workload."""
    source = scenario.trace.source
    if source.path:
        name = "standard input" if source.path == "-" else PurePath(source.path).name
        return name + and_others(source)
    workload = source.workload
    return f"generated {workload.name} traffic" if workload else "a trace made in Python"


def describe_switch(scenario: Scenario) -> str:
    """All but the size of its buffer."""
    cell = scenario.cell
    cells = f", cells of {cell} B" if cell > 1 else ""
    switch = f"{describe_ports(scenario)}{cells}{describe_wire(scenario)}"
    return f"{scenario.model.capitalize()} model: {switch}"


def exact_percent(share: float | Fraction) -> str:
    """As a person writes it, with neither trailing zeros nor an exponent."""
    return f"{Decimal(f'{float(100 * share):.6g}'):f}%"


def target_words(sizing: Sizing) -> str:
    """To follow "lose"."""
    share = exact_percent(sizing.target)
    return f"at most {share} of the {sizing.scenario.unit}" if sizing.target else "nothing"


def doing(names: Sequence[str], verb: str) -> str:
    """Such as "lqd loses", or "lqd and cs lose"."""
    if len(names) == 1:
        return f"{names[0]} {verb}s"
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} other policies {verb}"
    return f"{', '.join(names[:-1])} and {names[-1]} {verb}"
