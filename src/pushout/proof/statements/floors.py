"""The successive lower bounds on a queue's L-increase in the proof of `lem:L-increases sum`."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from pushout.proof.accounts import Account, Share
from pushout.proof.arithmetic import exact_sum, log_above


def rising_floor(alpha: Fraction, s: Share) -> Fraction:
    """The right side of `eqn:Lch incr sigma`."""
    bonus = alpha * s.uncancelled_last * (s.next_sigma - s.sigma)
    return (s.uncancelled_sum + bonus) / (s.sigma - 1)


def printed_falling_floor(s: Share) -> Fraction:
    """`eqn:Lch decr sigma`."""
    return _falling_gain(s) - _falling_penalty(s)


def repaired_falling_floor(alpha: Fraction, s: Share) -> Fraction:
    """`eqn:Lch decr sigma`, with two facts kept that the paper derives and then drops."""
    if s.uncancelled == 1 and s.own_sent == 0:
        return (1 - alpha / 2) / (s.sigma - 1)
    return _falling_gain(s) - alpha * _falling_penalty(s)


def _falling_gain(s: Share) -> Fraction:
    return (s.uncancelled_sum - Fraction(s.extra_steps, 2)) / (s.sigma - 1)


def _falling_penalty(s: Share) -> Fraction:
    if not s.uncancelled_next:
        return Fraction(0)
    return s.uncancelled_next * (1 / (s.next_sigma - 1) - 1 / (s.sigma - 1))


def phase_floor(alpha: Fraction, s: Share, *, as_written: bool = False) -> Fraction:
    """Whichever of the bounds above applies to the phase."""
    if s.next_sigma >= s.sigma:
        return rising_floor(alpha, s)
    return printed_falling_floor(s) if as_written else repaired_falling_floor(alpha, s)


def sum_over_phases(alpha: Fraction, account: Account) -> Fraction:
    """The sum in terms of a_i: the display before `eqn:Lch sum 1.5`."""
    return exact_sum(
        (s.uncancelled_sum + alpha * s.uncancelled_last * (after - a) - Fraction(s.extra_steps, 2))
        / a
        for s, (a, after) in zip(account.shares, pairwise(account.envelope), strict=True)
    )


def sum_over_steps(alpha: Fraction, account: Account) -> Fraction:
    """`eqn:Lch sum 1.5`."""
    q = account.queue
    steps = range(q.last_overflow, q.end - account.mapped)
    return exact_sum(
        (q.extra_from(t) - account.mapped) * gain - (0 if q.lqd_at(t) else deduction)
        for t, (gain, deduction) in zip(steps, _terms(alpha, account), strict=False)
    )


def earliest_sum(alpha: Fraction, account: Account) -> Fraction:
    """`eqn:Lch sum 2`: as if LQD sent only b_0 packets from the queue after t_q."""
    b_0, uncancelled = account.first_bound, account.uncancelled
    return exact_sum(
        gain * uncancelled if j < b_0 else gain * (uncancelled + b_0 - j) - deduction
        for j, (gain, deduction) in zip(
            range(b_0 + uncancelled), _terms(alpha, account), strict=False
        )
    )


def inner_sums(alpha: Fraction, account: Account) -> Iterator[tuple[int, Fraction]]:
    """m = b_0 + f and the left side of Claim 19, for f = 1, …, ê_q."""
    b_0, gains = account.first_bound, Fraction(0)
    terms = list(_terms(alpha, account))[: b_0 + account.uncancelled]
    for m, (gain, deduction) in enumerate(terms, start=1):
        gains += gain
        if m > b_0:
            yield m, gains - deduction


def final_floor(alpha: Fraction, account: Account) -> Fraction:
    """The value in `lem:L-increases sum`, with its logarithms rounded up."""
    b_0, uncancelled = account.first_bound, account.uncancelled
    growth = (uncancelled + b_0) * log_above(1 + Fraction(uncancelled, b_0))
    return alpha * (growth + uncancelled * log_above(1 / alpha))


def _terms(alpha: Fraction, account: Account) -> Iterator[tuple[Fraction, Fraction]]:
    """(α(b_{j+1} − b_j) + 1)/b_j and 1/(2b_j) for each step j from t_q to τ_{j_q}."""
    for share, (b, following) in zip(account.shares, pairwise(account.envelope), strict=True):
        level, deduction = 1 / b, 1 / (2 * b)
        yield from [(level, deduction)] * (share.phase.width - 1)
        yield (alpha * (following - b) + 1) / b, deduction
