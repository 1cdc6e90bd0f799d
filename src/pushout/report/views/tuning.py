"""The setting to put on the switch, beside the present one."""

import json
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from pushout.model.scenario import PacketScenario, SlottedScenario
from pushout.model.units import format_size
from pushout.network.scenario import NetworkScenario
from pushout.report import charts, measures
from pushout.report.bounds import format_loss, optimum_name
from pushout.report.document import (
    Block,
    Cell,
    Code,
    Document,
    Figure,
    InTerminal,
    OnPage,
    Section,
    Table,
    Text,
)
from pushout.report.fairness import interval, spell_alpha, vendor_settings
from pushout.report.measures import Measure, digits, duration, measure
from pushout.report.scenario import (
    OPEN_LOOP,
    describe_pools,
    describe_scenario,
    format_amount,
    percent,
)
from pushout.study.intervals import difference
from pushout.study.tuning.fragment import Fragment
from pushout.study.tuning.results import Tuning
from pushout.study.tuning.search import GOOD, Axis
from pushout.study.tuning.settings import OFF, ecn_levels
from pushout.study.tuning.tune import GOALS

_SIDE_EFFECTS = ("short_p99_slowdown", "large_mean_slowdown", "loss")
_NAMES = {"ecn": "ECN level", "pfc_alpha": "PFC alpha", "kmin_share": "kmin/kmax"}
_ALPHAS = {"alpha": "full queue", "pfc_alpha": "ingress port"}  # and what each one limits
_ENDS = "Mellanox chips take dynamic_th 7 for no limit and -8 for 0; mlxsw takes th 3 to 16."
_READING = (
    "Dots are the settings that the search tried, on its own seeds; those off the line differ in "
    f"another way too. Rings are the reported figures. The band is within {GOOD:.0%} of the best."
)


def view(result: Tuning) -> Document:
    what, replayed = _measure(result, result.figure), result.least_loss is not None
    finding, setting, table = _finding(result, what), _describe(result), _table(result, what)
    if result.figure == "pause_frames" and (rise := _rise(result, _columns(result, what)[1])):
        finding += f" But the {rise}."
    axes = [axis for axis in result.good if len(axis.values) > 1]
    advice, costs = list(_advice(result)), [*_costs(result), _distance(result, what)]
    search = [_good_region(result, axes), _effort(result), OPEN_LOOP if replayed else ""]

    def draw(axis: Axis) -> Any:
        spell = partial(_spell, result, axis.key)
        return charts.tuning.along(result, axis, what, _name(result, axis.key), spell)

    def curves() -> Iterator[Block]:
        yield Text(_READING)
        for axis in axes:
            title = f"The {what.title} by {_title(result, axis)}"
            yield Section(title, Figure(draw(axis), title))

    def fragment() -> Iterator[Block]:
        if result.scenario.unit == "bytes":
            made = Fragment(result.scenario, result.best.candidate)
            yield Code(json.dumps(made.tables))
            yield Text(*(f"This fragment {caveat}." for caveat in dict.fromkeys(made.caveats)))

    scenario = result.scenario
    traffic = scenario.flows if isinstance(scenario, NetworkScenario) else scenario.trace
    goal = next(word for word, figure in GOALS.items() if figure == result.figure)
    parameters = {**result.scenario.parameters, "goal": goal, "seed": result.seeds[0]}
    parameters |= {} if result.exact else {"seeds": len(result.seeds)}
    arguments = ", ".join(f"{key}={value!r}" for key, value in parameters.items())
    return Document(
        title=f"Settings for {result.traffic}",
        finding=finding,
        setting=setting,
        summary=[f"{line.removesuffix('.')}." for line in setting],
        readings=[traffic.source.reading],
        notes=result.notes,
        blocks=[
            InTerminal(Text(finding)),
            Section("Present and advised", table, Text(*costs)),
            Section("What to set", Text(*advice), OnPage(fragment)),
            Section("The search", Text(*search), OnPage(curves)),
        ],
        table=table,
        chart=lambda: charts.title.titled(
            draw(axes[0]), finding, [*setting, _READING], result.notes
        ),
        parameters=parameters,
        call=f"pushout.tune({result.traffic!r}, {result.present.policy!r}, {arguments})",
        caveat=Document.caveat if replayed else measures.CAVEAT,
    )


def _measure(result: Tuning, figure: str) -> Measure:
    """Its title is the subject of sentences here, and so it is singular."""
    titles = {"pause_frames": "pause count", "timeouts": "time-out count"}
    what = measure(figure, collective=bool(result.present["collective_ns"]))
    return what._replace(title=titles.get(figure, what.title))


def _describe(result: Tuning) -> list[str]:
    scenario = result.scenario
    if isinstance(scenario, PacketScenario | SlottedScenario):
        return describe_scenario(scenario)
    network = f"{scenario.topology.describe()}, buffer of {format_size(scenario.buffer)}"
    return [
        f"{result.traffic}, sent by {scenario.senders.label}",
        f"Network: {network}",
        *describe_pools(scenario),
    ]


def _spell(result: Tuning, key: str, value: float) -> str:
    if key in (*_ALPHAS, "kmin_share"):
        return spell_alpha(value)
    return "none" if value in (0, OFF) else format_amount(int(value), result.scenario.unit)


def _name(result: Tuning, key: str) -> str:
    if key == "ecn" and "kmin_share" in result.present.candidate.values:
        return "ECN kmax"
    return _NAMES.get(key, key)


def _title(result: Tuning, axis: Axis) -> str:
    name = _name(result, axis.key)
    if len(axis.classes) == result.scenario.classes.count:
        return name
    return f"class {'+'.join(map(str, axis.classes))} {name}"


def _changes(result: Tuning) -> Iterator[tuple[Axis, float]]:
    for axis in result.good:
        value = result.best.candidate.values[axis.key][axis.classes[0]]
        if value != axis.values[axis.present]:
            yield axis, value


def _finding(result: Tuning, what: Measure) -> str:
    now, best = (what.spell(each[what.figure] or 0) for each in (result.present, result.best))
    if result.best is result.present:
        why = "nothing that was tried does better"
        if result.winner is not result.present:
            why = f"the search's winner {result.winner.fault or 'did no better'} on new seeds"
        name = "the present setting" if "pfc" in result.present.candidate.all_options else ""
        return f"Keep {name or result.present.policy}: its {what.title} is {now}, and {why}."
    changes = ", ".join(
        f"{_title(result, axis)} {_spell(result, axis.key, axis.values[axis.present])} → "
        f"{_spell(result, axis.key, value)}"
        for axis, value in _changes(result)
    )
    if fault := result.present.fault:
        return (
            f"The present setting {fault}. With {changes}, no run does, and the {what.title} is "
            f"{best}."
        )
    lead, change = f"With {changes}, the {what.title} falls from {now} to {best}", result.change()
    if result.exact:
        return f"{lead}."
    if change.low is None:
        return f"{lead}, on one seed; --seeds 5 shows how sure that is."
    before, after = result.present.by_seed(what.figure), result.best.by_seed(what.figure)
    gain = interval(difference(before, after), what.spell)
    if change.clear:
        return f"{lead}. The gain is {gain}."
    unsure = f"but that is no clear difference: the gain is {gain}"
    return f"{lead}, {unsure}. More --seeds may settle it."


def _columns(result: Tuning, what: Measure) -> list[Measure]:
    if result.least_loss is None:
        names = [*_SIDE_EFFECTS, "timeouts"]
        if not result.present.candidate.has_lossy:
            names = [name for name in names if name not in ("loss", "timeouts")]
        if "pfc" in result.present.candidate.all_options:
            names += ["pause_frames", "paused_ns"]
        if what.figure == "pause_frames":  # Slow senders cause few pauses.
            names.insert(0, "query_mean_ns" if result.present["queries"] else "all_mean_slowdown")
        others = [_measure(result, name) for name in names]
    else:
        classes = range(result.scenario.classes.count)
        others = [Measure(f"class{n}_loss", f"class {n} loss", percent) for n in classes]
        others += [Measure("p99_delay_ns", "p99 delay", duration)]
    unit = result.scenario.unit
    peak = Measure("peak_occupancy", "peak held", lambda held: format_amount(round(held), unit))
    measured = [each for each in (*others, peak) if result.present[each.figure] is not None]
    return [what, *(each for each in measured if each.figure != what.figure)]


def _table(result: Tuning, what: Measure) -> Table:
    columns, keys = _columns(result, what), list(result.present.candidate.values)
    outcomes = {"present": result.present}
    if result.winner is not result.present:
        outcomes["advised" if result.best is result.winner else "not confirmed"] = result.winner
    if result.present.candidate.has_lossy:
        outcomes["lqd"] = result.lqd
    rows: list[list[Cell]] = []
    for name, outcome in outcomes.items():
        values = outcome.candidate.values
        spelt = [[_spell(result, key, each) for each in values.get(key, ())] for key in keys]
        settings = [" / ".join(each if len(set(each)) > 1 else each[:1]) for each in spelt]
        figures = [column.spell(outcome[column.figure] or 0) for column in columns]
        rows.append([name, *settings, *figures])
    if result.least_loss is not None:
        exact = isinstance(result.scenario, SlottedScenario)
        least = format_loss(result.least_loss, exact)
        rows.append([optimum_name(exact), *("" for _ in keys), least])
    titles = [
        column.title.replace("slowdown of ", "slowdown, ").removesuffix(" flows")
        for column in columns
    ]
    return Table(["setting", *(_name(result, key) for key in keys), *titles], rows)


def _costs(result: Tuning) -> Iterator[str]:
    if result.best is result.present:
        return
    is_near = (result.present[result.figure] or 0) <= (1 + GOOD) * (result.best[result.figure] or 0)
    if is_near and not result.present.fault:
        yield f"The present setting is within {GOOD:.0%} already, so a change may not be worth it."
    replayed, sure = result.least_loss is not None, "" if len(result.seeds) == 1 else "clearly "
    spell, figure = (percent, "loss") if replayed else (digits, "mean slowdown")
    if worse := result.worse_ports():
        port, now, advised = worse[0]
        yield (
            f"The advice serves {format_amount(len(worse), 'ports')} {sure}worse; the {figure} "
            f"at port {port} rises most, from {spell(now)} to {spell(advised)}."
        )
    else:
        yield f"The advice serves no port {sure}worse."
    for key, holder in _ALPHAS.items():
        now = max(result.present.candidate.values.get(key, [0]))
        advised = max(result.best.candidate.values.get(key, [0]))
        if advised > now:
            yield (
                f"One {holder} can take {advised / (1 + advised):.0%} of the shared memory, "
                f"against {now / (1 + now):.0%} now, which leaves less for bursts that this "
                "traffic lacks."
            )
    if any(a.key == "reserve" and to < a.values[a.present] for a, to in _changes(result)):
        yield "With less reserved, a queue that is idle here may find no room."
    for column in _columns(result, _measure(result, result.figure))[1:-1]:
        if rise := _rise(result, column):
            yield f"The {rise}."


def _rise(result: Tuning, what: Measure) -> str:
    """Empty unless the advice makes this figure clearly worse."""
    now, advised = (each[what.figure] or 0 for each in (result.present, result.best))
    if advised > 1.01 * now and (result.change(what.figure).clear or len(result.seeds) == 1):
        return f"{what.title} rises from {what.spell(now)} to {what.spell(advised)}"
    return ""


def _distance(result: Tuning, what: Measure) -> str:
    if not result.present.candidate.has_lossy:
        return measures.NO_EFFECT
    if result.lqd.fault:
        return f"LQD, which pushes packets out, {result.lqd.fault} here."
    best, lqd = (each.by_seed(what.figure) for each in (result.best, result.lqd))
    gap = difference(best, lqd)
    if best == lqd:
        return "LQD would do just the same."
    if gap.low is not None and not gap.clear:
        return f"There is no clear difference from LQD, whose lead is {interval(gap, what.spell)}."
    if gap.mean < 0:
        return "LQD, which pushes packets out, would do worse."
    share = gap.mean / (result.best[what.figure] or 1)
    return f"LQD, which pushes packets out, would take a further {share:.1%} off the {what.title}."


def _advice(result: Tuning) -> Iterator[str]:
    best = result.best.candidate
    yield from dict.fromkeys(line for change in _changes(result) for line in _how(result, *change))
    flags = {"policy": best.policy, **best.options} if best.has_lossy else best.all_options
    yield f"To run it with compare: {' '.join(f'--{key} {text}' for key, text in flags.items())}"


def _how(result: Tuning, axis: Axis, value: float) -> Iterator[str]:
    lead = f"Set the {_title(result, axis)} to {_spell(result, axis.key, value)}"
    if axis.key in _ALPHAS:
        where = " This is in the ingress profile of lossless classes." if "pfc" in axis.key else ""
        yield f"{lead}: {vendor_settings(round(math.log2(value)))}.{where}"
        if not 2**-7 <= value <= 2**6:
            yield _ENDS
    elif result.scenario.unit != "bytes" or value == OFF:
        yield f"{lead}."
    elif axis.key == "reserve":
        yield f"{lead}: size {value} in SONiC."
    else:
        levels = ecn_levels(result.best.candidate.values, axis.classes[0])
        span = " to ".join(dict.fromkeys(_spell(result, "ecn", level) for level in levels))
        whose = f" class {axis.classes[0]}" if result.scenario.classes.count > 1 else ""
        yield (
            f"Mark{whose} from {span}: green_min_threshold {levels[0]} and green_max_threshold "
            f"{levels[1]} in SONiC."
        )


def _good_region(result: Tuning, axes: list[Axis]) -> str:
    def span(axis: Axis) -> str:
        low, high = (_spell(result, axis.key, end) for end in result.good[axis])
        return f"{_title(result, axis)} {f'only {low}' if low == high else f'{low} to {high}'}"

    return f"Within {GOOD:.0%} of the best, changing one at a time: {'; '.join(map(span, axes))}."


def _effort(result: Tuning) -> str:
    grid = math.prod(len(axis.values) for axis in result.good)
    tried = f"{len(result.tried):,} of {grid:,} settings were tried, in {result.runs:,} runs"
    if result.exact:
        return f"{tried}. The figures are those of this trace; other traffic may differ."
    seeds = measures.seed_range(result.seeds)
    return f"{tried}. The figures are from {seeds}, which the search did not see."
