"""`simulate`, `compare` and `size` as users call them: by replay, or with senders that react."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, overload

from pushout import engine
from pushout.model.results import Run, with_notes
from pushout.model.scenario import Scenario
from pushout.model.traces import Trace
from pushout.model.units import parse_seed
from pushout.options.network import refuse_without_senders
from pushout.policies.registry import PolicyLike, parse_policy
from pushout.request import prepare, resolve
from pushout.runtime.errors import InputError
from pushout.study import comparison, sizing
from pushout.study.comparison import Comparison, choose_policies
from pushout.study.needs import Sizing
from pushout.study.tuning.alpha import for_replay

if TYPE_CHECKING:
    from pushout.network.congestion import SendersLike
    from pushout.study.network.completions import Completions
    from pushout.study.network.curve import SizeCurve

Policies = Iterable[PolicyLike] | None
Number = str | float | Fraction

SIZING_SEEDS = 3


@with_notes
def simulate(
    trace: Trace | Scenario,
    policy: PolicyLike = "lqd",
    *,
    seed: int = 0,
    record: bool | int = False,
    compiled: bool = True,
    **settings: Any,
) -> Run:
    """Replay a trace through a policy. Senders do not react to loss.

    `record=N` keeps queue lengths in N time bins, and `record=True` in every busy step (1,000 bins
    in the packet model). `compiled=False` runs in plain Python, where a debugger can follow.
    """
    asked, seed = parse_policy(policy), parse_seed(seed)
    scenario = prepare(trace, seed, **settings)
    chosen = for_replay(asked, scenario, seed, compiled)
    return engine.simulate(scenario, chosen, seed=seed, record=record, compiled=compiled)


@overload
def compare(
    trace: Any, policies: Policies = None, *, senders: None = None, **more: Any
) -> Comparison: ...
@overload
def compare(
    trace: Any, policies: Policies = None, *, senders: "SendersLike", **more: Any
) -> "Completions": ...
def compare(
    trace: Any,
    policies: Policies = None,
    *,
    seed: int = 0,
    record: bool | int = False,
    compiled: bool = True,
    senders: "SendersLike | None" = None,
    seeds: int | None = None,
    **settings: Any,
) -> "Comparison | Completions":
    """Replay traffic through each policy, on all cores, and find the optimum or its ceiling.

    `trace` is a trace, flows, a file of either, or a workload such as "websearch:incast=1MB".
    With `senders`, such as "dctcp", the flows run in a network instead, and are timed.
    """
    if senders is None:
        return comparison.compare(
            trace, policies, seed=seed, record=record, compiled=compiled, seeds=seeds, **settings
        )
    from pushout.study.network.completions import compare_with_senders
    from pushout.study.network.experiment import prepare_experiment

    if record:
        raise InputError("record is for replay; with senders, the report shows queues over time")
    chosen = choose_policies(policies, online=True, switch=settings.get("switch"))
    request = resolve(trace, settings | {"senders": senders, "seeds": seeds})
    experiment = prepare_experiment(request, seed, compiled=compiled)
    return compare_with_senders(experiment, chosen, named=policies is not None)


@overload
def size(trace: Any, policies: Policies = None, *, senders: None = None, **more: Any) -> Sizing: ...
@overload
def size(
    trace: Any, policies: Policies = None, *, senders: "SendersLike", **more: Any
) -> "SizeCurve": ...
def size(
    trace: Any,
    policies: Policies = None,
    *,
    loss: Number | None = None,
    seed: int = 0,
    senders: "SendersLike | None" = None,
    query_time: Number | None = None,
    slowdown: Number | None = None,
    seeds: int | None = None,
    **settings: Any,
) -> "Sizing | SizeCurve":
    """The buffer with which each policy loses at most `loss`, such as "1%" or 0, of the traffic.

    More buffer can make an online policy lose more. So the size found for it is one that meets the
    target where one packet or cell less does not; it need not be the smallest that does.

    With `senders` the target may instead be a `query_time` or a `slowdown`, and the answer is a
    curve over sizes and seeds.
    """
    if settings.pop("buffer", None) is not None:
        raise InputError("size finds the buffer, so it takes none; leave buffer out", "buffer")
    settings |= {"senders": senders, "seeds": seeds}
    if not isinstance(trace, Scenario):
        settings["buffer"] = 0
    if senders is None:
        share = replay_target(loss, query_time, slowdown)
        return sizing.size(trace, policies, loss=share, seed=seed, **settings)
    from pushout.study.network.curve import parse_target, size_with_senders
    from pushout.study.network.experiment import prepare_experiment

    target = parse_target(loss, query_time, slowdown)
    chosen = choose_policies(policies, online=True, switch=settings.get("switch"))
    experiment = prepare_experiment(resolve(trace, settings), seed, seeds=SIZING_SEEDS)
    return size_with_senders(experiment, chosen, target)


def replay_target(loss: Number | None, query_time: object, slowdown: object) -> Fraction:
    """Without senders the only target is a loss."""
    refuse_without_senders(query_time=query_time, slowdown=slowdown)
    if loss is None:
        raise InputError("size needs a target; add one, such as --loss 1%", "loss")
    return sizing.parse_loss(loss)
