"""A scenario and its amounts in words, for the terminal and the page alike."""

from pushout.model.presets import LOSSY_DYNAMIC_TH, Preset
from pushout.model.scenario import Scenario
from pushout.model.traces import Source
from pushout.model.units import format_rate, format_size

OPEN_LOOP = "Replay is open-loop: senders do not react to loss."


def open_loop(scenario: Scenario) -> str:
    if scenario.trace.source.from_flows:
        return f"{OPEN_LOOP} For completion times, add --senders dctcp."
    return OPEN_LOOP


def and_others(source: Source) -> str:
    """To follow the name of the first file."""
    others = len(source.files) - 1
    return f" and {others:,} more" if others > 0 else ""


def percent(fraction: float) -> str:
    """Two decimals, but a small loss never reads as none."""
    return f"{fraction:.2%}" if fraction == 0 or fraction >= 1e-4 else f"{100 * fraction:.1g}%"


def format_amount(amount: int, unit: str) -> str:
    if unit == "bytes":
        return format_size(amount)
    return f"{amount:,} {unit.removesuffix('s') if amount == 1 else unit}"


def describe_ports(scenario: Scenario) -> str:
    ports = format_amount(len(scenario.names), "ports")
    if not (rates := scenario.rates):
        return ports
    return f"{ports} at {' to '.join(map(format_rate, sorted({min(rates), max(rates)})))}"


def describe_scenario(scenario: Scenario) -> list[str]:
    source = scenario.trace.source
    traffic = f"{scenario.offered:,} {scenario.unit} offered"
    if source.skipped:
        whole = " in the whole file" if scenario.windowed else ""
        what = "frames" if source.capture else "without a destination"
        traffic += f" ({source.skipped:,} {what} skipped{whole})"
    switch = (
        f"{describe_ports(scenario)}, buffer of {format_amount(scenario.buffer, scenario.unit)}"
    )
    if (cell := scenario.cell) > 1:
        switch += f" of {cell} B" if scenario.unit == "cells" else f" in cells of {cell} B"
    return [
        f"{source.path}{and_others(source)}: {traffic}" if source.path else traffic,
        f"{scenario.model.capitalize()} model: {switch}{describe_wire(scenario)}",
        *describe_pools(scenario),
    ]


def describe_wire(scenario: Scenario) -> str:
    """To end a description of the switch."""
    ingress = scenario.ingress_rate
    framing = ", with Ethernet's framing" if scenario.ethernet else ""
    fed = f", fed by one link of {format_rate(ingress)}" if ingress else ""
    classes = scenario.classes
    return framing + fed + f", {classes.describe()}" * (classes.count > 1)


def describe_pools(scenario: Scenario) -> list[str]:
    return describe_preset(scenario.preset) if scenario.preset else []


def describe_preset(preset: Preset) -> list[str]:
    """Both of a preset's figures, whichever is in use."""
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
