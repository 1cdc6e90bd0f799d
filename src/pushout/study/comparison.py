"""Several policies beside the optimum, on one scenario."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

from pushout.engine import simulate
from pushout.engine.replay import Replayer
from pushout.model.results import ByPolicy, Run, with_notes
from pushout.model.scenario import Scenario
from pushout.model.sonic import SonicSwitch
from pushout.model.traces import Trace
from pushout.model.units import parse_seed
from pushout.offline import Optimum, optimum
from pushout.policies.api.base import Policy, needs
from pushout.policies.registry import BUILT_IN, PolicyLike, parse_policy
from pushout.readers.sonic import names_config
from pushout.request import prepare
from pushout.runtime.errors import InputError, InternalError
from pushout.runtime.threads import run_all
from pushout.study.tuning.alpha import for_replay

if TYPE_CHECKING:
    import polars

DEFAULT_POLICIES = ("lqd", "dt:alpha=1", "cs", "cp", "harmonic")


def default_policies(switch: object, usual: Iterable[str] = DEFAULT_POLICIES) -> list[str]:
    """On a switch that is read from a file, dt has the switch's own settings."""
    own = isinstance(switch, SonicSwitch) or names_config(switch)
    return ["dt" if own and name.startswith("dt") else name for name in usual]


def spell_out(policies: Iterable[PolicyLike], online: bool = False) -> Iterator[PolicyLike]:
    """With every built-in policy in place of `all`, or every one that needs no future."""
    every = [name for name, kind in BUILT_IN.items() if not (online and needs(kind()).future)]
    for policy in policies:
        yield from every if str(policy).lower() == "all" else [policy]


def choose_policies(
    policies: Iterable[PolicyLike] | PolicyLike | None, online: bool = False, switch: object = None
) -> list[Policy]:
    """The default set for None, and every built-in policy for `all`."""
    if policies is None:
        policies = default_policies(switch)
    elif isinstance(policies, str | PathLike | Policy | type):
        policies = [policies]
    chosen = [parse_policy(policy) for policy in spell_out(policies, online)]
    if not chosen:
        raise InputError("no policy given; name at least one, such as lqd")
    return chosen


def ratio_of(best_delivered: int, delivered: int) -> float | None:
    if not delivered:
        return None if best_delivered else 1.0
    return best_delivered / delivered


def avoidable_share(best_lost: int, lost: int) -> float:
    return (lost - best_lost) / lost if lost else 0.0


def check_against(run: Run, best_delivered: int) -> None:
    if run.delivered > best_delivered:
        raise InternalError(
            f"{run.policy} delivered {run.delivered:,} {run.unit}, more than the optimum's "
            f"{best_delivered:,}. This is a bug in pushout: please report it, with the input."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ByPolicy[Run]):
    optimum: Optimum
    policies: tuple[Run, ...]  # in the order asked for
    replays: tuple[Replayer, ...] = ()  # Each can run its policy again, for a report.

    def __post_init__(self) -> None:
        for run in self.policies:
            check_against(run, self.optimum.delivered)

    @property
    def scenario(self) -> Scenario:
        return self.optimum.scenario

    def ratio(self, run: Run) -> float | None:
        """OPT/policy, or an upper bound on it. None if only the optimum delivers anything."""
        return ratio_of(self.optimum.delivered, run.delivered)

    def avoidable(self, run: Run) -> float:
        """The share of the policy's loss that the optimum avoids, or an upper bound on it."""
        return avoidable_share(self.optimum.lost, run.lost)

    def to_dict(self) -> dict[str, Any]:
        return self.scenario.to_dict() | {
            "optimum": self.optimum.counts(),
            "policies": [
                {"policy": run.policy, "ratio": self.ratio(run), "avoidable": self.avoidable(run)}
                | run.counts()
                for run in self.policies
            ],
            "notes": list(self.notes),
            "open_loop": True,
            "seed": self.policies[0].seed,
        }

    def to_polars(self) -> "polars.DataFrame":
        """One row for each policy, in order."""
        import polars

        rows = []
        for run in self.policies:
            keys = ("policy", "offered", "delivered", "refused", "evicted", "loss")
            row = {key: getattr(run, key) for key in keys} | {
                "ratio": self.ratio(run),
                "avoidable": self.avoidable(run),
                "optimum": self.optimum.delivered,
                "exact": self.optimum.exact,
                "peak_occupancy": run.peak_occupancy,
            }
            delays = vars(run.delay_ns) if run.delay_ns else {}
            rows.append(row | {f"{key}_delay_ns": value for key, value in delays.items()})
        return polars.DataFrame(rows, schema_overrides={"ratio": polars.Float64})

    def __repr__(self) -> str:
        best = f"{'optimum' if self.optimum.exact else 'ceiling'} {self.optimum.delivered:,}"
        runs = ", ".join(f"{run.policy} {run.delivered:,}" for run in self.policies)
        return f"<Comparison of {self.scenario.offered:,} {self.scenario.unit}: {best}, {runs}>"


@with_notes
def compare(
    trace: Trace | Scenario,
    policies: Iterable[PolicyLike] | None = None,
    *,
    seed: int = 0,
    record: bool | int = False,
    compiled: bool = True,
    **settings: Any,
) -> Comparison:
    """`pushout.compare` by replay."""
    asked, seed = choose_policies(policies, switch=settings.get("switch")), parse_seed(seed)
    scenario = prepare(trace, seed, **settings)
    chosen = [for_replay(policy, scenario, seed, compiled) for policy in asked]
    replay = partial(simulate, scenario, seed=seed, record=record, compiled=compiled)
    jobs: list[Callable[[], Any]] = [partial(optimum, scenario)]
    jobs += [partial(replay, policy) for policy in chosen]
    best, *runs = run_all(jobs, threads=compiled)
    return Comparison(best, tuple(runs), tuple(Replayer(each, seed, compiled) for each in chosen))
