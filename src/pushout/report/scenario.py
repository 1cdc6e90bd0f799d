"""A scenario and its amounts in words, for the terminal and the page alike."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath

from pushout.model.presets import LOSSY_DYNAMIC_TH, Preset
from pushout.model.scenario import Provenance, Scenario
from pushout.model.sonic import SonicSwitch
from pushout.model.units import format_count, format_rate, format_size

OPEN_LOOP = "Replay is open-loop: senders do not react to loss."
_MOST_NAMED = 3


def open_loop(scenario: Scenario) -> str:
    if scenario.trace.source.from_flows and not scenario.trace.source.keeps_pace:
        return f"{OPEN_LOOP} For completion times, add --senders dctcp."
    return OPEN_LOOP


def percent(fraction: float) -> str:
    """Two decimals, but a small loss never reads as none."""
    return f"{fraction:.2%}" if fraction == 0 or fraction >= 1e-4 else f"{100 * fraction:.1g}%"


def format_amount(amount: int, unit: str) -> str:
    return format_size(amount) if unit == "bytes" else format_count(amount, unit.removesuffix("s"))


def describe_ports(scenario: Scenario) -> str:
    ports = format_amount(len(scenario.names), "ports")
    if not (rates := scenario.rates):
        return ports
    return f"{ports} at {' to '.join(map(format_rate, sorted({min(rates), max(rates)})))}"


def describe_scenario(scenario: Scenario, *, buffer: bool = True) -> list[str]:
    """The lines with which a command opens."""
    return [_traffic(scenario), describe_switch(scenario, buffer=buffer), *describe_pools(scenario)]


def _traffic(scenario: Scenario) -> str:
    source = scenario.trace.source
    traffic = f"{scenario.offered:,} {scenario.unit} offered"
    if source.skipped:
        whole = " in the whole file" if scenario.windowed else ""
        what = "frames" if source.capture else "without a destination"
        traffic += f" ({source.skipped:,} {what} skipped{whole})"
    return f"{source.path}{source.and_others}: {traffic}" if source.path else traffic


def describe_switch(scenario: Scenario, *, buffer: bool = False) -> str:
    switch, cell = describe_ports(scenario), scenario.cell
    if buffer:
        switch += f", buffer of {format_amount(scenario.buffer, scenario.unit)}"
        if cell > 1:
            switch += f" of {cell} B" if scenario.unit == "cells" else f" in cells of {cell} B"
    elif cell > 1:
        switch += f", cells of {cell} B"
    if scenario.ethernet:
        switch += ", with Ethernet's framing"
    if scenario.ingress_rate:
        switch += f", fed by one link of {format_rate(scenario.ingress_rate)}"
    if scenario.classes.count > 1:
        switch += f", {scenario.classes.describe()}"
    return f"{scenario.model.capitalize()} model: {switch}"


def describe_pools(scenario: Provenance) -> list[str]:
    return describe_preset(scenario.preset) if scenario.preset else []


def describe_preset(preset: Preset) -> list[str]:
    """The sizes of both pools are told, whichever is in use."""
    if isinstance(preset, SonicSwitch):
        return [
            f"In {preset.name}, queue {queue.number} draws on {preset.pool} under {queue.profile}: "
            f"dynamic_th {queue.dynamic_th}, and {queue.reserve:,} bytes reserved."
            for queue in preset.queues
        ]
    chip = preset.name
    own = f"The {chip} preset's {preset.buffer:,} bytes are {preset.memory}."
    if preset.pool == "lossy":
        other = (
            f"SONiC sets dynamic_th {LOSSY_DYNAMIC_TH} there. "
            f"The lossless pool has {preset.pools['lossless']:,} bytes."
        )
    else:
        other = (
            f"Traffic that can be dropped draws on the lossy pool of {preset.pools['lossy']:,} "
            f"bytes: --switch {chip}:pool=lossy."
        )
    return [own, other]


def subject(scenario: Scenario) -> str:
    """The file's own name, or that of the workload."""
    source = scenario.trace.source
    if source.path:
        name = "standard input" if source.path == "-" else PurePath(source.path).name
        return name + source.and_others
    workload = source.workload
    return f"generated {workload.name} traffic" if workload else "a trace made in Python"


def exact_percent(share: float | Fraction) -> str:
    """As a person writes it, with neither trailing zeros nor an exponent."""
    return f"{Decimal(f'{float(100 * share):.6g}'):f}%"


def doing(names: Sequence[str], verb: str) -> str:
    """Such as "lqd loses", or "lqd and cs lose"."""
    if len(names) == 1:
        return f"{names[0]} {verb}s"
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} other policies {verb}"
    return f"{', '.join(names[:-1])} and {names[-1]} {verb}"
