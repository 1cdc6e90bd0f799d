import math
from fractions import Fraction

import highspy
import pytest

from pushout import LQD, InputError, Policy, optimum, simulate
from pushout.adversary import worst_case


def lqd(queues, port, buffer):
    grown = [length + (index == port) for index, length in enumerate(queues)]
    if sum(grown) <= buffer:
        return [tuple(grown)]
    victims = [index for index, length in enumerate(grown) if length == max(grown)]
    return [tuple(n - (index == victim) for index, n in enumerate(grown)) for victim in victims]


def drop_tail(admit):
    def rule(queues, port, buffer):
        taken = sum(queues) < buffer and admit(queues, port, buffer)
        return [tuple(n + (taken and index == port) for index, n in enumerate(queues))]

    return rule


class FavoursTheLast(Policy):
    """Treats ports alike until the buffer is half full."""

    memoryless = True

    def admit(self, switch, packet):
        return 2 * switch.occupancy < switch.buffer or packet.port == switch.ports - 1


PLAIN = {
    "lqd": lqd,
    "cs": drop_tail(lambda q, port, m: True),
    "cp": drop_tail(lambda q, port, m: q[port] < m // len(q) + (port < m % len(q))),
    "dt:alpha=1": drop_tail(lambda q, port, m: q[port] < m - sum(q)),
    "dt:alpha=2": drop_tail(lambda q, port, m: q[port] < 2 * (m - sum(q))),
    FavoursTheLast: drop_tail(lambda q, port, m: 2 * sum(q) < m or port == len(q) - 1),
}


def by_linear_program(rule, ports, buffer):
    """The best circulation on the whole graph, without symmetry, in which the policy sends 1."""

    def edges(own, best):
        sent = [sum(map(bool, queues)) for queues in (own, best)]
        yield tuple(tuple(max(0, n - 1) for n in queues) for queues in (own, best)), *sent
        for port in range(ports):
            for after in rule(own, port, buffer):
                for choice in {best, *PLAIN["cs"](best, port, buffer)}:
                    yield (after, choice), 0, 0

    lp = highspy.Highs()
    lp.silent()
    lp.addRow(1, 1, 0, [], [])
    states, row = [((0,) * ports,) * 2], {((0,) * ports,) * 2: 1}
    lp.addRow(0, 0, 0, [], [])
    for state in states:
        for after, own_sent, best_sent in edges(*state):
            if after not in row:
                states.append(after)
                row[after] = len(states)
                lp.addRow(0, 0, 0, [], [])
            if after != state:
                rows = [0, row[state], row[after]]
                lp.addCol(-best_sent, 0, highspy.kHighsInf, 3, rows, [own_sent, -1, 1])
    lp.run()
    assert lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -lp.getObjectiveValue()


@pytest.mark.parametrize("policy", PLAIN)
@pytest.mark.parametrize(("ports", "buffer"), [(1, 4), (2, 5), (2, 6), (3, 4)])
def test_ratios_match_a_linear_program(policy, ports, buffer):
    found = worst_case(policy, ports=ports, buffer=buffer, repeat=2).ratio
    assert float(found) == pytest.approx(by_linear_program(PLAIN[policy], ports, buffer))


@pytest.mark.parametrize("buffer", [2, 4, 6, 8, 10, 20, 40])
def test_two_ports_and_an_even_buffer_match_the_closed_form(buffer):
    assert worst_case(ports=2, buffer=buffer).ratio == Fraction(4 * buffer - 4, 3 * buffer - 2)


@pytest.mark.parametrize("buffer", [3, 5, 7, 9, 21])
def test_two_ports_and_an_odd_buffer_are_worse_than_the_closed_form(buffer):
    assert worst_case(ports=2, buffer=buffer).ratio == Fraction(4, 3)


@pytest.mark.parametrize("buffer", [3, 4, 6, 7, 14])
def test_three_ports_lie_between_two_ports_and_three_halves(buffer):
    two, three = (worst_case(ports=ports, buffer=buffer, repeat=1).ratio for ports in (2, 3))
    assert two <= three <= Fraction(3, 2)


@pytest.mark.parametrize(
    ("policy", "ports", "buffer"),
    [("lqd", 2, 7), ("lqd", 4, 8), ("lqd", 6, 9), ("cs", 3, 4), ("cp", 3, 7), ("dt", 3, 9)],
)
def test_the_witness_comes_close_and_never_passes(policy, ports, buffer):
    worst = worst_case(policy, ports=ports, buffer=buffer, repeat=200)
    assert bool(worst.victims) == (ports == 6)
    victims = list(worst.victims)
    replayed = LQD(ties=lambda tied: victims.pop(0)) if victims else policy
    trace = worst.witness.trace
    sent = simulate(trace, replayed, buffer=buffer).delivered
    ratio = Fraction(optimum(trace, buffer=buffer).delivered, sent)
    assert worst.ratio * Fraction(97, 100) < ratio == worst.witness.ratio <= worst.ratio
    assert not victims


def test_the_port_with_the_smallest_partition_sets_the_ratio():
    # Seven packets for a port that owns two slots, although port 0 owns three.
    worst = worst_case("cp", ports=3, buffer=7)
    assert worst.ratio == Fraction(7, 2)
    assert 0 not in worst.witness.trace.port


def test_a_port_without_memory_makes_the_ratio_infinite():
    worst = worst_case("cp", ports=3, buffer=2)
    assert worst.ratio == worst.witness.ratio == math.inf


def test_a_false_promise_to_be_memoryless_is_noticed():
    class TiresEarly(Policy):
        memoryless = True

        def admit(self, switch, packet):
            return packet.row < 3

    with pytest.raises(InputError, match="decides differently"):
        worst_case(TiresEarly, ports=2, buffer=3)


@pytest.mark.parametrize(
    ("policy", "ports", "buffer", "message"),
    [
        ("lqd", 4, 21, "states, past the limit"),
        ("lqd", 11, 2, "ports is 11"),
        ("lqd", 2, 0, "buffer is 0"),
        ("dt", 8, 10, "decisions, past the limit"),
        ("occamy", 2, 4, "evicts"),
        ("follow-lqd", 2, 4, "not declared"),
        ("abm", 2, 4, "not declared"),
    ],
)
def test_what_cannot_be_solved_is_refused(policy, ports, buffer, message):
    with pytest.raises(InputError, match=message):
        worst_case(policy, ports=ports, buffer=buffer)


def test_the_limit_also_holds_once_symmetry_is_lost(monkeypatch):
    monkeypatch.setattr("pushout.adversary.graph.MAX_WORST_STATES", 4000)
    assert worst_case("cs", ports=3, buffer=7).ratio == 3
    with pytest.raises(InputError, match="tells ports apart"):
        worst_case("cp", ports=3, buffer=7)


def test_an_alpha_that_is_still_to_be_chosen_is_refused_as_such():
    with pytest.raises(InputError, match="fixed alpha, as in dt:alpha=8"):
        worst_case("dt:alpha=best", ports=2, buffer=3)
