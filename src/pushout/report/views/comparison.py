"""Policies beside the optimum."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pushout.engine.stepwise import StepOutcome
from pushout.model.results import Run, class_figures
from pushout.model.units import format_duration
from pushout.report import charts
from pushout.report.bounds import best_loss, format_loss, format_ratio, format_share, optimum_name
from pushout.report.colours import Colours
from pushout.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    Figures,
    InTerminal,
    OnPage,
    Section,
    Table,
    Text,
)
from pushout.report.fairness import Entry, caveats, rivals
from pushout.report.scenario import (
    OPEN_LOOP,
    describe_scenario,
    doing,
    format_amount,
    open_loop,
    percent,
    subject,
)
from pushout.report.views import replay
from pushout.study import Comparison
from pushout.study.details import MOST_POLICIES, comparison_details
from pushout.study.explanation import Explanation

_WORST_PORTS = 20
_PORT_COUNTS = ("offered", "delivered", "refused", "evicted", "lost_packets")
_IDLE = StepOutcome([], [], [])
_OPTIMUM = "The optimum is exact: the least that a switch could lose if it knew the future."
_CEILING = (
    "The ceiling is a proven bound: no switch delivers more, even knowing the future. "
    "Perhaps none can reach it, so the avoidable loss is at most what is shown."
)
_COLUMNS = (
    "OPT/policy: what the optimum delivers, over what the policy delivers.",
    "Avoidable: the share of the policy's loss that the optimum avoids.",
)


def view(result: Comparison, per_port: bool = False, steps: Explanation | None = None) -> Document:
    scenario, best, runs = result.scenario, result.optimum, result.policies
    names = [run.policy for run in runs]
    colours = Colours(names, optimum_name(best.exact))
    entries = [
        Entry(run.policy, run.policy_parameters, again.policy.pushes_out and not run.evicted)
        for run, again in zip(runs, result.replays, strict=True)
    ]
    least = min(run.lost for run in runs)
    beaten = [entry for entry, run in zip(entries, runs, strict=True) if run.lost > least]
    fair = list(caveats(entries, beaten, "the best power of two for this traffic"))
    finding, table = _finding(result, entries), _table(result, colours)
    solid = "was avoidable" if best.exact else "is the most that another policy could save"
    reading = f"The solid part of a bar {solid}." if any(run.lost for run in runs) else ""
    buffer = format_amount(scenario.buffer, scenario.unit)
    lines = [*replay.chart_lines(scenario, f", buffer of {buffer}"), f"{reading} {OPEN_LOOP}"]
    lines += fair
    settings = scenario.parameters | {"seed": runs[0].seed}

    def bars() -> Any:
        losses = [(best.loss, format_loss(best.loss, best.exact))]
        losses += [(run.loss, percent(run.loss)) for run in runs]
        return charts.bars.losses(losses, colours, scenario.unit)

    def details() -> Iterator[Block]:
        found = comparison_details(result)
        yield replay.loss_curves(found.curves, scenario, colours)
        yield from replay.inside_the_buffer(found.timelines, colours.policies, colours)

    lead = Text(_OPTIMUM if best.exact else _CEILING, reading)
    return Document(
        title=f"Buffer policies on {subject(scenario)}",
        finding=finding,
        setting=describe_scenario(scenario),
        summary=fair,
        facts=replay.facts(scenario, {"Buffer": buffer}),
        readings=[scenario.trace.source.reading],
        notes=result.notes,
        blocks=[
            Section(
                "Loss by policy",
                OnPage(lambda: [lead, Figure(bars(), "Loss by policy, against the best possible")]),
                table,
                OnPage(lambda: replay.footnotes(scenario, colours, *_COLUMNS)),
            ),
            *_classes(result, colours),
            InTerminal(
                *(map(_ports, runs) if per_port else ()),
                Text(*fair, *_remarks(result)),
                *(_steps(steps) if steps else ()),
            ),
            OnPage(details),
        ],
        table=table,
        chart=lambda: charts.title.titled(bars(), finding, lines, result.notes),
        parameters=replay.parameters(
            scenario, settings, {run.policy: run.policy_parameters for run in runs}
        ),
        call=replay.python_call("compare", names, settings),
    )


def _finding(result: Comparison, entries: list[Entry]) -> str:
    best, unit = result.optimum, result.scenario.unit
    losses = {place: result.policies[place].loss for place in rivals(entries)}
    least, most = min(losses.values()), max(losses.values())
    if not any(run.lost for run in result.policies):
        peak = format_amount(max(run.peak_occupancy for run in result.policies), unit)
        room = format_amount(result.scenario.buffer, unit)
        return f"Nothing is lost: occupancy peaks at {peak}, in a buffer of {room}."
    winners = doing([entries[place].name for place in losses if losses[place] == least], "lose")
    worst = f"{entries[max(losses, key=losses.__getitem__)].as_loser} loses {percent(most)}"
    if not most:
        return f"{winners} nothing."
    if not least:
        return f"{winners} nothing, while {worst} of the {unit}."
    if best.exact:
        floor = f"the best possible is {best_loss(best)}"
    elif best.loss >= 1e-4:
        floor = f"no policy could lose less than {best_loss(best)}"
    else:
        floor = "all or nearly all of that may be avoidable"
    if least == most:
        return f"{winners} {percent(least)} of the {unit}; {floor}."
    return f"{winners} least, {percent(least)} of the {unit}, and {worst}; {floor}."


def _table(result: Comparison, colours: Colours) -> Table:
    best, exact = result.optimum, result.optimum.exact
    delivered = f"{result.scenario.unit} delivered"
    headers = ["policy", delivered, "loss", "OPT/policy", "avoidable", "refused", "evicted"]
    most = f"{best.delivered:,}" if exact else f"≤ {best.delivered:,}"
    rows: list[list[Cell]] = [[colours.tags[0], most, format_loss(best.loss, exact)]]
    for tag, run in zip(colours.policies, result.policies, strict=True):
        ratio = format_ratio(result.ratio(run), exact)
        avoidable = format_share(result.avoidable(run), exact) if run.lost else "-"
        counts = f"{run.refused:,}", f"{run.evicted:,}"
        rows.append([tag, f"{run.delivered:,}", percent(run.loss), ratio, avoidable, *counts])
        if run.delay_ns:
            rows[-1].append(format_duration(run.delay_ns.p99) if run.delivered else "-")
    if not exact:
        headers.append("p99 delay")
    narrower = {delivered: "delivered", "refused": None, "evicted": None}
    return Table(headers, rows, bold_first=True, terminal_headers=narrower)


def _classes(result: Comparison, colours: Colours) -> Iterator[Section]:
    runs = dict(zip(colours.policies, result.policies, strict=True))
    figures = {tag: class_figures(run) for tag, run in runs.items()}
    used = [number for number, each in enumerate(figures[colours.policies[0]]) if each.offered]
    rows: list[list[Cell]] = []
    for number in used:
        for tag in runs:
            offered, delivered, loss, *delays = figures[tag][number]
            rows.append([tag, str(number), f"{offered:,}", f"{delivered:,}", percent(loss or 0)])
            rows[-1] += ["-" if delay is None else format_duration(delay) for delay in delays]

    def drawn() -> Iterator[Block]:
        # The charts by port are used, with a class in each port's place.
        as_ports = {
            tag.label: replace(run, by_port={key: each[used] for key, each in run.by_class.items()})
            for tag, run in list(runs.items())[:MOST_POLICIES]
            if run.by_class
        }
        names = [f"class {number}" for number in used]
        yield Text(
            f"Each port serves {result.scenario.classes.describe()}.",
            "Amounts are in bytes, and delay runs from arrival to the first bit out.",
            *_class_remarks(result),
        )
        both = charts.ports.loss_and_delay(as_ports, np.arange(len(used)), names, colours, "class")
        yield Figures(colours.policies[:MOST_POLICIES], both)

    if used:
        headers = ["policy", "class", "offered", "delivered", "loss", "mean delay", "max delay"]
        yield Section("Loss and delay by class", OnPage(drawn), Table(headers, rows))


def _class_remarks(result: Comparison) -> Iterator[str]:
    if classes := class_figures(result.policies[0]):
        yield "The ceiling bounds the bytes of all classes together, in any order of service."
    if empty := [str(number) for number, each in enumerate(classes) if not each.offered]:
        yield (
            f"No packet is in class {' or '.join(empty)}; "
            "policies that divide by the number of queues count empty ones too."
        )


def _remarks(result: Comparison) -> Iterator[str]:
    scenario, loses = result.scenario, any(run.lost for run in result.policies)
    if without_loss := [run for run in result.policies if not run.lost]:
        under = f" under {', '.join(run.policy for run in without_loss)}" if loses else ""
        peak = format_amount(without_loss[0].peak_occupancy, scenario.unit)
        room = format_amount(scenario.buffer, scenario.unit)
        yield f"Nothing overflowed{under}: occupancy peaked at {peak} of {room}."
        if loses:
            yield "The other policies lose packets to their own limits, with memory to spare."
        timed = ", a lower --rate, a higher --load or fewer --ports"
        ways = "" if scenario.unit == "packets" else timed
        yield f"To stress the buffer, try a smaller --buffer{ways}."
    if loses:
        best = "the optimum avoids" if result.optimum.exact else "any policy might avoid"
        yield f"Avoidable: the share of a policy's loss that {best}."
    if not result.optimum.exact:
        yield "The ceiling is a proven bound on every policy, not an exact optimum."
    yield from _class_remarks(result)
    yield open_loop(scenario)


def _ports(run: Run) -> Table:
    columns = run.by_port
    lost = columns["refused"] + columns["evicted"]
    shown = np.sort(np.argsort(-lost, kind="stable")[:_WORST_PORTS])
    counts = [key for key in columns if key in _PORT_COUNTS]
    delays = [key for key in columns if key.endswith("_ns")]
    headers = ["port", *(key.removesuffix("_ns").replace("_", " ") for key in counts + delays)]
    rows = [
        [
            str(run.names[port]),
            *(f"{columns[key][port]:,}" for key in counts),
            *(format_duration(columns[key][port]) for key in delays),
        ]
        for port in shown
    ]
    part = f", the {len(shown)} that lose most (--json has all)" if len(shown) < len(lost) else ""
    return Table(headers, rows, above=[f"{run.policy} by port{part}:"])


def _steps(explanation: Explanation) -> Iterator[Block]:
    def cell(amounts: Iterable[tuple[int, int]]) -> str:
        names = explanation.scenario.names
        return " ".join(f"{packets:,}→{names[port]}" for port, packets in amounts if packets) or "-"

    headers = ["step", "arrivals", "refused", "evicted", "queues", "sent"]
    headers += ["OPT refused", "OPT queues", "OPT sent"]
    for name, steps in explanation.policies:
        rows, sent, best_sent = [], 0, 0
        for now in sorted(steps.keys() | explanation.optimum.keys()):
            step, best = steps.get(now, _IDLE), explanation.optimum.get(now, _IDLE)
            sent += sum(map(bool, step.queues))
            best_sent += sum(map(bool, best.queues))
            own = [cell(enumerate(amounts)) for amounts in step]
            ideal = [cell(enumerate(amounts)) for amounts in (best.refused, best.queues)]
            arrivals = cell(explanation.arrivals.get(now, ()))
            rows.append([str(now), arrivals, *own, f"{sent:,}", *ideal, f"{best_sent:,}"])
        yield Table(headers, rows, (0, 1, 2, 3, 4, 6, 7), above=[f"{name} beside the optimum:"])
    yield Text(
        f"Amounts are {explanation.scenario.unit}→port. Sent is a running total.",
        "Queues are as they stand after the step's arrivals, just before each sends one.",
        "The optimum never needs to evict. Other schedules may do as well as this one.",
    )
