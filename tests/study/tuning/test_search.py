"""The search on made-up figures, against a look at every point."""

import math
from collections import Counter

import numpy as np
import pytest

from pushout.study.tuning.search import Axis, Score, Search


def search_of(axes, figure, seeds, budget):
    return Search(axes, lambda *run: Score(figure(*run)), seeds, budget, threads=False)


def axis(key, count, present, classes=(0,)):
    return Axis(key, classes, tuple(range(count)), present)


@pytest.mark.parametrize("lowest", range(16))
@pytest.mark.parametrize("present", [0, 8, 15])
def test_the_bottom_of_any_valley_and_its_good_region_are_found(lowest, present):
    def figure(point, seed=0):
        return 1 + 0.03 * (point[0] - lowest) * (1 if point[0] > lowest else -1.5)

    search = search_of([axis("alpha", 16, present)], figure, [0], 25)
    assert search.run() == (lowest,)
    assert len(search.tried) <= 11
    good = [place for place in range(16) if figure([place]) <= 1.1]
    assert search.good_range(0) == (good[0], good[-1])


@pytest.mark.parametrize("edge", range(16))
def test_of_equal_settings_the_nearest_to_the_present_one_wins(edge):
    search = search_of([axis("alpha", 16, 4)], lambda p, _: float(p[0] < edge), [0], 25)
    assert search.run() == (max(edge, 4),)


def test_a_second_setting_changes_only_for_a_real_gain():
    def best(gain):
        axes = [axis("alpha", 16, 8), axis("reserve", 4, 0)]
        return search_of(axes, lambda p, _: (20 - p[0]) * (1 - gain * p[1]), [0], 25).run()

    assert (best(0.001), best(0.01)) == ((15, 0), (15, 3))


@pytest.mark.parametrize("case", range(20))
def test_noisy_figures_on_three_axes(case):
    """Each seed scales all figures alike, and each run has 5% of noise of its own."""
    random = np.random.default_rng(case)
    shape, runs = (16, 6, 4), Counter()
    lowest = random.integers(shape)
    luck, noise = random.lognormal(0, 0.5, 5), random.lognormal(0, 0.05, (*shape, 5))

    def truth(point):
        a, b, c = np.subtract(point, lowest)
        return 1 + 0.1 * a * a + 0.1 * (b - a / 4) ** 2 + 0.1 * c * c

    def figure(point, seed):
        runs[point, seed] += 1
        return truth(point) * luck[seed] * noise[point][seed]

    axes = [axis(key, count, count // 2) for key, count in zip("abc", shape, strict=True)]
    search = search_of(axes, figure, range(5), 125)
    assert truth(search.run()) <= 1.2 * min(map(truth, np.ndindex(shape)))
    assert max(runs.values()) == 1 and len(runs) == search.spent < math.prod(shape)
    assert sum(len(values) < 5 for values in search.tried.values()) > len(search.tried) / 2


def test_it_stops_at_its_budget_and_says_so():
    axes = [axis("alpha", 16, 8, (number,)) for number in range(8)]
    calls = []
    search = search_of(axes, lambda p, _: calls.append(p) or 200.0 - sum(p), [0], 25)
    assert search.run() == (15,) * 8
    search.good_range(0)
    assert search.cut_short and len(calls) == 25


def test_dear_runs_count_for_more():
    search = Search([axis("alpha", 16, 8)], lambda p, _: Score(20 - p[0], 3), [0], 20, False)
    assert search.run() == (15,) and len(search.tried) == 6 and search.cut_short
