"""`alpha=best`, until a study has seen the traffic and can choose."""

import copy
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pushout.policies.api.base import Policy
from pushout.policies.dt import DYNAMIC_TH
from pushout.runtime.errors import InputError

ALPHAS = tuple(2.0**exponent for exponent in DYNAMIC_TH)

_BEST = re.compile(r"(?<=[:,])\s*alpha\s*=\s*best\s*(?=,|$)", re.IGNORECASE)


def asks_for_best(spec: object) -> bool:
    return isinstance(spec, str) and bool(_BEST.search(spec))


def with_alpha(spec: str, alpha: float) -> str:
    return _BEST.sub(f"alpha={Fraction(alpha)}", spec)


class AnyAlpha(Policy):
    """One policy with each power of two as its alpha."""

    def __init__(self, spec: str, parse: Callable[[str], Policy]) -> None:
        self.choices = {alpha: parse(with_alpha(spec, alpha)) for alpha in ALPHAS}
        vars(self).update(name=self.choices[1].name, _label=spec.strip())

    @property
    def parameters(self) -> dict[str, Any]:
        return self.choices[1].parameters | {"alpha": "best"}

    def at(self, alpha: float) -> Policy:
        """The policy with this alpha, under the name that was asked for."""
        return copy.copy(self.choices[alpha])._labelled(self.label)

    def _for_run(self) -> Policy:
        raise InputError(
            f"{self.label} takes its alpha from traffic that is known beforehand; here, give "
            f"a number, as in {with_alpha(self.label, 8)}"
        )
