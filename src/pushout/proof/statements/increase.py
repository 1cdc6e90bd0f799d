"""Section 6.1, from Lemma 15: lower bounds on one phase's L-increase."""

from fractions import Fraction

from pushout.proof.accounts import Share
from pushout.proof.ledger import Ledger
from pushout.proof.statements.floors import printed_falling_floor
from pushout.proof.statements.form import Checks, at_least, equal, falling_shares, shares, statement
from pushout.proof.statements.pool import claim_minimum, half_width, relative_fall

FALLING = "eqn:lem:L-charge LB - decreasing sigma"


def _lemma_minimum(s: Share) -> Fraction:
    """μ = min(w/2, σ/σ' − 1, (σ − 1)/2), as in Claim 17 and the proof of Lemma 16."""
    return min(half_width(s), relative_fall(s), (s.sigma - 1) / 2)


def _rise(s: Share) -> Fraction:
    return max(s.next_sigma - s.sigma, -relative_fall(s))


@statement(
    "lem:LB on L-increase",
    "q's part of the pool ≥ ê^i_q (α max(σ' − σ, 1 − σ/σ') + w)/(σ − 1)",
    over=shares,
    title="Lemma 15",
)
def increase_bound(ledger: Ledger, s: Share) -> Checks:
    floor = s.uncancelled * (ledger.alpha * _rise(s) + s.phase.width) / (s.sigma - 1)
    yield at_least(s.proportional, floor)


@statement(
    "lem:LB on L-increase/terms",
    "the first two terms of Claim 14's minimum give Lemma 15",
    over=shares,
    reading="printed",
)
def increase_follows_from_first_two_terms(_: Ledger, s: Share) -> Checks:
    yield at_least(-min(half_width(s), relative_fall(s)), _rise(s))


@statement(
    "lem:L-charge LB - decreasing sigma",
    "if σ' < σ: L-increase ≥ (Σ ê^t_q − g/2)/(σ − 1) − ê^{i+1}_q (1/(σ' − 1) − 1/(σ − 1))",
    over=falling_shares,
    title="Lemma 16",
)
def falling_bound(_: Ledger, s: Share) -> Checks:
    yield at_least(s.l_increase, printed_falling_floor(s))


def _line_1(ledger: Ledger, s: Share) -> Fraction:
    width_left = s.phase.width - ledger.alpha * _lemma_minimum(s)
    return s.uncancelled * width_left / (s.sigma - 1) + ledger.beta * s.own_sent


def _line_2(ledger: Ledger, s: Share) -> Fraction:
    g, h = s.extra_steps, s.settled_steps
    penalty = ledger.alpha * (s.uncancelled - g) * _lemma_minimum(s)
    return (s.uncancelled * s.phase.width - penalty - Fraction(g * g, 2) - g * h) / (s.sigma - 1)


def _later_line(ledger: Ledger, s: Share, penalty: Fraction) -> Fraction:
    """Lines 3 to 6 differ only in what α multiplies."""
    gain = s.uncancelled_sum - Fraction(s.extra_steps, 2)
    return (gain - ledger.alpha * penalty) / (s.sigma - 1)


def _line_3(ledger: Ledger, s: Share) -> Fraction:
    return _later_line(ledger, s, (s.uncancelled - s.extra_steps) * _lemma_minimum(s))


def _line_4(ledger: Ledger, s: Share) -> Fraction:
    return _later_line(ledger, s, s.uncancelled_next * _lemma_minimum(s))


def _line_6(ledger: Ledger, s: Share) -> Fraction:
    fall = (s.sigma - 1) / (s.next_sigma - 1) - 1 if s.uncancelled_next else Fraction(0)
    return _later_line(ledger, s, s.uncancelled_next * fall)


@statement(f"{FALLING} - step1", "L-increase ≥ line 1 of Lemma 16's proof", over=falling_shares)
def falling_step_1(ledger: Ledger, s: Share) -> Checks:
    yield at_least(s.l_increase, _line_1(ledger, s))


@statement(
    f"{FALLING} - step1/source",
    "Claim 14 gives line 1",
    over=falling_shares,
    reading="printed",
)
def step_1_follows_from_the_claim(_: Ledger, s: Share) -> Checks:
    yield at_least(_lemma_minimum(s), claim_minimum(s))


@statement(f"{FALLING} - step2", "line 1 ≥ line 2", over=falling_shares)
def falling_step_2(ledger: Ledger, s: Share) -> Checks:
    yield at_least(_line_1(ledger, s), _line_2(ledger, s))


@statement(f"{FALLING} - step3", "line 2 ≥ line 3", over=falling_shares)
def falling_step_3(ledger: Ledger, s: Share) -> Checks:
    yield at_least(_line_2(ledger, s), _line_3(ledger, s))


@statement(f"{FALLING} - step4", "line 3 = line 4", over=falling_shares)
def falling_step_4(ledger: Ledger, s: Share) -> Checks:
    yield equal(_line_3(ledger, s), _line_4(ledger, s))


@statement(f"{FALLING} - step6", "line 4 ≥ line 6", over=falling_shares)
def falling_step_6(ledger: Ledger, s: Share) -> Checks:
    yield at_least(_line_4(ledger, s), _line_6(ledger, s))


@statement(
    "clm:lower bound on second part",
    "β o^i_q ≥ g(α min(w/2, σ/σ' − 1, (σ − 1)/2) − g/2 − h)/(σ − 1)",
    over=shares,
    title="Claim 17",
)
def own_packets_bound(ledger: Ledger, s: Share) -> Checks:
    g, h = s.extra_steps, s.settled_steps
    if g:  # Otherwise the right side is 0.
        owed = g * (ledger.alpha * _lemma_minimum(s) - Fraction(g, 2) - h) / (s.sigma - 1)
        yield at_least(ledger.beta * s.own_sent, owed)


@statement("clm:lower bound on second part/width", "w = o^i_q + g + h", over=shares)
def steps_of_a_phase(_: Ledger, s: Share) -> Checks:
    yield equal(s.phase.width, s.own_sent + s.extra_steps + s.settled_steps)
