"""Our Lemma 4 and the ratio 5/3 (docs/background/the-papers-proof.md), after Claim 14.

Logarithms are rounded against the statement, so that a pass is never an effect of rounding.
"""

from fractions import Fraction
from itertools import accumulate, pairwise

from pushout.proof.accounts import Account
from pushout.proof.arithmetic import exact_sum, log_above
from pushout.proof.ledger import Ledger
from pushout.proof.statements.form import (
    Checks,
    at_least,
    equal,
    statement,
    tails,
    the_instance,
    uncancelled_accounts,
)
from pushout.proof.tails import Stretch, Tail
from pushout.proof.upper import kappa

CLAIMED_RATIO = Fraction(5, 3)


def income(tail: Tail) -> Fraction:
    """Σ e_i λ_i, the queue's parts of the pools."""
    return exact_sum(s.owed * s.rate for s in tail.stretches)


def promised_income(tail: Tail) -> Fraction:
    """The right side of Lemma 4, rounded up."""
    alpha, k, e = tail.alpha, tail.sent, tail.owed
    return alpha * e * (1 + log_above(tail.least_weight / (alpha * k * e)))


@statement(
    "improved:owed",
    "e_i = min(e, k + e − τ_i), τ_0 = 0 and τ_J < k + e ≤ τ_{J+1}",
    over=tails,
    title="Fact (a)",
)
def owed_packets(_: Ledger, tail: Tail) -> Checks:
    settled = tail.sent + tail.owed
    for s in tail.stretches:
        yield equal(s.owed, min(tail.owed, settled - s.start), phase=s.phase)
    yield equal(tail.stretches[0].start, 0)
    yield at_least(settled - 1, tail.stretches[-1].start)
    yield at_least(tail.stretches[-1].end, settled)


@statement("improved:levels", "b_i ≥ 1 and b_0 ≤ k", over=tails, title="Fact (b)")
def levels(_: Ledger, tail: Tail) -> Checks:
    for s in tail.stretches:
        yield at_least(s.level, 1, phase=s.phase)
    yield at_least(tail.sent, tail.stretches[0].level)


@statement("improved:profit", "Φ_q = (1 − α)k + Σ e_i λ_i", over=tails, title="Fact (c)")
def profit(ledger: Ledger, tail: Tail) -> Checks:
    if account := tail.queue and ledger.account(tail.queue):
        yield equal(account.profit, (1 - tail.alpha) * tail.sent + income(tail))


@statement(
    "improved:one phase",
    "for i < J: λ_i ≥ α ln(a_{i+1}/a_i) + (1 − αθ/2) w_i/b_i − α(1 − θ) δ_{i+1}",
    over=tails,
    title="Step 1",
)
def one_phase(_: Ledger, tail: Tail) -> Checks:
    alpha = tail.alpha
    for (s, after), (a, grown) in zip(
        pairwise(tail.stretches), pairwise(tail.envelope), strict=True
    ):
        growth, gap = alpha * log_above(grown / a), 1 / after.level - 1 / grown
        for theta in (0, 1):  # The bound is linear in θ, so its ends settle all of it.
            rest = (1 - alpha * theta / 2) * s.width / s.level - alpha * (1 - theta) * gap
            yield at_least(s.rate, growth + rest, phase=s.phase)


@statement("improved:one phase/last", "λ_J ≥ (1 − α/2) w_J/b_J", over=tails)
def last_phase(_: Ledger, tail: Tail) -> Checks:
    s = tail.stretches[-1]
    yield at_least(s.rate, (1 - tail.alpha / 2) * s.width / s.level, phase=s.phase)


def _weights_over_envelope(tail: Tail) -> Fraction:
    return exact_sum(w / a for w, a in zip(tail.weights, tail.envelope, strict=True))


@statement("improved:debts", "W_i ≥ e_i − α/2 ≥ P_{i−1} ≥ 0", over=tails, title="Step 2")
def debts_are_covered(_: Ledger, tail: Tail) -> Checks:
    for s, weight, debt in zip(tail.stretches[1:], tail.weights[1:], tail.debts[:-1], strict=True):
        for large, small in pairwise((weight, s.owed - tail.alpha / 2, debt, Fraction(0))):
            yield at_least(large, small, phase=s.phase)


@statement(
    "improved:debts/sum",
    "Σ e_i λ_i ≥ α Σ g_i ln(a_i/k) + Σ W_i/a_i + Σ (W_i − P_{i−1}) δ_i",
    over=tails,
)
def phases_add_up(_: Ledger, tail: Tail) -> Checks:
    later = list(zip(tail.stretches, tail.envelope, tail.weights, strict=True))[1:]
    growth = exact_sum(s.paid * log_above(a / tail.sent) for s, a, _ in later if s.paid)
    surplus = exact_sum(
        (weight - debt) * (1 / s.level - 1 / a)
        for (s, a, weight), debt in zip(later, tail.debts[:-1], strict=True)
    )
    yield at_least(income(tail), tail.alpha * growth + _weights_over_envelope(tail) + surplus)


@statement(
    "improved:early weights",
    "W_0 + … + W_j ≥ (K/e)(g_0 + … + g_j)",
    over=tails,
    title="Step 3",
)
def weights_come_early(_: Ledger, tail: Tail) -> Checks:
    for s, so_far in zip(tail.stretches, accumulate(tail.weights), strict=True):
        paid = tail.owed - s.owed_next
        yield at_least(so_far, tail.least_weight * paid / tail.owed, phase=s.phase)


def _losses(tail: Tail) -> tuple[Fraction, Fraction]:
    """D_1 and D_2."""
    alpha, k, e = tail.alpha, tail.sent, tail.owed
    first = e * (alpha * k - (1 - alpha) * e) / 2
    return first, first + (1 - alpha / 2) * (e - k - 1) / 2


@statement("improved:early weights/loss", "K = e(k + e/2) − D, with D ≤ ke", over=tails)
def loss_is_small(_: Ledger, tail: Tail) -> Checks:
    k, e, loss = tail.sent, tail.owed, max(Fraction(0), *_losses(tail))
    yield equal(tail.least_weight, e * (k + Fraction(e, 2)) - loss)
    yield at_least(k * e, loss)


def _allowed_shortfall(tail: Tail, s: Stretch) -> Fraction:
    spare = (1 - tail.alpha) / 2
    if s.start < tail.sent < s.end:
        first, second = _losses(tail)
        return max(second + spare, Fraction(0)) if s.owed_next else first
    return Fraction(0) if s.owed_next else -spare


@statement(
    "improved:early weights/kinds",
    "S_i − W_i is at most what its kind of phase allows",
    over=tails,
)
def one_phase_falls_short(_: Ledger, tail: Tail) -> Checks:
    for s, weight in zip(tail.stretches, tail.weights, strict=True):
        early_steps = max(min(s.end, tail.sent) - s.start, 0)
        ideal = tail.owed * early_steps + Fraction(s.paid * (s.owed + s.owed_next), 2)
        yield at_least(_allowed_shortfall(tail, s), ideal - weight, phase=s.phase)


@statement("improved:by parts", "Σ W_i/a_i ≥ (K/e) Σ g_i/a_i", over=tails, title="Step 4")
def summation_by_parts(_: Ledger, tail: Tail) -> Checks:
    paid = exact_sum(s.paid / a for s, a in zip(tail.stretches, tail.envelope, strict=True))
    yield at_least(_weights_over_envelope(tail), tail.least_weight / tail.owed * paid)


@statement("improved:lemma", "Σ e_i λ_i ≥ αe(1 + ln(K/(αke)))", over=tails, title="Lemma 4")
def total_income(_: Ledger, tail: Tail) -> Checks:
    yield at_least(income(tail), promised_income(tail))


@statement("improved:gain", "Φ_q ≥ ρ ê_q", over=uncancelled_accounts, title="Gain of a queue")
def gain_for_each_queue(ledger: Ledger, account: Account) -> Checks:
    yield at_least(account.profit, ledger.rho * account.uncancelled)


@statement("improved:gain/shape", "K/(ke) ≥ κ(e/k)", over=tails)
def only_the_shape_counts(_: Ledger, tail: Tail) -> Checks:
    k, e = tail.sent, tail.owed
    yield at_least(tail.least_weight / (k * e), kappa(tail.alpha, Fraction(e, k)))


@statement("improved:theorem", "OPT ≤ (5/3) LQD", over=the_instance, title="Ratio 5/3")
def theorem(ledger: Ledger, _: None) -> Checks:
    yield at_least(CLAIMED_RATIO * ledger.lqd, ledger.opt)
