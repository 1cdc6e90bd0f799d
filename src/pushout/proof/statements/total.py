"""Sections 6.2 to 6.4: a queue's total profit, and the theorem.

Logarithms are rounded against the statement, so that a pass is never an effect of rounding.
"""

from fractions import Fraction

from pushout.proof.accounts import Account, Share
from pushout.proof.arithmetic import exact_sum, log_above, log_factorial_ratio_below
from pushout.proof.ledger import Ledger
from pushout.proof.statements import floors
from pushout.proof.statements.form import (
    Checks,
    above,
    at_least,
    equal,
    falling_shares,
    rising_shares,
    statement,
    the_instance,
    uncancelled_accounts,
)

CLAIMED_RATIO = Fraction("1.6918")


@statement(
    "lem:L-increases sum",
    "Σ L-increases ≥ α(ê_q + b_0) ln(1 + ê_q/b_0) + α ê_q ln(1/α)",
    over=uncancelled_accounts,
    title="Lemma 18",
)
def total_l_increase(ledger: Ledger, account: Account) -> Checks:
    yield at_least(account.l_increase, floors.final_floor(ledger.alpha, account))


@statement(
    "eqn:Lch incr sigma",
    "if σ' ≥ σ: L-increase ≥ (Σ ê^t_q + α(σ' − σ) × the last ê^t_q)/(σ − 1)",
    over=rising_shares,
)
def rising_phase(ledger: Ledger, s: Share) -> Checks:
    yield at_least(s.l_increase, floors.rising_floor(ledger.alpha, s))


@statement(
    "eqn:Lch decr sigma",
    "if σ' < σ: L-increase ≥ the repaired form of Lemma 16's bound",
    over=falling_shares,
    reading="corrected",
)
def falling_phase(ledger: Ledger, s: Share) -> Checks:
    yield at_least(s.l_increase, floors.repaired_falling_floor(ledger.alpha, s))


@falling_phase.as_printed("if σ' < σ: L-increase ≥ Lemma 16's bound")
def falling_phase_as_printed(_: Ledger, s: Share) -> Checks:
    yield at_least(s.l_increase, floors.printed_falling_floor(s))


@statement(
    "lem:L-increases sum/summation",
    "the repaired bounds of the phases add up to at least the a_i sum",
    over=uncancelled_accounts,
    reading="corrected",
)
def summation(ledger: Ledger, account: Account) -> Checks:
    bounds = exact_sum(floors.phase_floor(ledger.alpha, s) for s in account.shares)
    yield at_least(bounds, floors.sum_over_phases(ledger.alpha, account))


@summation.as_printed("the printed bounds of the phases add up to at least the a_i sum")
def summation_as_printed(ledger: Ledger, account: Account) -> Checks:
    bounds = exact_sum(floors.phase_floor(ledger.alpha, s, as_written=True) for s in account.shares)
    yield at_least(bounds, floors.sum_over_phases(ledger.alpha, account))


@statement("eqn:Lch sum 1.5", "the a_i sum = the sum over steps", over=uncancelled_accounts)
def phases_to_steps(ledger: Ledger, account: Account) -> Checks:
    by_phases = floors.sum_over_phases(ledger.alpha, account)
    yield equal(by_phases, floors.sum_over_steps(ledger.alpha, account))


@statement(
    "eqn:Lch sum 2",
    "the sum over steps is least if LQD sends only b_0 packets",
    over=uncancelled_accounts,
)
def earliest_is_least(ledger: Ledger, account: Account) -> Checks:
    by_steps = floors.sum_over_steps(ledger.alpha, account)
    yield at_least(by_steps, floors.earliest_sum(ledger.alpha, account))


@statement(
    "eqn:Lch-sum-bound1_2 w/ alpha and minus term",
    "that sum = the sum over the ê_q packets",
    over=uncancelled_accounts,
)
def steps_to_packets(ledger: Ledger, account: Account) -> Checks:
    by_packets = exact_sum(inner for _, inner in floors.inner_sums(ledger.alpha, account))
    yield equal(floors.earliest_sum(ledger.alpha, account), by_packets)


@statement(
    "clm:inner-sum-bound w/ alpha and minus term",
    "Σ_{j<m} (α(b_{j+1} − b_j) + 1)/b_j − 1/(2b_{m−1}) ≥ α(1 + ln(m/(α b_0)))",
    over=uncancelled_accounts,
    title="Claim 19",
)
def inner_sum(ledger: Ledger, account: Account) -> Checks:
    alpha = ledger.alpha
    for m, inner in floors.inner_sums(alpha, account):
        yield at_least(inner, alpha * (1 + log_above(m / (alpha * account.first_bound))))


@statement(
    "fact:log-factorial",
    "ln(n!/m!) > n ln(n/m) + (n − m)(ln m − 1), at m = b_0 and n = b_0 + ê_q",
    over=uncancelled_accounts,
    title="Fact 20",
)
def log_factorial(_: Ledger, account: Account) -> Checks:
    m, n = account.first_bound, account.first_bound + account.uncancelled
    stirling = n * log_above(Fraction(n, m)) + (n - m) * (log_above(m) - 1)
    yield above(log_factorial_ratio_below(n, m), stirling)


@statement("lem:gainForEachQueue", "Φ_q ≥ ρ ê_q", over=uncancelled_accounts, title="Lemma 21")
def gain_for_each_queue(ledger: Ledger, account: Account) -> Checks:
    yield at_least(account.profit, ledger.rho * account.uncancelled)


def _s_floor(ledger: Ledger, account: Account) -> Fraction:
    return (1 - ledger.alpha - ledger.beta) * account.first_bound


@statement(
    "eqn:total_gain_for_q", "Φ_q ≥ (1 − α − β) b_0 + Lemma 18's value", over=uncancelled_accounts
)
def total_gain(ledger: Ledger, account: Account) -> Checks:
    floor = _s_floor(ledger, account) + floors.final_floor(ledger.alpha, account)
    yield at_least(account.profit, floor)


@statement(
    "eqn:total_gain_for_q/S-increase", "Σ S-increases ≥ (1 − α − β) b_0", over=uncancelled_accounts
)
def total_s_increase(ledger: Ledger, account: Account) -> Checks:
    yield at_least(account.s_increase, _s_floor(ledger, account))


@statement(
    "eqn:mainIneq",
    "ρ(OPT_EXTRA − LQD_EXTRA) ≤ LQD + αM",
    over=the_instance,
    title="Main inequality",
)
def main_inequality(ledger: Ledger, _: None) -> Checks:
    lead = ledger.opt_extra - ledger.lqd_extra
    yield at_least(ledger.lqd + ledger.alpha * ledger.buffer, ledger.rho * lead)


@statement("eqn:mainIneq/extra", "OPT − OPT_EXTRA = LQD − LQD_EXTRA", over=the_instance)
def common_packets(ledger: Ledger, _: None) -> Checks:
    yield equal(ledger.opt - ledger.opt_extra, ledger.lqd - ledger.lqd_extra)


@statement("thm:main", "OPT ≤ 1.6918 LQD", over=the_instance, title="Theorem 1")
def theorem(ledger: Ledger, _: None) -> Checks:
    yield at_least(CLAIMED_RATIO * ledger.lqd, ledger.opt)
