"""What the documents of a comparison, a sizing and a list of bursts have in common."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pushout.model.scenario import Scenario, SlottedScenario
from pushout.model.traces import PacketTrace
from pushout.model.units import format_duration
from pushout.report import charts
from pushout.report.colours import Colours, Tag
from pushout.report.document import Block, Facts, Figure, Figures, Section, Tabs, Text
from pushout.report.policies import rules_of
from pushout.report.scenario import (
    describe_pools,
    describe_ports,
    describe_switch,
    format_amount,
    percent,
    subject,
)
from pushout.report.text import distinct, label
from pushout.study.details import MOST_POLICIES
from pushout.study.losses import Curves
from pushout.study.timelines import Timelines


def facts(scenario: Scenario, more: Mapping[str, str]) -> dict[str, str]:
    traffic, cell = format_amount(scenario.offered, scenario.unit), scenario.cell
    if isinstance(trace := scenario.trace, PacketTrace):
        traffic += f" in {format_duration(trace.span)}"
    model = scenario.model + (f", {cell} B cells" if cell > 1 else "")
    classes = scenario.classes
    queues = {"Queues": classes.describe()} if classes.count > 1 else {}
    switch = describe_ports(scenario)
    return {"Traffic": traffic, "Switch": switch, **queues, **more, "Model": model}


def parameters(
    scenario: Scenario, settings: Mapping[str, Any], policies: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    source = scenario.trace.source
    step_ns = scenario.step_ns if isinstance(scenario, SlottedScenario) else None
    origin = {
        "trace": source.path,
        "format": source.format,
        "input": dict(source.details) or None,
        "skipped": source.skipped or None,
        "step": step_ns and format_duration(step_ns),
    }
    own = {
        label(name): ", ".join(f"{key}={value}" for key, value in values.items())
        for name, values in policies.items()
        if values
    }
    return origin | dict(settings) | own


def python_call(function: str, policies: list[str] | None, given: Mapping[str, Any]) -> str:
    """The Python that gives this result again. A setting too long to show is left to a name."""
    spelt = {key: repr(value) for key, value in given.items()}
    settings = (f"{key}={text if len(text) < 2000 else key}" for key, text in spelt.items())
    return f"pushout.{function}(trace, {policies!r}, {', '.join(settings)})"


def chart_lines(scenario: Scenario, more: str = "") -> list[str]:
    setting = f"On {label(subject(scenario))}. {describe_switch(scenario)}{more}."
    return [setting, *describe_pools(scenario)]


def footnotes(scenario: Scenario, colours: Colours, *remarks: str) -> Iterator[Block]:
    """The page may go to someone who has never met the policies' names."""
    rules = rules_of(tag.name.partition(":")[0].lower() for tag in colours.policies)
    if any("B/N" in rule or " B " in rule for rule in rules.values()):
        counted = "queues" if scenario.classes.count > 1 else "ports"
        rules["B, N"] = f"the size of the buffer, and the number of {counted}"
    yield Text(*remarks, *describe_pools(scenario), style="note")
    yield Facts(rules, "rules")


def loss_curves(
    curves: Curves, scenario: Scenario, colours: Colours, target: float | None = None
) -> Section:
    title = "Loss against buffer size"
    crowded = len(colours.policies) > MOST_POLICIES
    chart = charts.curves.loss_against_buffer(curves, scenario, colours, target)
    return Section(
        title,
        Text(
            "Each point is a replay of the whole trace. Both axes are logarithmic, except near "
            "zero loss. No policy can go below the dashed line.",
            f"From here on, only the first {MOST_POLICIES} policies are shown." if crowded else "",
        ),
        Figures(colours.tags[: MOST_POLICIES + 1], [Figure(chart, title)]),
    )


def inside_the_buffer(
    timelines: Timelines | None, tags: Sequence[Tag], colours: Colours, lead: str = ""
) -> Iterator[Section]:
    """The occupancy and the queues over time, and then the loss and delay of each port."""
    if timelines is None or not len(timelines.ports):
        return
    lines, axis = dict(zip(tags, timelines.policies, strict=False)), timelines.axis
    runs = {tag.label: line.run for tag, line in lines.items()}
    first, shown = timelines.policies[0].run, timelines.ports
    slotted, loses = first.model == "slotted", any(run.lost for run in runs.values())
    others = len(first.names) - len(shown)
    rest = [format_amount(others, "others")] if others else []
    ports = distinct([*(first.names[port] for port in shown), *rest])
    which = "lose most, or else carry most" if loses else "carry most"
    choice = f"These are the {len(shown)} ports that {which}; the last row is"

    strips, panels = [], []
    for tag, line in lines.items():
        run = line.run
        full = f" ({100 * run.peak_occupancy // run.buffer}% full)" if run.buffer else ""
        peak = f"peak {format_amount(run.peak_occupancy, run.unit)}{full}, loss {percent(run.loss)}"
        occupancy = charts.time.occupancy(line, timelines, tag.colour)
        strips.append(Figure(occupancy, f"Occupancy under {tag.label}", tag, peak))
        queues = charts.time.heat_map(line, timelines, ports)
        panels.append(Section(tag, Figure(queues, f"Queues under {tag.label}")))
    width = format_amount(axis.width, "steps") if slotted else format_duration(axis.width)
    marks = "Black marks above it show what was lost then, on one scale for all policies."
    reading = Text(
        lead,
        "Time is in steps." if slotted else "Time runs from the first packet.",
        f"Each column covers {width} and shows its peak, so no burst is averaged away.",
        marks if loses else "",
        "Grey bands stand for long idle gaps, which are cut out." if len(axis.starts) > 1 else "",
    )
    yield Section("Occupancy over time", reading, *strips)
    reading = Text(
        "One row for each port; darker is a longer queue, on one scale for all policies.",
        f"{choice} the longest queue among the others." if others else "",
    )
    yield Section("Queues by port and time", reading, Tabs(panels))

    figures = charts.ports.loss_and_delay(runs, shown, ports, colours, "port")
    delay = "Delay runs from a packet's arrival to its first bit out; lost packets have none."
    reading = Text(
        "" if loses else "No port loses anything.",
        "Queueing delay is measured in the packet model only." if slotted else delay,
        f"{choice} all the others together." if others and figures else "",
    )
    title = "Loss by port" if slotted else "Loss and delay by port"
    yield Section(title, reading, Figures(list(lines), figures))
