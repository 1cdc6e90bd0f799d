"""Random numbers that are cheap, and the same compiled or not."""

import numpy as np

from pushout.runtime.native import Native

_MULTIPLIER, _MODULUS = 48_271, 2**31 - 1  # of Park and Miller's generator


class Noise(Native):
    """Seeded whole numbers, uniform from 0 to just below `most`."""

    def __init__(self, most: int, random: np.random.RandomState) -> None:
        self.most, self.state = most, int(random.randint(1, _MODULUS))

    def draw(self) -> int:
        self.state = self.state * _MULTIPLIER % _MODULUS
        return self.state * self.most >> 31
