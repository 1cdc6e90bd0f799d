"""How large an instance the ledger takes: every queue, step and share is a Python object."""

import numpy as np

from pushout.model import limits
from pushout.model.scenario import SlottedScenario
from pushout.runtime.errors import InputError


def check_scenario(scenario: SlottedScenario) -> None:
    """Refuse what is sure to be too large, before anything is simulated."""
    trace, buffer = scenario.trace, min(scenario.buffer, scenario.offered)
    _check(len(trace), limits.MAX_AUDIT_PACKETS, "the trace has {} rows")
    if buffer:
        # Within 2M steps, LQD sends at least M packets or as many as arrive in the first M.
        windows = np.flatnonzero(np.diff(trace.step // buffer, prepend=-1))
        arrived = np.minimum(np.add.reduceat(trace.count, windows), buffer)
        check_sent(max(buffer, int(arrived.sum()) // 2))


def check_sent(packets: int) -> None:
    _check(packets, limits.MAX_AUDIT_PACKETS, "LQD sends at least {} packets")


def check_history(steps: int, ports: int) -> None:
    values = steps * (ports + 3)  # The engine keeps three totals beside the ports.
    _check(values, limits.MAX_HISTORY_CELLS, "this tie rule needs a record of {} queue lengths")


def check_pairs(pairs: int, members: int) -> None:
    _check(pairs, limits.MAX_AUDIT_SHARES, "there are {} pairs of a queue and a phase")
    _check(members, limits.MAX_AUDIT_MEMBERS, "the live and dying sets have {} members in all")


def _check(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"too large to audit: {what.format(f'{size:,}')}, and the limit is {limit:,}; "
            "take a time window with --start and --duration"
        )
