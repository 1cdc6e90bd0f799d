"""The result table: one row for each run, with every parameter in it."""

import json
from collections.abc import Mapping
from typing import Any

from pushout.policies.api.base import Policy
from pushout.runtime.errors import InternalError
from pushout.runtime.version import VERSION
from pushout.study.comparison import avoidable_share, ratio_of
from pushout.study.sweeps.jobs import MAPS, NOTES, READING, Job, Outcome
from pushout.study.sweeps.plan import Case
from pushout.study.sweeps.under_test import UnderTest

FORMAT = "pushout-sweep/1"
SENDERS_FORMAT = "pushout-senders-sweep/1"


def table_row(
    case: Case, policy: UnderTest[Policy], saved: Mapping[str, Outcome]
) -> dict[str, Any]:
    run = saved[Job(case, policy).key]
    row = {
        **case.columns,
        **{key: value for key, value in case.point.items() if key in MAPS},
        "seed": case.seed,
        **policy.columns,
        **{
            key: json.dumps(value) if isinstance(value, list | dict) else value
            for key, value in run.items()
            if key not in (NOTES, READING)
        },
    }
    if case.senders:
        return row | {"version": VERSION, "format": SENDERS_FORMAT}
    return row | _against_optimum(case, policy, run, saved[Job(case, None).key])


def _against_optimum(case: Case, policy: UnderTest[Policy], run: Outcome, best: Outcome) -> Outcome:
    offered, delivered, optimum = run["offered"], run["delivered"], best["optimum"]
    if delivered > optimum:
        raise InternalError(
            f"{policy.plugin.label} delivered {delivered:,}, more than the optimum's "
            f"{optimum:,}, at {dict(case.point)}, seed {case.seed}. "
            "This is a bug in pushout: please report it, with the study."
        )
    lost = offered - delivered
    return {
        "loss": lost / (offered or 1),
        "optimum": optimum,
        "exact": best["exact"],
        "optimum_loss": (offered - optimum) / (offered or 1),
        "ratio": ratio_of(optimum, delivered),
        "avoidable": avoidable_share(offered - optimum, lost),
        "version": VERSION,
        "format": FORMAT,
    }
