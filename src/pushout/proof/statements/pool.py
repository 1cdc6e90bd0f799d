"""Section 6.1, Claim 14: a lower bound on a phase's pool, which is n + αo − ΔΨ."""

from fractions import Fraction

from pushout.proof.accounts import Share
from pushout.proof.ledger import Ledger
from pushout.proof.statements.form import Checks, at_least, shares, statement


def half_width(s: Share) -> Fraction:
    return Fraction(s.phase.width, 2)


def relative_fall(s: Share) -> Fraction:
    return s.sigma / s.next_sigma - 1


def claim_minimum(s: Share) -> Fraction:
    """min(w/2, σ/σ' − 1, σ − σ'), as in Claim 14."""
    return min(half_width(s), relative_fall(s), s.sigma - s.next_sigma)


def _pool_floor(ledger: Ledger, s: Share, minimum: Fraction) -> Fraction:
    return s.balance.uncancelled / (s.sigma - 1) * (s.phase.width - ledger.alpha * minimum)


def _net_joining(s: Share) -> int:
    return s.phase.joining - s.census.dying_sent - s.phase.leaving


@statement(
    "clm:lower bound on first part",
    "pool ≥ ê^i (w − α min(w/2, σ/σ' − 1, σ − σ', (σ − 1)/2))/(σ − 1)",
    over=shares,
    title="Claim 14",
    reading="corrected",
)
def pool_bound(ledger: Ledger, s: Share) -> Checks:
    minimum = min(claim_minimum(s), (s.sigma - 1) / 2)
    yield at_least(s.phase.pool, _pool_floor(ledger, s, minimum))


@pool_bound.as_printed("pool ≥ ê^i (w − α min(w/2, σ/σ' − 1, σ − σ'))/(σ − 1)")
def pool_bound_as_printed(ledger: Ledger, s: Share) -> Checks:
    yield at_least(s.phase.pool, _pool_floor(ledger, s, claim_minimum(s)))


@statement("eqn:LB1stpart-eqn1", "u − d − v ≤ (σ/σ' − 1)|L|", over=shares)
def net_joining_by_ratio(_: Ledger, s: Share) -> Checks:
    yield at_least(relative_fall(s) * len(s.census.live), _net_joining(s))


@statement("eqn:LB1stpart-eqn2", "u − d − v ≤ (σ − σ')|L|", over=shares)
def net_joining_by_difference(_: Ledger, s: Share) -> Checks:
    yield at_least((s.sigma - s.next_sigma) * len(s.census.live), _net_joining(s))


@statement(
    "eqn:profit first two lower bounds", "pool ≥ |L|(w − α min(σ/σ' − 1, σ − σ'))", over=shares
)
def pool_by_sigma(ledger: Ledger, s: Share) -> Checks:
    fall = min(relative_fall(s), s.sigma - s.next_sigma)
    yield at_least(s.phase.pool, len(s.census.live) * (s.phase.width - ledger.alpha * fall))


@statement("eqn:profit third lower bound", "pool ≥ |L|(w − αw/2)", over=shares)
def pool_by_width(ledger: Ledger, s: Share) -> Checks:
    yield at_least(s.phase.pool, len(s.census.live) * s.phase.width * (1 - ledger.alpha / 2))
