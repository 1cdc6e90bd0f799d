"""The setting to put on the switch: searched on some seeds, and confirmed on others."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from pushout.model import limits
from pushout.model.presets import LOSSY_DYNAMIC_TH
from pushout.model.results import with_notes
from pushout.model.sonic import SonicSwitch
from pushout.model.units import parse_count, parse_seed
from pushout.network.captured import with_idle_gap
from pushout.network.prepare import network_scenario, senders_of
from pushout.network.scenario import NetworkScenario
from pushout.offline import optimum
from pushout.policies.api.base import Policy
from pushout.policies.dt import DynamicThresholds
from pushout.policies.registry import PolicyLike, parse_policy
from pushout.request import Request, prepare, resolve
from pushout.request.traffic import Generated
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.notes import pass_on, quietly, warn
from pushout.runtime.progress import task
from pushout.runtime.threads import run_all
from pushout.study.network.headroom import enough_headroom
from pushout.study.tuning.results import Outcome, Tried, Tuning
from pushout.study.tuning.search import Point, Score, Search
from pushout.study.tuning.settings import Candidate, Grid, lossless_classes
from pushout.study.tuning.switch import on_switch
from pushout.study.tuning.trials import (
    NetworkRuns,
    Replays,
    has_queries,
    search_seeds,
    usual_figure,
)

GOALS = {
    "loss": "loss",
    "query-time": "query_mean_ns",
    "slowdown": "all_mean_slowdown",
    "p99-query-time": "query_p99_ns",
    "p99-slowdown": "all_p99_slowdown",
    "pauses": "pause_frames",
}
SEEDS = 5

_SEARCH_RUNS = 23  # for each seed. With confirming, and the ceiling, it must stay within 30.


def tune(
    trace: Any,
    policy: PolicyLike | None = None,
    *,
    goal: str | None = None,
    seed: int = 0,
    seeds: int | None = None,
    **settings: Any,
) -> Tuning:
    """Search dt's alpha and reserve, and with `senders` the ECN levels and the PFC alpha.

    `goal` is "loss" or, with senders, "query-time", "slowdown" or "pauses". `policy` is the present
    setting, which a `switch="config_db.json"` gives too. The other settings are those of `compare`.
    """
    return tune_request(resolve(trace, settings), policy, goal, seed, seeds)


@with_notes
def tune_request(
    request: Request, policy: PolicyLike | None, goal: str | None, seed: int, seeds: int | None
) -> Tuning:
    request = with_idle_gap(request)
    present, asked = _present(policy, request), _figure(goal, request)
    reported, searched = _seeds(request, parse_seed(seed), seeds)
    trials, figure = _prepare(request, reported, searched, asked)
    scenario = trials.scenario
    present = on_switch(present, scenario)
    assert isinstance(present, DynamicThresholds)
    grid = Grid(present, scenario)

    now = _outcome(trials, grid.at(tuple(axis.present for axis in grid.axes)), reported)
    if now[figure] is None:
        raise InputError("no flow runs to its end, so there is no slowdown; tune for loss", "goal")
    usual_cost = now["packet_hops"] or 1

    def measure(point: Point, seed: int) -> Score:
        setting = grid.at(point)
        score = trials.score(figure, parse_policy(setting.policy), seed, setting.options)
        return Score(score.figure, score.cost / usual_cost)

    search = Search(grid.axes, measure, searched, _SEARCH_RUNS * len(searched))
    found = grid.at(search.run())
    if search.cut_short:
        warn("the search used up its runs, so a better setting may be among those not tried")
    good = {axis: search.good_range(number) for number, axis in enumerate(grid.axes)}

    if lossless_classes(scenario) and math.inf in search.tried[search.present]:
        fault = now.fault or "drops lossless packets or deadlocks with other seeds"
        now = replace(now, fault=fault)
    winner = now if found == now.candidate else _outcome(trials, found, reported)
    best = min(now, winner, key=lambda each: (bool(each.fault), each[figure] or 0))
    if isinstance(scenario, NetworkScenario) and lossless_classes(scenario):
        _check_lossless(scenario, best)
    lqd = Outcome(best.candidate._replace(values={}, policy="lqd"), best.trials)
    outcomes = 1 if winner is now else 2
    if found.has_lossy:
        lqd, outcomes = _outcome(trials, lqd.candidate, reported), outcomes + 1
    return Tuning(
        figure=figure,
        present=now,
        best=best,
        winner=winner,
        lqd=lqd,
        least_loss=_least_loss(trials, reported) if isinstance(trials, Replays) else None,
        good=good,
        tried=tuple(
            Tried(grid.at(point), values, search.relative(point))
            for point, values in sorted(search.tried.items())
        ),
        seeds=tuple(reported),
        search_seeds=tuple(searched),
        runs=sum(map(len, search.tried.values())) + outcomes * len(reported),
        traffic=_name(request),
        scenario=scenario,
    )


def _check_lossless(scenario: NetworkScenario, best: Outcome) -> None:
    enough = enough_headroom(scenario)
    way_out = f"--pfc {enough} covers the most that this model can need"
    if best.fault:
        raise InputError(
            f"there is no setting to advise, as the best that was found {best.fault}; "
            + (way_out if enough and "drops" in best.fault else "try a larger --buffer"),
            "pfc",
        )
    if enough:
        warn(f"with this headroom, other traffic may lose lossless packets; {way_out}")


def _present(policy: PolicyLike | None, request: Request) -> Policy:
    preset = request.switch.switch
    if policy is None and isinstance(preset, SonicSwitch):
        policy = "dt"
    elif policy is None:
        policy = f"dt:dynamic_th={LOSSY_DYNAMIC_TH if preset and preset.pool == 'lossy' else 0}"
    present = parse_policy(policy)
    if type(present) is not DynamicThresholds or present.set_aside is not None:
        raise InputError(
            f"the present setting is {present.label}; give one of dt, which is what switch chips "
            "run, as in dt:alpha=2,reserve=3kB. For another policy, compare it with alpha=best",
            "policy",
        )
    return present


def _figure(goal: str | None, request: Request) -> str | None:
    if goal is None:
        return None
    word = str(goal).strip().lower().replace("_", "-")
    if word not in GOALS:
        raise InputError(f'cannot tune for "{word:.40}"; {suggest(word, GOALS)}', "goal")
    if word != "loss" and request.network is None:
        raise InputError(f"{word} is for senders that react; add --senders, such as dctcp", "goal")
    return GOALS[word]


def _seeds(request: Request, first: int, seeds: int | None) -> tuple[list[int], list[int]]:
    """Those to report, and those to search on."""
    if request.network is None and not isinstance(request.traffic, Generated):
        if seeds is not None:
            raise InputError("a trace replays alike with every seed; leave out --seeds", "seeds")
        return [first], [first]
    number = parse_count(SEEDS if seeds is None else seeds, "seeds", 1, limits.MAX_SEEDS)
    reported = list(range(first, first + number))
    return reported, search_seeds(number, reported)


def _prepare(
    request: Request, reported: list[int], searched: list[int], figure: str | None
) -> tuple[Replays | NetworkRuns, str]:
    if request.network is None:
        scenarios = {reported[0]: prepare(request, reported[0])}
        with quietly():
            others = [each for each in (*reported, *searched) if each not in scenarios]
            scenarios |= {each: prepare(request, each) for each in others}
        return Replays(scenarios), "loss"
    scenario = network_scenario(request, request.traffic.load(reported[0]), senders_of(request))
    pass_on(scenario.notes)
    figure = figure or usual_figure(scenario)
    if figure == "pause_frames" and not lossless_classes(scenario):
        raise InputError("pauses need PFC; use --senders dcqcn, or add --pfc on", "goal")
    if figure.startswith("query") and not has_queries(scenario):
        raise InputError(
            "query time needs queries, and the traffic has none (with this seed); give a flow "
            "table a query column or a workload an incast, or tune for slowdown",
            "goal",
        )
    return NetworkRuns(request, scenario), figure


def _outcome(trials: Replays | NetworkRuns, setting: Candidate, seeds: Sequence[int]) -> Outcome:
    policy = parse_policy(setting.policy)
    with task(f"Measuring {setting.policy}"):
        jobs = [partial(trials.trial, policy, seed, setting.options) for seed in seeds]
        runs = run_all(jobs)
    return Outcome(setting, runs, next((run.fault for run in runs if run.fault), None))


def _least_loss(trials: Replays, seeds: Sequence[int]) -> float:
    optima = run_all([partial(optimum, trials.scenarios[seed]) for seed in seeds])
    return fmean(each.loss for each in optima)


def _name(request: Request) -> str:
    if isinstance(request.traffic, Generated):
        return request.traffic.spec
    return next(iter(request.traffic.files), "the traffic")
