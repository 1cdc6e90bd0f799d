"""What a finding must say for a comparison of policies to be fair."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pushout.policies.api.any_alpha import asks_for_best, with_alpha
from pushout.policies.dt import TO_ALPHA_OFFSET
from pushout.report.text import label
from pushout.study.intervals import Estimate


class Entry(NamedTuple):
    """One policy of a comparison."""

    policy: str  # as written
    parameters: Mapping[str, Any]  # as it ran, if they were the same in every run
    never_evicted: bool = False  # It could have pushed packets out, and never did.

    @property
    def family(self) -> str:
        """The policy without its parameters."""
        name, colon, last = self.policy.rpartition(":")
        return (name if colon and "=" in last else self.policy).lower()

    @property
    def tuned(self) -> bool:
        return asks_for_best(self.policy)

    @property
    def untuned(self) -> bool:
        return not self.tuned and bool(self.parameters.keys() & {"alpha", "alphas"})

    @property
    def name(self) -> str:
        """For a headline, in which dt always has its alpha."""
        alpha, alphas = self.parameters.get("alpha"), self.parameters.get("alphas")
        if self.tuned and alpha:
            return f"{label(with_alpha(self.policy, alpha))} (best)"
        if self.family == "dt" and "alpha" not in self.policy.replace("to_alpha", ""):
            rest = self.policy.partition(":")[2]
            own = f"alphas={alphas}" if alphas else f"alpha={spell_alpha(alpha or 0)}"
            if "dynamic_th" not in rest and "to_alpha" not in rest and (alpha or alphas):
                return label(f"dt:{own},{rest}".rstrip(","))
        return "credence (knowing the future)" if self.policy == "credence" else label(self.policy)

    @property
    def as_loser(self) -> str:
        return f"the untuned {self.name}" if self.untuned else self.name


def no_evictions(runs: Sequence[Mapping[str, Any]]) -> bool:
    return not any(run["evicted"] for run in runs)


def spell_alpha(alpha: float) -> str:
    return str(Fraction(alpha).limit_denominator(10**6))


def rivals(entries: Sequence[Entry]) -> list[int]:
    """The places of those to set against each other. A tuned policy speaks for its family."""
    tuned = {each.family for each in entries if each.tuned}
    fair = [n for n, each in enumerate(entries) if not (each.untuned and each.family in tuned)]
    return fair if len(fair) > 1 else list(range(len(entries)))


def caveats(entries: Sequence[Entry], beaten: Sequence[Entry], how: str) -> Iterator[str]:
    """`how` tells how a best alpha was chosen."""
    tuned = {each.family for each in entries if each.tuned}
    untuned = {each.family: each for each in beaten if each.untuned and each.family not in tuned}
    if untuned:
        names, first = [each.name for each in untuned.values()], next(iter(untuned))
        subject = (
            f"{names[0]} is" if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]} are"
        )
        yield f"{subject} untuned here; for a fair comparison, add {label(first)}:alpha=best."
    for each in entries:
        if each.tuned and "alpha" in each.parameters:
            yield f"{label(each.policy)} has alpha {spell_alpha(each.parameters['alpha'])}, {how}."
        if each.never_evicted and beaten:
            yield f"{each.name} never pushed a packet out, so it owes nothing to push-out here."


def interval(change: Estimate, spell: Callable[[float], str]) -> str:
    """Of a difference between two policies, which have had the same two or more seeds."""
    assert change.low is not None and change.high is not None
    low, high = (
        f"{'−' if end < 0 else ''}{spell(abs(end))}" if end else "0"
        for end in (change.low, change.high)
    )
    span = low if low == high else f"{low} to {high}"
    if "%" in span:
        span = f"{span.replace('%', '')} percentage points"
    return span + (" with every seed" if low == high else ", at 95% confidence and paired by seed")


def lead_over(first: Entry, second: Entry, lead: Estimate, spell: Callable[[float], str]) -> str:
    if lead.low == lead.high == 0:
        return f"{first.name} and {second.name} do just the same with every seed."
    if lead.clear:
        return f"The lead of {first.name} over {second.name} is {interval(lead, spell)}."
    return (
        f"There is no clear difference between {first.name} and {second.name}: the first leads by "
        f"{interval(lead, spell)}."
    )


def vendor_settings(dynamic_th: int) -> str:
    return f"dynamic_th {dynamic_th} in SONiC, and th {dynamic_th + TO_ALPHA_OFFSET} in devlink"
