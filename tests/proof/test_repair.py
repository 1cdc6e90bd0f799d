"""The repair of `lem:L-increases sum`, on sequences of σ that no instance need produce."""

import random
from fractions import Fraction
from itertools import pairwise
from math import ceil
from types import SimpleNamespace

import pytest

from pushout.proof.statements import floors


def invented_account(generator):
    """A queue that LQD drains and OPT then serves, cut into short phases with any σ ≥ 2."""
    uncancelled, own = generator.randint(1, 3), generator.randint(1, 4)
    left = [uncancelled] * own + list(range(uncancelled, 0, -1))
    starts = [0, *(t for t in range(1, len(left)) if generator.random() < 0.7), len(left)]
    sigmas = [Fraction(generator.randint(8, 40), 4) for _ in starts]
    envelope = [ceil(sigmas[0]) - 1]
    for sigma in sigmas[1:]:
        envelope.append(max(envelope[-1], sigma - 1))
    shares = [
        SimpleNamespace(
            sigma=sigmas[i],
            next_sigma=sigmas[i + 1],
            uncancelled=left[start],
            uncancelled_last=left[end - 1],
            uncancelled_next=[*left, 0][end],
            uncancelled_sum=sum(left[start:end]),
            own_sent=sum(t < own for t in range(start, end)),
            extra_steps=sum(t >= own for t in range(start, end)),
        )
        for i, (start, end) in enumerate(pairwise(starts))
    ]
    return SimpleNamespace(shares=shares, envelope=envelope)


def ever_fails(alpha, *, as_written):
    generator = random.Random(1)
    return any(
        sum(floors.phase_floor(alpha, s, as_written=as_written) for s in account.shares)
        < floors.sum_over_phases(alpha, account)
        for account in (invented_account(generator) for _ in range(2000))
    )


@pytest.mark.parametrize("alpha", [Fraction("0.618906"), Fraction(2, 3)])
def test_the_summation_fails_as_printed_and_never_once_repaired(alpha):
    assert ever_fails(alpha, as_written=True)
    assert not ever_fails(alpha, as_written=False)


def test_the_repair_needs_alpha_at_most_two_thirds():
    assert ever_fails(Fraction(3, 4), as_written=False)
