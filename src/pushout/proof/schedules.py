"""OPT's side of each queue: the optimum of the transformed trace, or the caller's schedule."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral

from numpy.typing import ArrayLike

from pushout.model import columns, limits
from pushout.model.traces import SlottedTrace
from pushout.offline import optimum
from pushout.proof.lqd_states import Lengths
from pushout.proof.queues import Queue
from pushout.proof.transform import Life, arrivals_by_step
from pushout.runtime.errors import InputError
from pushout.runtime.progress import task

Keep = Callable[[int, dict[str, int]], Mapping[str, int]]
Schedule = ArrayLike | Keep


def play_against(
    lives: Sequence[Life], trace: SlottedTrace, buffer: int, schedule: Schedule | None
) -> tuple[Queue, ...]:
    """Add OPT's lengths to each of LQD's lives. `trace` is the one after the (A1) transform."""
    if schedule is None:
        schedule = optimum(trace, buffer=buffer).schedule
    keep = schedule if callable(schedule) else None
    entering = trace.count if callable(schedule) else _accepted(schedule, trace)
    lengths = _replay(lives, arrivals_by_step(trace, entering), buffer, keep)
    return tuple(_queue(life, lengths.pop(life.name, {})) for life in lives)


def _accepted(schedule: ArrayLike, trace: SlottedTrace) -> columns.Int64s:
    accepted: columns.Int64s = columns.integers(schedule, "schedule", 0, limits.MAX_PACKETS)
    if len(accepted) != len(trace):
        raise InputError(
            f"the schedule has {len(accepted):,} entries; expected one for each of the "
            f"trace's {len(trace):,} rows"
        )
    if (excess := accepted > trace.count).any():
        row = excess.argmax()
        raise InputError(
            f"schedule[{row}] accepts {accepted[row]:,} packets from a row of {trace.count[row]:,}"
        )
    return accepted


def _replay(
    lives: Sequence[Life], arrivals: dict[int, Lengths], buffer: int, keep: Keep | None
) -> dict[str, dict[int, int]]:
    """Each queue's length in the steps in which it is non-empty. All such queues send."""
    lengths: dict[str, dict[int, int]] = {}
    held: dict[str, int] = {}
    upcoming = sorted(arrivals, reverse=True)
    step = 0
    with task("Following OPT", total=len(upcoming)) as advance:
        while held or upcoming:
            step = step + 1 if held else upcoming[-1]
            if upcoming and upcoming[-1] == step:
                for number, count in arrivals[upcoming.pop()].items():
                    name = lives[number].name
                    held[name] = held.get(name, 0) + count
                advance(1)
            if keep:
                held = _kept(keep(step, dict(held)), held, step)
            if (total := sum(held.values())) > buffer:
                raise InputError(
                    f"the schedule is not feasible: in step {step:,} it holds {total:,} packets "
                    f"in a buffer of {buffer:,}"
                )
            for name, length in held.items():
                lengths.setdefault(name, {})[step] = length
            held = {name: length - 1 for name, length in held.items() if length > 1}
    return lengths


def _kept(answer: object, offered: dict[str, int], step: int) -> dict[str, int]:
    if not isinstance(answer, Mapping):
        raise InputError(
            f"in step {step:,} the schedule returned a {type(answer).__name__}; "
            "expected a dict of queue names and how many packets each keeps"
        )
    for name, length in answer.items():
        if not isinstance(length, Integral) or not 0 <= int(length) <= offered.get(name, 0):
            raise InputError(
                f"in step {step:,} the schedule keeps {length!r} packets in queue {name!r}; "
                f"expected a whole number from 0 to {offered.get(name, 0):,}"
            )
    return {name: int(length) for name, length in answer.items() if length}


def _queue(life: Life, opt: dict[int, int]) -> Queue:
    drained = life.born + len(life.lengths)
    return Queue(
        name=life.name,
        port=life.port,
        born=life.born,
        arrivals=tuple(life.arrivals),
        lqd=tuple(life.lengths),
        opt=tuple(opt.get(step, 0) for step in range(life.born, max(opt, default=-1) + 1)),
        overflows=tuple(life.overflows),
        last_overflow=life.overflows[-1] if life.overflows else -1,
        opt_extra=sum(step >= drained for step in opt),
    )
