"""The built-in policies and the switch presets, described."""

import inspect
import shlex
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rich.table import Table

from pushout.model.presets import PRESETS
from pushout.policies.api.base import Policy, about
from pushout.policies.api.parameters import declared
from pushout.policies.api.predictor import Predictor
from pushout.policies.registry import BUILT_IN
from pushout.report.console import plain, show


def describe_policies() -> dict[str, Any]:
    policies = []
    for name, cls in BUILT_IN.items():
        policy = cls()
        policies.append(
            {
                "policy": name,
                **about(policy)._asdict(),
                "parameters": dict.fromkeys(declared(cls, Policy)) | policy.parameters,
                "pushes_out": policy.pushes_out,
                "notes": " ".join(inspect.cleandoc(cls.__doc__ or "").split()),
            }
        )
    switches = [asdict(preset) for preset in PRESETS.values()]
    switches = [{"switch": each.pop("name"), **each} for each in switches]
    return {"policies": policies, "switches": switches}


def rules_of(names: Iterable[str]) -> dict[str, str]:
    """The rule of each built-in policy among these."""
    rules = {each["policy"]: each["rule"] for each in describe_policies()["policies"]}
    return {name: rules[name] for name in names if name in rules}


def show_policies(document: dict[str, Any]) -> None:
    rows = Table.grid(padding=(0, 2))
    rows.add_column(style="bold", no_wrap=True)
    rows.add_column(style="dim")
    rows.add_column(max_width=76)
    for policy in document["policies"]:
        parameters = ", ".join(
            key if value is None else f"{key}={str(value).removesuffix('.0')}"
            for key, value in policy["parameters"].items()
        )
        rows.add_row(policy["policy"], "rule", policy["rule"])
        if parameters:
            rows.add_row("", "parameters", parameters)
        rows.add_row("", "ratio", policy["ratio"])
        rows.add_row("", "source", policy["source"] + "\n")
    show(rows)
    show("B is the buffer and N the ports. A ratio is the worst OPT/policy in the slotted model.")
    show(f"Presets for --switch: {', '.join(each['switch'] for each in document['switches'])}.")
    show("Each has SONiC's lossless pool; add :pool=lossy for the one that lossy traffic gets.")


def show_training(predictor: Predictor, out: Path) -> None:
    found = predictor.training
    precision, recall = (
        "undefined" if found[key] is None else f"{found[key]:.1%}"
        for key in ("precision", "recall")
    )
    show(f"lqd loses {found['lost']:,} of the {found['packets']:,} packets looked at.")
    show(f"On those not learned from, precision is {precision} and recall {recall}.")
    show("They are of the same trace, so judge the predictor on other traffic, with:")
    show(plain(f"  --policy {shlex.quote(f'credence:predictor={out}')}"))
