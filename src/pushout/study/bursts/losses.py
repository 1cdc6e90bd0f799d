"""What each burst loses in a real buffer.

A port that loses packets is idle no later than one with unlimited memory. So all that it loses
from one burst's first packet to the next burst's belongs to the first.
"""

from collections import defaultdict
from collections.abc import Sequence

from pushout.engine.replay import Replayer
from pushout.model.scenario import PacketScenario
from pushout.policies.api.base import Policy


def lost_between(
    scenario: PacketScenario, policy: Policy, seed: int, spans: Sequence[Sequence[int]]
) -> tuple[int, list[int]]:
    """The bytes lost in all, and in each burst, given by its first row and that of its port's next.

    The number of rows stands for the end.
    """
    replayer, ports = Replayer(policy, seed), scenario.trace.destination
    engine = replayer.start(scenario)
    bursts = [(first, end, int(ports[first])) for first, end in spans]
    # Evictions in the background go on until a row arrives, and cannot hit it then.
    wanted: dict[int, set[tuple[str, int]]] = defaultdict(set)  # the counters to read, by row
    for *rows, port in bursts:
        for row in rows:
            wanted[row].add(("refused", port))
            wanted[row + 1].add(("evicted", port))
    seen: dict[tuple[int, str, int], int] = {}

    def look(arrived: int) -> None:
        counts = engine.state.by_port()
        seen.update({(arrived, key, port): counts[key][port] for key, port in wanted[arrived]})

    replayer.finish(engine, scenario, dict.fromkeys(wanted, look))

    def before(row: int, port: int) -> int:
        return int(seen[row, "refused", port] + seen[row + 1, "evicted", port])

    lost = [before(end, port) - before(first, port) for first, end, port in bursts]
    return int(engine.state.lost), lost
