"""`compare` and `size` as users call them: by replay, or with senders that react."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, overload

from pushout.model.flows import Flows
from pushout.model.pacing import pace
from pushout.model.ports import usual_rate
from pushout.model.scenario import Scenario
from pushout.model.traces import Trace
from pushout.policies.registry import PolicyLike
from pushout.runtime.errors import InputError
from pushout.study import comparison, sizing
from pushout.study.comparison import Comparison, choose_policies
from pushout.study.needs import Sizing

if TYPE_CHECKING:
    from pushout.network.senders import SendersLike
    from pushout.study.network.completions import Completions
    from pushout.study.network.curve import SizeCurve

Policies = Iterable[PolicyLike] | None
Number = str | float | Fraction

SIZING_SEEDS = 3


@overload
def compare(
    trace: Trace | Scenario | Flows, policies: Policies = None, *, senders: None = None, **more: Any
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
    """Replay a trace through each policy, on all cores, and find the optimum or its ceiling.

    With `senders`, such as "dctcp", run flows in a network instead, and time them. `trace` is then
    `Flows`, a file of them, or a workload such as "websearch:incast=1MB".
    """
    if senders is None:
        trace = _for_replay(trace, settings, seeds=seeds)
        return comparison.compare(
            trace, policies, seed=seed, record=record, compiled=compiled, **settings
        )
    from pushout.study.network.completions import compare_with_senders
    from pushout.study.network.experiment import prepare_experiment

    if record:
        raise InputError("record is for replay; with senders, the report shows queues over time")
    chosen, settings = choose_policies(policies, online=True), settings | {"senders": senders}
    experiment = prepare_experiment(trace, seed, 1 if seeds is None else seeds, compiled, settings)
    return compare_with_senders(experiment, chosen)


@overload
def size(
    trace: Trace | Scenario | Flows, policies: Policies = None, *, senders: None = None, **more: Any
) -> Sizing: ...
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
    if settings.get("buffer") is not None:
        raise InputError("size finds the buffer, so it takes none; leave buffer out")
    if senders is None:
        trace = _for_replay(trace, settings, query_time=query_time, slowdown=slowdown, seeds=seeds)
        if loss is None:
            raise InputError('size needs a target, such as loss="1%"')
        return sizing.size(trace, policies, loss=loss, seed=seed, **settings)
    from pushout.study.network.curve import parse_target, size_with_senders
    from pushout.study.network.experiment import prepare_experiment

    target, chosen = (
        parse_target(loss, query_time, slowdown),
        choose_policies(policies, online=True),
    )
    settings |= {"senders": senders, "buffer": 0}
    experiment = prepare_experiment(
        trace, seed, SIZING_SEEDS if seeds is None else seeds, True, settings
    )
    return size_with_senders(experiment, chosen, target)


def _for_replay(trace: Any, settings: dict[str, Any], **for_senders: object) -> Any:
    """Flows are paced at the ports' rate, which uses up the window."""
    for_senders |= {key: settings.get(key) for key in ("delay", "ecn", "topology", "until")}
    for key, value in for_senders.items():
        if value is not None:
            raise InputError(f'{key} is for senders that react; add senders, such as "dctcp"')
    if not isinstance(trace, Flows):
        return trace
    window = {key: settings.pop(key, None) for key in ("start", "duration")}
    rate = settings.get("rate")
    return pace(trace, rate=usual_rate(rate) if isinstance(rate, str) else rate, **window)
