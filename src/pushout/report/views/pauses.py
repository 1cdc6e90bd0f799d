"""What pauses did, in a comparison with senders."""

from collections.abc import Iterator

from pushout.model.units import format_count
from pushout.network.congestion import Control
from pushout.network.congestion.rdma import RDMA
from pushout.network.lossless.settings import RESERVED
from pushout.network.run import NetworkRun
from pushout.report.document import Block, Table, Text
from pushout.report.measures import duration, extent, size
from pushout.study.network.notes import which_run
from pushout.study.network.pauses import fullest_headroom, roots, worst_bystanders

READING = (
    "Each row is a link, shaded while the switch at its far end has paused it.",
    "Links stand under the root of their last pause, with the nearest to it first.",
    "A row of several links shows their mean, and how many links back from the root they are.",
)


def finding(run: NetworkRun) -> str:
    assert run.pauses
    root, total = roots(run)[0], int(run.pauses.paused.sum())
    cause = f"{root.paused_ns / total:.0%} of the paused time began at the port {root.port}"
    held = "no bystander"
    if worst := worst_bystanders(run):
        held = format_count(int(run.pauses.bystanders.sum()), "bystander")
        held += f", for {'up to ' if len(worst) > 1 else ''}about {duration(worst[0].held_ns)}"
    return f"In the run {which_run(run)}, {cause}. Pauses held up {held}."


def causes(run: NetworkRun) -> Iterator[Block]:
    assert run.pauses
    total = int(run.pauses.paused.sum())
    yield Table(
        ["congested port", "paused time", "share", "bystanders"],
        [
            [port, duration(time), f"{time / total:.0%}", f"{bystanders:,}"]
            for port, time, bystanders in roots(run)
        ],
    )
    yield Table(
        ["bystander", "hosts", "held up", "completion time", "congested port"],
        [
            [
                f"flow {each.flow}",
                f"{each.sender} → {each.destination}",
                duration(each.held_ns),
                duration(each.completion_ns) if each.completion_ns else "unfinished",
                each.root,
            ]
            for each in worst_bystanders(run)
        ],
        text_columns=(0, 1, 4),
    )
    yield Text(*_remarks(run))


def _remarks(run: NetworkRun) -> Iterator[str]:
    scenario, lossless = run.scenario, run.scenario.lossless
    assert run.pauses and lossless
    yield f"The congested ports are the roots of most paused time {which_run(run)}."
    yield "Paused time is summed over all links."
    if has_bystanders := run.pauses.bystanders.any():
        yield "A bystander met a pause whose root was not on its path."
        yield "Held up estimates how long its data stood behind pauses, which is not its delay."
    if headroom := fullest_headroom(run):
        used = f"{size(headroom.peak)} of {size(headroom.limit)}"
        yield f"The link {headroom.link} used the largest share of its headroom: {used}."
    root = run.pauses.caused.argmax()
    pool = scenario.topology.pools[scenario.topology.node_of[root] - scenario.topology.interfaces]
    alpha = lossless.alpha[pool.first_port : pool.first_port + len(pool.rate)]
    most = RESERVED + alpha / (1 + alpha) * (scenario.buffer - scenario.set_aside(pool))
    yield (
        f"A link into {pool.name} is paused once {extent(most, size)} from it wait there, "
        "or sooner if others are waiting too."
    )
    yield _advice(scenario.senders)
    if has_bystanders:
        yield "A class of their own also spares bystanders, as a pause stops only one class."


def _advice(senders: Control) -> str:
    if senders.name == RDMA.name:
        return (
            "These senders never slow down, so more alpha or buffer helps only if it holds the "
            "whole burst; try dcqcn or hpcc."
        )
    sooner = ", or lower the levels in --ecn" if senders.ecn else ""
    return f"For senders to slow down before a pause, raise alpha in --pfc or the buffer{sooner}."
