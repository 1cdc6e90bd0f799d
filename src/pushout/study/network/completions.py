"""Several policies on one network, with senders that react."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pushout.model.flows import ENDLESS
from pushout.model.results import ByPolicy, with_notes
from pushout.model.traces import PacketTrace
from pushout.model.units import format_duration
from pushout.network.run import Monitor, NetworkRun
from pushout.network.scenario import NetworkScenario
from pushout.policies.api.base import Policy
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.notes import pass_on, warn
from pushout.study.intervals import Estimate, difference
from pushout.study.network.experiment import Experiment
from pushout.study.network.figures import Figures, Range, figures, over_seeds
from pushout.study.network.notes import NO_POLICY, notes_on
from pushout.study.network.pauses import explanation

if TYPE_CHECKING:
    import polars

_TOTALS = ("drops", "marks", "timeouts", "probes", "sent_bytes", "unfinished", "pause_frames")


@dataclass(frozen=True, eq=False, repr=False)
class PolicyRuns:
    """One policy's runs, one for each seed. `outcome["query_mean_ns"]` is a figure's range."""

    plugin: Policy
    runs: Sequence[NetworkRun]

    @property
    def policy(self) -> str:
        return self.runs[0].policy

    @cached_property
    def by_seed(self) -> list[Figures]:
        return [{"seed": run.seed} | figures(run) for run in self.runs]

    def __getitem__(self, figure: str) -> Range | None:
        if figure not in self.by_seed[0]:
            raise KeyError(f"there is no figure {figure}; {suggest(figure, self.by_seed[0])}")
        return over_seeds(self.by_seed, figure)

    def values(self, figure: str) -> list[float]:
        """With each seed that has the figure. Those are the same for every policy."""
        return [run[figure] for run in self.by_seed if run[figure] is not None]

    def total(self, figure: str) -> int:
        return int(sum(each[figure] for each in self.by_seed))

    def to_dict(self) -> dict[str, Any]:
        ranges = {name: self[name] for name in self.by_seed[0] if name != "seed"}
        return {
            "policy": self.policy,
            **{name: self.total(name) for name in _TOTALS},
            "figures": {name: found and found._asdict() for name, found in ranges.items()},
            "by_seed": self.by_seed,
            "pauses": [explanation(run) for run in self.runs if run.pauses],
            "policy_parameters": self.plugin.parameters,
        }

    def __repr__(self) -> str:
        if query := self["query_mean_ns"]:
            return f"{self.policy}: mean query time {format_duration(query.mean)}"
        slowdown = self["all_mean_slowdown"]
        return f"{self.policy}: " + (f"mean slowdown {slowdown.mean:.3g}" if slowdown else "no end")


@dataclass(frozen=True, eq=False, repr=False)
class Completions(ByPolicy[PolicyRuns]):
    experiment: Experiment
    policies: tuple[PolicyRuns, ...]  # in the order asked for

    @property
    def scenario(self) -> NetworkScenario:
        return self.experiment.scenario

    def difference(self, one: str, other: str, figure: str) -> Estimate:
        """By how much one policy's figure exceeds another's, paired by seed."""
        return difference(self[one].values(figure), self[other].values(figure))

    def to_dict(self) -> dict[str, Any]:
        figure, (first, *others) = main_figure(self.policies[0].by_seed), self.policies
        gaps = [difference(each.values(figure), first.values(figure)) for each in others]
        return self.experiment.to_dict() | {
            "differences": [
                {"policy": each.policy, "against": first.policy, "figure": figure}
                | gap._asdict()
                | {"clear": gap.clear}
                for each, gap in zip(others, gaps, strict=True)
            ],
            "notes": list(self.notes),
            "buffer": self.scenario.buffer,
            "packet_hops": sum(each.total("packet_hops") for each in distinct_policies(self)),
            "policies": [each.to_dict() for each in self.policies],
        }

    def to_polars(self) -> "polars.DataFrame":
        """One row for each policy and seed."""
        import polars

        rows = [{"policy": each.policy} | run for each in self.policies for run in each.by_seed]
        return polars.DataFrame(rows, infer_schema_length=None).cast({polars.Null: polars.Float64})

    def flows(self) -> "polars.DataFrame":
        """One row for each policy, seed and flow that ran. `flow` is its row in the input.

        Hosts that have names or addresses are given too, and so is the time behind pauses.
        """
        import polars

        def table(run: NetworkRun) -> polars.DataFrame:
            scenario, size = run.scenario, run.scenario.flows.size
            columns = {
                "flow": np.arange(len(size)),
                "bytes": np.where(size == ENDLESS, run.received, size),
                "completion_ns": run.completion,
                "slowdown": run.completion / scenario.ideal,
                "drops": run.drops,
                "timeouts": run.timeouts,
            }
            if (flows := scenario.flows).names:
                names = np.array(flows.names)
                columns |= {"sender": names[flows.sender], "destination": names[flows.destination]}
            rows = polars.DataFrame(columns, nan_to_null=True)
            if pauses := run.pauses:
                roots = np.flatnonzero(pauses.caused).tolist()
                ports = {port: scenario.topology.port_name(port) for port in roots}
                root = polars.Series(pauses.held_by).replace_strict(
                    ports, default=None, return_dtype=polars.String
                )
                rows = rows.with_columns(held_ns=pauses.held, bystander_of=root)
            rows = rows.filter(scenario.taken)
            seed = polars.lit(run.seed, polars.Int64)
            return rows.select(polars.lit(run.policy).alias("policy"), seed.alias("seed"), "*")

        tables = [table(run) for each in self.policies for run in each.runs]
        return polars.concat(tables).cast({"completion_ns": polars.Int64})

    def arrivals(self, policy: str | None = None, switch: str | None = None) -> PacketTrace:
        """The packets that reached one switch with the first seed, ACKs and copies included.

        Unless named, the policy is the first, and the switch the one that lost most.
        """
        outcome = self.policies[0] if policy is None else self[policy]
        run = outcome.runs[0]
        pool = run.busiest if switch is None else find_switch(self.experiment, switch)
        if not run.switches[pool].arrivals:
            raise InputError(f"no packet reached {run.switches[pool].name}; choose another switch")
        monitor = Monitor(pool, run.ended, arrivals=run.switches[pool].arrivals)
        trace = self.experiment.run(outcome.plugin, run.seed, monitor=monitor).arrivals
        assert trace is not None
        return trace

    def __repr__(self) -> str:
        return f"<Completions: {'; '.join(map(repr, self.policies))}>"


def distinct_policies(result: Completions) -> tuple[PolicyRuns, ...]:
    """Without lossy packets, all policies share the runs of the first."""
    return result.policies if result.experiment.has_lossy else result.policies[:1]


def main_figure(runs: Sequence[Mapping[str, Any]]) -> str:
    """People decide by the query time, if there are queries."""
    wanted = ("query_mean_ns", "all_mean_slowdown", "goodput")
    return next(name for name in wanted if any(run[name] is not None for run in runs))


def find_switch(experiment: Experiment, name: str) -> int:
    topology = experiment.scenario.topology
    names = [pool.name for pool in (topology.pools[:-1] if topology.outside else topology.pools)]
    if name.strip().lower() not in names:
        way_out = suggest(name, names if len(names) < 12 else [*names[:2], names[-1]])
        raise InputError(f'the network has no switch "{name:.40}"; {way_out}')
    return names.index(name.strip().lower())


@with_notes
def compare_with_senders(
    experiment: Experiment, policies: Sequence[Policy], *, named: bool = True
) -> Completions:
    """Policies that the user has not `named` are left out if they could not differ."""
    pass_on(experiment.notes)
    if not (named or experiment.has_lossy):
        policies = policies[:1]
    policies = [experiment.settled(policy) for policy in policies]
    distinct = policies if experiment.has_lossy else policies[:1]
    runs = experiment.run_each([(policy, None) for policy in distinct])
    notes: list[str] = []
    for own in runs:  # The first seed with a note on some topic speaks for the others.
        notes += dict(note for run in reversed(own) for note in notes_on(run)).values()
    for policy in policies[len(distinct) :]:
        runs.append([replace(run, policy=policy.label) for run in runs[0]])
        notes.append(NO_POLICY)
    for note in dict.fromkeys(notes):
        warn(note)
    return Completions(experiment, tuple(map(PolicyRuns, policies, runs)))
