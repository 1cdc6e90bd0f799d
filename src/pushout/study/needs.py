"""The buffer that each policy needs for a loss target."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pushout.model.columns import Name
from pushout.model.results import ByPolicy
from pushout.model.scenario import Scenario
from pushout.policies.api.base import Policy
from pushout.policies.dt import TO_ALPHA_OFFSET
from pushout.runtime.version import VERSION

if TYPE_CHECKING:
    import polars

SLACK = Fraction(1, 10)  # the extra buffer that a smaller alpha is worth


@dataclass(frozen=True)
class LeastBuffer:
    """No policy meets the target with less. If not `exact`, even this may be too little."""

    buffer: int
    exact: bool


@dataclass(frozen=True)
class RequiredBuffer:
    """The policy meets the target with `buffer`, and misses it with one packet or cell less."""

    policy: str
    buffer: int | None  # None if no size that was tried meets the target
    loss: float | None  # with that buffer, or else the largest; None if it could never be set up
    plugin: Policy = field(repr=False, compare=False)
    best_alpha: "BestAlpha | None" = None  # for dt
    safe_alpha: "BestAlpha | None" = None  # the smallest that needs at most SLACK more than that

    def to_dict(self) -> dict[str, Any]:
        document = {"policy": self.policy, "buffer": self.buffer, "loss": self.loss}
        return document | {"policy_parameters": self.plugin.parameters}


@dataclass(frozen=True)
class BestAlpha(RequiredBuffer):
    """The need of dt at a power of two, which SONiC calls `dynamic_th`."""

    dynamic_th: int = 0
    worst_port: Name | None = None  # it loses the largest share of its traffic; None if none loses
    worst_port_loss: float = 0.0

    @property
    def alpha(self) -> float:
        return 2.0**self.dynamic_th

    @property
    def to_alpha(self) -> int:
        """The same setting, as Linux devlink takes it."""
        return self.dynamic_th + TO_ALPHA_OFFSET

    def to_dict(self) -> dict[str, Any]:
        keys = ("alpha", "dynamic_th", "to_alpha", "worst_port", "worst_port_loss")
        return super().to_dict() | {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, eq=False, repr=False)
class Sizing(ByPolicy[RequiredBuffer]):
    """Buffers are in the scenario's unit: packets, cells or bytes."""

    target: Fraction
    optimum: LeastBuffer
    policies: tuple[RequiredBuffer, ...]  # in the order asked for
    scenario: Scenario  # with the optimum's buffer
    seed: int

    def ratio(self, need: RequiredBuffer) -> float | None:
        """The policy's buffer over the least possible, or an upper bound on that."""
        if need.buffer == self.optimum.buffer:
            return 1.0
        return need.buffer / self.optimum.buffer if need.buffer and self.optimum.buffer else None

    def to_dict(self) -> dict[str, Any]:
        scenario = self.scenario
        return {
            "model": scenario.model,
            "unit": scenario.unit,
            "offered": scenario.offered,
            "target": float(self.target),
            "optimum": dict(vars(self.optimum)),
            "policies": [
                need.to_dict()
                | {"ratio": self.ratio(need)}
                | {"best_alpha": need.best_alpha and need.best_alpha.to_dict()}
                | {"safe_alpha": need.safe_alpha and need.safe_alpha.to_dict()}
                for need in self.policies
            ],
            "open_loop": True,
            "notes": list(self.notes),
            "pools": scenario.preset.pools if scenario.preset else None,
            "trace": scenario.trace.source.path,
            "parameters": {**scenario.settings, "loss": str(self.target)},
            "seed": self.seed,
            "version": VERSION,
        }

    def to_polars(self) -> "polars.DataFrame":
        """One row for each policy, in order."""
        import polars

        rows = [
            (
                *(need.policy, need.buffer, self.scenario.unit, need.loss, self.ratio(need)),
                *(self.optimum.buffer, self.optimum.exact),
                *((best.alpha, best.buffer) if (best := need.best_alpha) else (None, None)),
                *((safe.alpha, safe.buffer) if (safe := need.safe_alpha) else (None, None)),
            )
            for need in self.policies
        ]
        schema = {"policy": str, "buffer": int, "unit": str, "loss": float, "ratio": float}
        schema |= {"optimum": int, "exact": bool, "best_alpha": float, "best_alpha_buffer": int}
        schema |= {"safe_alpha": float, "safe_alpha_buffer": int}
        return polars.DataFrame(rows, schema, orient="row")

    def __repr__(self) -> str:
        least = f"{'optimum' if self.optimum.exact else 'at least'} {self.optimum.buffer:,}"
        needs = ", ".join(
            f"{need.policy} {'not met' if need.buffer is None else format(need.buffer, ',')}"
            for need in self.policies
        )
        return f"<Sizing for a loss of {self.target}, in {self.scenario.unit}: {least}, {needs}>"


def with_best_alphas(sizing: Sizing) -> list[RequiredBuffer]:
    """The policies, with each dt followed by its best and its safe alpha, unless listed."""
    needs = []
    listed = [(need.plugin.name, need.plugin.parameters) for need in sizing.policies]
    for need in sizing.policies:
        needs.append(need)
        for tuned in filter(None, (need.best_alpha, need.safe_alpha)):
            if (key := ("dt", tuned.plugin.parameters)) not in listed:
                listed.append(key)
                needs.append(tuned)
    return needs
