import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.cases import cases

from pushout import InputError, PacketTrace, Policy, SlottedTrace, optimum, simulate
from pushout.policies.api.reserving import ReservationsTooLarge
from pushout.request import prepare
from pushout.study import size
from pushout.study.bracket import Bracket
from pushout.study.losses import grain
from pushout.study.needs import with_best_alphas

TARGETS = [Fraction(0), Fraction(1, 50), Fraction(1, 7), Fraction(1, 2)]


def slotted(seed):
    random = np.random.default_rng(seed)
    return SlottedTrace(*(random.integers(0, top, 14) for top in (10, 3, 6)))


def timed(seed, packets=40):
    random = np.random.default_rng(seed)
    time = random.integers(0, 100 * packets, packets)
    return PacketTrace(time, random.integers(0, 2, packets), random.integers(20, 120, packets))


def lost(scenario, policy, buffer):
    try:
        return simulate(scenario.with_buffer(buffer), policy).lost
    except ReservationsTooLarge:
        return math.inf


def meets(scenario, policy, buffer, target):
    return lost(scenario, policy, buffer) <= target * scenario.offered


def test_a_bracket_ends_on_a_boundary_of_any_pattern():
    for pattern in itertools.product([0, 1, None], repeat=7):
        losses = [*pattern, 0]
        bracket = Bracket(losses.__getitem__, allowed=0, low=-1, most=7)
        bracket.close()
        assert losses[bracket.high] == 0
        assert bracket.high == 0 or losses[bracket.high - 1] != 0


@pytest.mark.parametrize("answer", [0, 1, 1000, 123_456_789, 2**40, 2**40 + 1])
def test_a_bracket_takes_few_tries(answer):
    tried = []
    bracket = Bracket(lambda size: tried.append(size) or int(size < answer), 0, -1, 2**40)
    bracket.close()
    assert bracket.high == (answer if answer <= 2**40 else None)
    assert len(tried) <= min(answer.bit_length() + 12, 60 if bracket.high else 9)


@given(
    losses=st.lists(st.none() | st.integers(0, 30), max_size=60),
    allowed=st.integers(0, 20),
    guesses=st.lists(st.integers(-5, 70), max_size=3),
    noise=st.integers(0, 5),
)
def test_no_guess_or_estimate_misleads_a_bracket(losses, allowed, guesses, noise):
    losses = [*losses, 0]
    bracket = Bracket(losses.__getitem__, allowed, -1, len(losses) - 1, guesses, noise)
    bracket.close()
    met = [each is not None and each <= allowed for each in losses]
    assert met[bracket.high]
    assert bracket.high == 0 or not met[bracket.high - 1]


@pytest.mark.parametrize(
    ("lost_at", "allowed", "most_tries"),
    [
        (lambda size: int(1e9 * math.exp(-size / 1e8)), 10**7, 8),
        (lambda size: max(456_789_012 - size, 0), 0, 5),
        (lambda size: 10**9 if size < 456_789_012 else 10**7, 10**7, 4 + 14 + 29),
        (lambda size: 10**7 + max(456_789_012 - size, 0) ** 4, 10**7, 4 + 14 + 29),
    ],
)
def test_estimates_shorten_a_smooth_search_and_hardly_lengthen_any(lost_at, allowed, most_tries):
    """At worst: two guesses and two leaps, every estimate wasted, and then bisection."""
    bracket = Bracket(lost_at, allowed, -1, 2**40, guesses=(2 * 10**8, 3 * 10**8))
    bracket.close()
    assert lost_at(bracket.high) <= allowed < lost_at(bracket.high - 1)
    assert len(bracket.tried) <= most_tries


@settings(max_examples=15)
@given(case=cases(), target=st.sampled_from(TARGETS))
def test_every_size_meets_the_target_and_one_cell_less_misses(case, target):
    scenario = prepare(case.trace, **case.settings)
    policies = ["lqd", "cp", "dt", "dt:alpha=2,reserve=2"]
    for need in with_best_alphas(size(scenario, policies, loss=target)):
        if need.buffer:
            assert meets(scenario, need.plugin, need.buffer, target)
            assert not meets(scenario, need.plugin, need.buffer - grain(scenario), target)


@pytest.mark.parametrize(("seed", "target"), list(enumerate(TARGETS)))
def test_the_race_ends_as_if_every_alpha_had_been_sized(seed, target):
    trace, switch = timed(seed, packets=200), {"rate": "2Gbps", "loss": target}
    specs = {f"dt:dynamic_th={exponent}": exponent for exponent in range(-8, 8)}
    sizes = {specs[need.policy]: need.buffer for need in size(trace, specs, **switch).policies}
    raced = size(trace, ["dt"], **switch)["dt"]
    least, best = min((buffer, exponent) for exponent, buffer in sizes.items())
    safe = min(exponent for exponent, buffer in sizes.items() if 10 * buffer <= 11 * least)
    assert (raced.best_alpha.dynamic_th, raced.best_alpha.buffer) == (best, least)
    assert (raced.safe_alpha.dynamic_th, raced.safe_alpha.buffer) == (safe, sizes[safe])


@pytest.mark.parametrize("seed", range(6))
def test_slotted_sizes_against_trying_every_size(seed):
    trace, policies = slotted(seed), ["lqd", "cs", "cp", "dt:alpha=2,reserve=2"]
    scenario, every = prepare(trace, buffer=0), range(4 * trace.packets)
    losses = {policy: [lost(scenario, policy, b) for b in every] for policy in policies}
    for target in TARGETS:
        sizing, allowed = size(trace, policies, loss=target), target * trace.packets
        enough = (b for b in every if optimum(trace, buffer=b).lost <= allowed)
        assert (sizing.optimum.buffer, sizing.optimum.exact) == (next(enough), True)
        for need in sizing.policies:
            met = {b for b in every if losses[need.policy][b] <= allowed}
            assert need.buffer in met
            assert need.buffer - 1 not in met
            assert min(met) >= sizing.optimum.buffer
            assert need.loss == simulate(trace, need.policy, buffer=need.buffer).loss


@pytest.mark.parametrize(("seed", "target"), list(enumerate(TARGETS)))
def test_packet_sizes_are_whole_cells_and_no_policy_beats_the_bound(seed, target):
    settings = {"rate": "2Gbps", "cell": 32, "overhead": 4}
    sizing = size(timed(seed), ["lqd", "cs", "cp"], loss=target, **settings)
    scenario = prepare(timed(seed), buffer=0, **settings)
    assert not sizing.optimum.exact
    for need in sizing.policies:
        assert need.buffer % 32 == 0
        assert meets(scenario, need.policy, need.buffer, target)
        assert not meets(scenario, need.policy, need.buffer - 32, target)
        smaller = range(sizing.optimum.buffer - 1, -1, -7)
        assert not any(meets(scenario, need.policy, buffer, target) for buffer in smaller)


def least_memory(trace, allowed):
    """Over every choice of packets to keep, on ports that send a byte in 8 ns."""
    packets = list(zip(trace.time, trace.destination, trace.length, strict=True))
    best = math.inf
    for kept in itertools.product([False, True], repeat=len(packets)):
        chosen = list(itertools.compress(packets, kept))
        if trace.bytes - sum(length for *_, length in chosen) > allowed:
            continue
        free, held, peak = [0, 0], [], 0
        for time, port, length in chosen:
            free[port] = max(free[port], time) + 8 * length
            held.append((free[port], length))
            peak = max(peak, sum(length for leaves, length in held if leaves > time))
        best = min(best, peak)
    return best


@pytest.mark.parametrize("seed", range(8))
def test_the_lower_bound_holds_against_every_schedule(seed):
    trace, target = timed(seed, packets=9), TARGETS[seed % 4]
    bound = size(trace, ["cs"], loss=target, rate="1Gbps").optimum.buffer
    truth = least_memory(trace, target * trace.bytes)
    assert truth / 3 < bound <= truth


def test_the_target_is_compared_exactly():
    burst = SlottedTrace([0], [0], [100])
    # In floating point, 0.29 * 100 is just under 29.
    for loss, buffer in [(0.29, 71), ("29%", 71), ("29/100", 71), ("28.9999999999999999999%", 72)]:
        sizing = size(burst, ["cs"], loss=loss)
        assert (sizing.optimum.buffer, sizing["cs"].buffer) == (buffer, buffer)


@pytest.mark.parametrize(("seed", "reserve"), [(0, ""), (1, ""), (2, ",reserve=2"), (3, "")])
def test_the_best_alpha_is_the_least_of_those_that_need_least(seed, reserve):
    trace = slotted(seed)
    specs = {f"dt:dynamic_th={exponent}{reserve}": exponent for exponent in range(-8, 8)}
    sizing = size(trace, ["cs", *specs], loss="5%")
    buffer, exponent = min((sizing[spec].buffer, exponent) for spec, exponent in specs.items())
    best = sizing.policies[1].best_alpha
    assert (best.buffer, best.dynamic_th, best.alpha) == (buffer, exponent, 2.0**exponent)
    assert (
        size(trace, [f"dt:to_alpha={best.to_alpha}{reserve}"], loss="5%").policies[0].buffer
        == buffer
    )
    assert simulate(trace, best.policy, buffer=buffer).loss == best.loss
    assert sizing["cs"].best_alpha is None

    safe = sizing.policies[1].safe_alpha
    near = [each for spec, each in specs.items() if 10 * sizing[spec].buffer <= 11 * buffer]
    assert safe.dynamic_th == min(near)
    for tuned in (best, safe):
        ports = simulate(trace, tuned.policy, buffer=tuned.buffer).to_polars()
        shares = (ports["refused"] + ports["evicted"]) / ports["offered"]
        assert tuned.worst_port_loss == shares.max()


def test_alphas_for_each_class_are_sized_apart():
    trace = PacketTrace([0] * 20, [0] * 20, [100] * 20, priority=[1] * 20)
    specs = ["dt:alphas=8/1", "dt:alphas=1/8"]
    sizing = size(trace, specs, loss=0, rate="1Gbps", classes=2)
    # The last packet finds 1,900 bytes ahead of it, which must be less than alpha times the rest.
    assert [need.buffer for need in sizing.policies] == [2 * 1900 + 1, 1900 + 1900 // 8 + 1]


class OnlyEvenBuffers(Policy):
    def admit(self, switch, packet):
        return switch.buffer % 2 == 0


def test_loss_that_does_not_fall_steadily():
    need = size(SlottedTrace([0], [0], [11]), [OnlyEvenBuffers], loss=0).policies[0]
    assert need.buffer >= 12
    assert need.buffer % 2 == 0


def test_a_policy_that_never_meets_the_target_or_never_fits():
    sizing = size(
        SlottedTrace([0, 0], [0, 1], [8, 2]), ["static:limit=3", "dt:reserve=60%"], loss=0
    )
    assert [(need.buffer, need.loss) for need in sizing.policies] == [(None, 0.5), (None, None)]
    assert sizing.policies[1].best_alpha is None
    assert sizing.to_polars()["buffer"].to_list() == [None, None]


def test_no_traffic_needs_no_buffer():
    sizing = size(SlottedTrace([], []), ["lqd"], loss=0)
    assert (sizing.optimum.buffer, sizing["lqd"].buffer, sizing["lqd"].loss) == (0, 0, 0)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"loss": 1}, "such as 1% or 0.01"),
        ({"loss": "-1%"}, "cannot be negative"),
        ({"loss": "little"}, "expected something like"),
        ({"loss": float("nan")}, "expected something like"),
        ({"loss": 0, "buffer": 4}, "leave buffer out"),
        ({"loss": "1%"}, "within the limit of 1,000,000,000 packets"),
    ],
)
def test_bad_requests(given, message):
    with pytest.raises(InputError, match=message):
        size(SlottedTrace([0], [0], [10**12]), ["lqd"], **given)
