"""The unit of work: one policy, or the optimum, in one case."""

import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from pushout.engine import simulate
from pushout.model.results import class_figures
from pushout.model.scenario import Scenario
from pushout.network.congestion import Control
from pushout.network.run import run_network
from pushout.network.scenario import NetworkScenario
from pushout.offline import optimum
from pushout.options.pfc import Pfc
from pushout.policies.api.any_alpha import AnyAlpha
from pushout.policies.api.base import Policy
from pushout.request import Request
from pushout.runtime.notes import collecting, pass_on, warn
from pushout.study.network.figures import figures
from pushout.study.network.notes import notes_on
from pushout.study.sweeps.identity import code_digest, digest
from pushout.study.sweeps.plan import Case
from pushout.study.sweeps.results import ALL_LOSSLESS
from pushout.study.sweeps.traffic import Loaded
from pushout.study.sweeps.under_test import UnderTest
from pushout.study.tuning.alpha import for_replay
from pushout.study.tuning.settings import lossless_classes
from pushout.study.tuning.trials import ALPHA_SEEDS, NetworkRuns, search_seeds

Outcome = dict[str, Any]  # plain JSON values

NOTES = "notes"  # the key of an outcome's notes, which are saved with it
READING = "reading"  # and that of the line on how its trace was read
MAPS = ("port_map", "class_map")  # A table shows these as the study writes them.
_COUNTS = ("unit", "buffer", "offered", "delivered", "refused", "evicted", "lost_packets")

T = TypeVar("T")


class Memo:
    """What several jobs need, so that a process finds it once. It lasts as long as the sweep."""

    def __init__(self) -> None:
        self._found: dict[str, Any] = {}
        self._locks: dict[str, threading.Lock] = {}

    def once(self, key: str, find: Callable[[], T]) -> T:
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._found:
                self._found[key] = find()
        found: T = self._found[key]
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        """Another worker starts with an empty one."""
        return Memo, ()


class Keys(NamedTuple):
    """Jobs with senders that have the same key can share some work."""

    any_seed: str  # the search for the best alpha
    any_policy: str  # the run itself, if no packet is lossy


@dataclass(frozen=True)
class Job:
    case: Case
    policy: UnderTest[Policy] | None  # None stands for the optimum, which no seed affects.

    @property
    def key(self) -> str:
        run = self.policy and (self.policy.key, self.case.seed)
        return digest(code_digest(), self.case.key, run)

    @property
    def keys(self) -> Keys | None:
        if self.case.senders is None:
            return None
        case = replace(self.case, seed=0, draw=replace(self.case.draw, seed=0))
        return Keys(Job(case, self.policy).key, digest(self.case.key, self.case.seed))


def execute(
    loaded: Loaded,
    request: Request,
    senders: Control | None,
    policy: Policy | None,
    seed: int,
    keys: Keys | None,
    memo: Memo,
) -> Outcome:
    with collecting() as notes:
        scenario = loaded.scenario(request, senders)
        pass_on(scenario.notes)
        if isinstance(scenario, NetworkScenario):
            assert policy is not None and keys
            runs = NetworkRuns(request, scenario)
            outcome = _with_senders(runs, policy, seed, keys, memo)
        elif policy is None:
            best = optimum(scenario)
            outcome = {"optimum": best.delivered, "exact": best.exact}
        else:
            chosen = for_replay(policy, scenario, seed, threads=False)
            outcome = _by_replay(scenario, chosen, seed) | _changes(policy, chosen)
    said = {NOTES: notes, READING: loaded.reading}
    return outcome | {key: value for key, value in said.items() if value}


def _changes(asked: Policy, chosen: Policy) -> Outcome:
    """The table's columns for the parameters that the traffic or the switch has decided."""
    if chosen is asked:
        return {}
    parameters = dict.fromkeys(asked.parameters) | chosen.parameters
    return {f"policy_{key}": value for key, value in parameters.items()}


def _by_replay(scenario: Scenario, policy: Policy, seed: int) -> Outcome:
    run = simulate(scenario, policy, seed=seed)
    resolved = {key: value for key, value in scenario.settings.items() if key not in MAPS}
    delays = asdict(run.delay_ns) if run.delay_ns else {}
    return (
        {key: resolved[key] for key in sorted(resolved.keys() - {"start", "duration"})}
        | {"ports": len(scenario.names)}
        | {key: getattr(run, key) for key in (*_COUNTS, "peak_occupancy")}
        | {f"{key}_delay_ns": value for key, value in delays.items()}
        | {
            f"class{number}_{key}": value
            for number, figures in enumerate(class_figures(run))
            for key, value in figures._asdict().items()
        }
    )


def _with_senders(runs: NetworkRuns, policy: Policy, seed: int, keys: Keys, memo: Memo) -> Outcome:
    scenario, network = runs.scenario, runs.request.network
    choose = partial(runs.with_best_alpha, policy, [seed], threads=False)
    # All seeds have the same best alpha, but for those on which it is usually chosen.
    is_shared = isinstance(policy, AnyAlpha) and seed not in search_seeds(ALPHA_SEEDS, ())
    chosen = memo.once(keys.any_seed, choose) if is_shared else choose()

    def measure() -> tuple[Outcome, list[str]]:
        run = run_network(scenario, chosen, seed)
        return figures(run), [note for _, note in notes_on(run)]

    found, notes = measure() if scenario.has_lossy else memo.once(keys.any_policy, measure)
    for note in notes:
        warn(note)
    resolved = scenario.settings.keys() - {"start", "duration", "senders", *MAPS}
    outcome = {key: scenario.settings[key] for key in sorted(resolved)}
    if network and lossless_classes(scenario):
        outcome |= {"pfc_alpha": (network.pfc or Pfc()).alpha, ALL_LOSSLESS: not scenario.has_lossy}
    outcome |= {"model": scenario.model, "hosts": scenario.topology.hosts}
    return outcome | {"buffer": scenario.buffer} | found | _changes(policy, chosen)
