"""A parameter with a value for each class, written `8/1` with class 0 first."""

import re
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from pushout.model.switch import SwitchConfig
from pushout.model.units import parse_fraction
from pushout.policies.api.base import Policy
from pushout.policies.api.parameters import amount
from pushout.policies.api.switch import Switch
from pushout.runtime.errors import InputError
from pushout.runtime.native import Native
from pushout.runtime.notes import warn

V = TypeVar("V", int, float)

LEAST_ALPHA, MOST_ALPHA = 1e-9, 1e18


class ByClass(Native, Generic[V]):
    """One value for all queues. Several values have a subclass, so that one costs no look-up."""

    first: V

    def __init__(self, values: Sequence[V]) -> None:
        self.values, self.first, self.count = np.array(values), values[0], len(values)

    def of(self, queue: int) -> V:
        return self.first


class _Several(ByClass[V]):
    def of(self, queue: int) -> V:
        value: V = self.values[queue % self.count]
        return value


def by_class(values: Sequence[V]) -> ByClass[V]:
    return ByClass(values) if len(values) == 1 else _Several(values)


def written(values: Any) -> str | None:
    """The values as `8/1`, from text or a Python sequence."""
    if isinstance(values, list | tuple | np.ndarray):
        return "/".join(map(str, values))
    return None if values is None else str(values)


def split_by_class(text: str, what: str, config: SwitchConfig) -> list[str]:
    parts, count = text.split("/"), config.classes.count
    if len(parts) not in (1, count):
        classes = "1 class" if count == 1 else f"{count} classes"
        raise InputError(
            f"{what} gives {len(parts)} values, {text:.40}, for {classes}; "
            "give one, or one for each of --classes (a fraction among them is written 0.125)"
        )
    return parts


def amounts(value: int | str, what: str, config: SwitchConfig) -> ByClass[int]:
    return by_class(
        [amount(part, what, config) for part in split_by_class(str(value), what, config)]
    )


class Dynamic(Policy):
    """The base of the policies whose threshold is `alpha` times the free space."""

    alpha: float | None = 1.0
    alphas: str | None = None

    scale: ByClass[float]

    def _check(self) -> None:
        self.alphas = written(self.alphas)
        if self.alphas is None:
            self._require((self.alpha or 0) > 0, "alpha", "a positive number")
        elif self.alpha not in (None, type(self).alpha):
            raise InputError(f"give {self.name} either alpha or alphas, not both")
        else:
            self.alpha = None
            for part in self.alphas.split("/"):
                alpha = parse_fraction(part, f"an alpha of {self.name}")
                self._require(LEAST_ALPHA <= alpha <= MOST_ALPHA, "alphas", "positive numbers")

    def _configure_for_run(self, config: SwitchConfig) -> None:
        parts = split_by_class(self.alphas, f"alphas of {self.name}", config) if self.alphas else []
        alphas = [float(parse_fraction(part)) for part in parts]
        self.scale = by_class(alphas or [self.alpha or 0.0])
        pair = re.search(r"\balpha=((?!1/)[\d.]+/\d+)", self.label)
        if pair and config.classes.count == 2:
            warn(f"alpha={pair[1]} is a fraction; for one to each class, write alphas={pair[1]}")

    def threshold(self, switch: Switch, port: int) -> float:
        return self.scale.of(port) * switch.free
