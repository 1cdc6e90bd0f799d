"""The exact worst ratio of a policy, over all instances for N ports and a buffer of M."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import comb

from pushout.adversary.counterexample import Counterexample, Row, merged, replay, trace_of
from pushout.adversary.cycles import WorstCycle, worst_cycle
from pushout.adversary.graph import Lengths, Move, Rule, build_graph, check_size, treats_ports_alike
from pushout.engine import admits
from pushout.model import limits
from pushout.model.units import parse_count
from pushout.policies import LQD, Policy, parse_policy
from pushout.policies.api.any_alpha import AnyAlpha, with_alpha
from pushout.policies.api.base import promises
from pushout.policies.registry import PolicyLike
from pushout.runtime.errors import InputError, InternalError
from pushout.runtime.progress import task


@dataclass(frozen=True)
class WorstCase:
    """The least upper bound of optimum / policy, and a trace that comes close to it.

    The witness is a lead-in and then a cycle, played many times; its ratio tends to `ratio`.
    `victims` is empty unless the witness needs LQD to break ties in other than the default way.
    It then lists the port that loses each tie, in order.
    """

    ratio: Fraction | float  # infinite if the policy can be made to send nothing
    witness: Counterexample
    victims: tuple[int, ...]
    states: int


def worst_case(
    policy: PolicyLike = "lqd", *, ports: int, buffer: int, repeat: int = 100
) -> WorstCase:
    """For LQD under every way of breaking ties, or for a memoryless policy that never evicts.

    The witness plays its cycle `repeat` times.
    """
    policy = parse_policy(policy)
    ports = parse_count(ports, "ports", 1, limits.MAX_WORST_PORTS)
    buffer = parse_count(buffer, "buffer", 1, limits.MAX_WORST_BUFFER)
    repeat = parse_count(repeat, "repeat", 1, limits.MAX_WITNESS_REPEAT)
    check_size(ports, buffer)
    if promises(policy).is_lqd:
        return _worst_of_lqd(ports, buffer, repeat)
    rule = _drop_tail_rule(policy, ports, buffer)
    with task(f"Listing the decisions of {policy.label}"):
        alike = treats_ports_alike(rule, ports)
    cycle, walk = _solve(rule, ports, buffer, repeat, alike=alike)
    witness = replay(trace_of(walk.rows, ports), policy, buffer)
    if witness.delivered != walk.delivered:
        raise InputError(
            f"policy {policy.label} says that it is memoryless, but it decides differently in a "
            "replay; its answers may depend only on the queue lengths and the packet's port"
        )
    return WorstCase(cycle.ratio, witness, (), cycle.states)


def _worst_of_lqd(ports: int, buffer: int, repeat: int) -> WorstCase:
    cycle, walk = _solve(_lqd_rule(buffer, any_tie=True), ports, buffer, repeat, alike=True)
    if not walk.default_ties and comb(ports + buffer, ports) ** 2 <= limits.MAX_WORST_STATES:
        # A witness that needs no list of victims can be replayed by any command.
        rule = _lqd_rule(buffer, any_tie=False)
        default_cycle, default_walk = _solve(rule, ports, buffer, repeat, alike=False)
        if default_cycle.ratio == cycle.ratio:
            walk = default_walk
    victims = () if walk.default_ties else tuple(walk.victims)
    choices = iter(victims)
    policy = LQD(ties=lambda tied: next(choices)) if victims else LQD()
    witness = replay(trace_of(walk.rows, ports), policy, buffer)
    if witness.delivered != walk.delivered:
        raise InternalError(f"the graph and the engine disagree on {witness}")
    return WorstCase(cycle.ratio, witness, victims, cycle.states)


def _lqd_rule(buffer: int, *, any_tie: bool) -> Rule:
    def rule(lengths: Lengths, port: int) -> list[Lengths]:
        grown = _changed(lengths, port, +1)
        if sum(grown) <= buffer:
            return [grown]
        longest = _longest(grown)
        return [_changed(grown, victim, -1) for victim in (longest if any_tie else longest[-1:])]

    return rule


def _drop_tail_rule(policy: Policy, ports: int, buffer: int) -> Rule:
    if isinstance(policy, AnyAlpha):
        raise InputError(f"a worst case needs a fixed alpha, as in {with_alpha(policy.label, 8)}")
    if policy.pushes_out or not policy.memoryless:
        cause = "evicts" if policy.pushes_out else "is not declared `memoryless = True`"
        raise InputError(
            f"exact worst cases cover lqd, and memoryless policies that never evict, but "
            f"{policy.label} {cause}; try: pushout adversary search trace"
        )
    if (decisions := ports * comb(ports + buffer, ports)) > limits.MAX_WORST_DECISIONS:
        raise InputError(
            f"{policy.label} would be asked for {decisions:,} decisions, past the limit of "
            f"{limits.MAX_WORST_DECISIONS:,}; take fewer ports or a smaller buffer"
        )

    @cache
    def rule(lengths: Lengths, port: int) -> list[Lengths]:
        admitted = sum(lengths) < buffer and admits(policy, lengths, port, buffer)
        return [_changed(lengths, port, +1) if admitted else lengths]

    return rule


def _changed(lengths: Lengths, port: int, amount: int) -> Lengths:
    return (*lengths[:port], lengths[port] + amount, *lengths[port + 1 :])


def _longest(lengths: Lengths) -> list[int]:
    return [port for port, length in enumerate(lengths) if length == max(lengths)]


class _Walk:
    """Moves of the graph as arrivals at real ports, with the graph's renumbering undone."""

    def __init__(self, moves: Iterator[Move], ports: int, buffer: int) -> None:
        self.victims: list[int] = []
        self.default_ties = True
        self.delivered = 0
        arrivals: list[Row] = []
        step, real = 0, list(range(ports))
        for move in moves:
            if move.port is None:
                step += 1
            else:
                arrivals.append((step, real[move.port], 1))
                self.delivered += sum(move.after) - sum(move.before)
                if sum(move.before) == buffer:
                    self._note_tie(_changed(move.before, move.port, +1), move.after, real)
            real = [real[old] for old in move.order]
        self.rows = merged(arrivals)

    def _note_tie(self, grown: Lengths, after: Lengths, real: list[int]) -> None:
        if len(tied := _longest(grown)) > 1:
            self.victims += [real[port] for port in tied if after[port] < grown[port]]
            self.default_ties &= self.victims[-1:] == [max(real[port] for port in tied)]


def _solve(
    rule: Rule, ports: int, buffer: int, repeat: int, *, alike: bool
) -> tuple[WorstCycle, _Walk]:
    moves, edges = build_graph(rule, ports, buffer, alike=alike)
    cycle = worst_cycle(edges)
    played = (moves[number] for number in cycle.lead_in + cycle.moves * repeat)
    return cycle, _Walk(played, ports, buffer)
