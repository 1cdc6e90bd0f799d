"""The unit of work: one policy, or the optimum, in one case."""

import threading
from dataclasses import asdict, dataclass, replace
from typing import Any

from pushout.engine import simulate
from pushout.model.results import class_figures
from pushout.model.scenario import Scenario
from pushout.network.congestion import Control
from pushout.network.run import run_network
from pushout.network.scenario import NetworkScenario
from pushout.offline import optimum
from pushout.policies.api.any_alpha import AnyAlpha
from pushout.policies.api.base import Policy
from pushout.request import Request
from pushout.runtime.notes import collecting, pass_on, warn
from pushout.study.network.completions import why_unfinished
from pushout.study.network.figures import figures
from pushout.study.sweeps.identity import code_digest, digest
from pushout.study.sweeps.plan import Case
from pushout.study.sweeps.traffic import Loaded
from pushout.study.sweeps.under_test import UnderTest
from pushout.study.tuning.alpha import for_replay
from pushout.study.tuning.trials import ALPHA_SEEDS, NetworkRuns, search_seeds

Outcome = dict[str, Any]  # plain JSON values

NOTES = "notes"  # the key of an outcome's notes, which are saved with it
READING = "reading"  # and that of the line on how its trace was read
MAPS = ("port_map", "class_map")  # A table shows these as the study writes them.
_COUNTS = ("unit", "buffer", "offered", "delivered", "refused", "evicted", "lost_packets")

_best_alphas: dict[str, Policy] = {}
_choosing: dict[str, threading.Lock] = {}


@dataclass(frozen=True)
class Job:
    case: Case
    policy: UnderTest[Policy] | None  # None stands for the optimum, which no seed affects.

    @property
    def key(self) -> str:
        run = self.policy and (self.policy.key, self.case.seed)
        return digest(code_digest(), self.case.key, run)

    @property
    def alpha_key(self) -> str | None:
        """Jobs with senders that differ only in their seed share a search for the best alpha."""
        if not (self.case.senders and self.policy and isinstance(self.policy.plugin, AnyAlpha)):
            return None
        case = replace(self.case, seed=0, draw=replace(self.case.draw, seed=0))
        return Job(case, self.policy).key


def execute(
    loaded: Loaded,
    request: Request,
    senders: Control | None,
    policy: Policy | None,
    seed: int,
    alpha_key: str | None,
) -> Outcome:
    with collecting() as notes:
        scenario = loaded.scenario(request, senders)
        pass_on(scenario.notes)
        if isinstance(scenario, NetworkScenario):
            assert policy is not None
            chosen = _chosen(NetworkRuns(request, scenario), policy, seed, alpha_key)
            outcome = _with_senders(scenario, chosen, seed) | _changes(policy, chosen)
        elif policy is None:
            best = optimum(scenario)
            outcome = {"optimum": best.delivered, "exact": best.exact}
        else:
            chosen = for_replay(policy, scenario, seed, threads=False)
            outcome = _by_replay(scenario, chosen, seed) | _changes(policy, chosen)
    said = {NOTES: notes, READING: loaded.reading}
    return outcome | {key: value for key, value in said.items() if value}


def _chosen(runs: NetworkRuns, policy: Policy, seed: int, key: str | None) -> Policy:
    """All seeds of a setting have the same best alpha, so a process searches for it once."""
    if key is None or seed in search_seeds(ALPHA_SEEDS, ()):
        return runs.with_best_alpha(policy, [seed], threads=False)
    with _choosing.setdefault(key, threading.Lock()):
        if key not in _best_alphas:
            _best_alphas[key] = runs.with_best_alpha(policy, (), threads=False)
    return _best_alphas[key]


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


def _with_senders(scenario: NetworkScenario, policy: Policy, seed: int) -> Outcome:
    run = run_network(scenario, policy, seed)
    if run.unfinished.any():
        warn(why_unfinished(run))
    resolved = scenario.settings.keys() - {"start", "duration", "senders", *MAPS}
    return (
        {key: scenario.settings[key] for key in sorted(resolved)}
        | {"model": scenario.model, "hosts": scenario.topology.hosts, "buffer": scenario.buffer}
        | figures(run)
    )
