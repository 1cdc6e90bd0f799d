import numpy as np
import pytest

from pushout.study.intervals import difference


def test_students_own_example():
    """The extra hours of sleep under two drugs, in "The probable error of a mean" (1908)."""
    first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
    second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
    found = difference(second, first)
    assert found == pytest.approx((1.58, 0.7001, 2.4599), abs=1e-3)
    assert found.clear and difference(first, second).clear


def test_equal_policies_differ_clearly_one_time_in_twenty():
    random = np.random.default_rng(0)
    runs = random.normal(size=(2000, 2, 5)) + 100 * random.normal(size=(2000, 1, 5))
    assert np.mean([difference(*each).clear for each in runs]) == pytest.approx(0.05, abs=0.015)


def test_one_seed_or_no_difference_is_never_clear():
    assert difference([9], [1]) == (8, None, None)
    assert not difference([9], [1]).clear and not difference([3, 4], [3, 4]).clear
