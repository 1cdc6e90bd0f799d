"""An optimum, and the verdict on a certificate of one."""

from pushout.offline import Optimum, Verdict
from pushout.report.bounds import best_loss
from pushout.report.document import Text
from pushout.report.scenario import describe_scenario
from pushout.runtime.errors import flag


def optimum_blocks(best: Optimum) -> list[Text]:
    amount, loss = f"{best.delivered:,} {best.scenario.unit}", best_loss(best)
    if best.exact:
        finding = [f"The optimum delivers exactly {amount} and loses {loss}."]
    else:
        finding = [
            f"No policy delivers more than {amount}, or loses less than {loss}.",
            "This is a proven bound; --model slotted gives an exact optimum.",
        ]
    cuts = f"Cuts in the proof: {len(best.cuts):,}."
    return [Text(*describe_scenario(best.scenario)), Text(*finding, cuts)]


def verdict_text(verdict: Verdict) -> Text:
    if not verdict.valid:
        return Text(*(f"Invalid: {problem}." for problem in verdict.problems))
    options = " ".join(
        f"{flag(key)} {'(as recorded)' if key == 'port_map' else value}"
        + ("bps" if key.endswith("rate") else "")
        for key, value in verdict.parameters.items()
    )
    return Text(
        f"Valid: with {options}, the optimum is exactly {verdict.claimed:,}.",
        "The schedule is feasible and delivers it, and the cuts bound every schedule by it.",
    )
