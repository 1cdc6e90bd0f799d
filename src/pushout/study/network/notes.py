"""What went wrong in a run with senders, and the way out."""

from collections.abc import Iterator

from pushout.model.units import format_duration, format_size
from pushout.network.lossless.deadlock import Deadlock
from pushout.network.run import NetworkRun
from pushout.network.scenario import NetworkScenario
from pushout.study.network.figures import horizon, is_stuck
from pushout.study.network.headroom import enough_headroom

NO_POLICY = "every class in use is lossless, so the policy decides nothing and one run serves all"


def notes_on(run: NetworkRun) -> Iterator[tuple[str, str]]:
    """Each note, after its topic."""
    scenario = run.scenario
    marks = any(each.kmax.amount for each in scenario.ecn or ())
    if marks and scenario.rate_controls and not any(each.ecn for each in scenario.controls):
        yield "ecn", f"--ecn has no effect on {scenario.senders.name}, which ignores marks"
    if run.pauses and run.pauses.drops:
        yield "headroom", _too_little_headroom(scenario)
    if run.pauses and run.pauses.deadlock:
        yield "deadlock", _deadlock(run, run.pauses.deadlock)
    elif run.unfinished.any():
        yield "unfinished", _why_unfinished(run)


def which_run(run: NetworkRun) -> str:
    seed = f"with seed {run.seed}"
    return f"under {run.policy} {seed}" if run.scenario.has_lossy else seed


def _left(run: NetworkRun) -> str:
    return f"{run.unfinished.sum():,} of {run.scenario.awaited.sum():,} flows"


def _why_unfinished(run: NetworkRun) -> str:
    if is_stuck(run):
        return (
            f"{which_run(run)}, {_left(run)} stall for good, as with rto=off nothing resends a "
            f"lost last packet; they count until the limit of {format_duration(horizon(run))}. "
            "Give the senders an rto, or prevent the drops"
        )
    if run.ended < run.scenario.until:
        return f"{which_run(run)}, {_left(run)} wait for triggers that never fire"
    return (
        f"{which_run(run)}, the run stopped at {format_duration(run.ended)} of simulated time with "
        f"{_left(run)} unfinished, which count with the time taken so far; --until sets when it "
        "stops"
    )


def _deadlock(run: NetworkRun, deadlock: Deadlock) -> str:
    links = ", ".join(map(run.scenario.topology.port_name, deadlock.ports))
    return (
        f"{which_run(run)}, PFC deadlocked at {format_duration(deadlock.since)}: each of the links "
        f"{links} is paused until the next one drains. The run stopped with {_left(run)} "
        f"unfinished, which count until the limit of {format_duration(horizon(run))}. Fewer pauses "
        "make this rarer, but only routes without such a cycle rule it out"
    )


def _too_little_headroom(scenario: NetworkScenario) -> str:
    assert scenario.lossless
    least, enough = int(scenario.lossless.headroom.min()), enough_headroom(scenario)
    way_out = f"raise it to {enough}" if enough else "raise it"
    return (
        f"lossless packets were dropped, as a headroom of {format_size(least)} cannot hold what a "
        f"link still delivers once it is paused; {way_out} in --pfc"
    )
