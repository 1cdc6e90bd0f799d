"""An audit in the terminal and as JSON."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from pushout.model.scenario import Scenario
from pushout.proof import Audit, Ledger
from pushout.proof.accounts import Account
from pushout.proof.findings import Finding
from pushout.report.console import StyledTable
from pushout.report.document import Block, Text
from pushout.report.proof.numbers import short, with_floats
from pushout.report.proof.standing import UNREFEREED
from pushout.report.scenario import OPEN_LOOP, describe_pools, format_amount

_STYLES = {"holds": "green", "fails": "bold red", "never exercised": "dim"}


def tightest(ledger: Ledger) -> Account | None:
    """The account with the least Φ_q / ê_q."""
    owed = (account for account in ledger.accounts if account.uncancelled)
    return min(owed, key=lambda account: account.profit / account.uncancelled, default=None)


def instance_text(result: Audit, scenario: Scenario, ties: str) -> Block:
    ledger = result.ledger
    queues = format_amount(len(ledger.queues), "queues")
    lines = [
        f"{scenario.trace.source.name}: slotted model, buffer of {ledger.buffer:,} "
        f"{scenario.unit}, ties {ties}, α = {float(ledger.alpha):.6g}, ρ = {float(ledger.rho)}",
        *describe_pools(scenario),
        f"Each cell counts as a packet. {OPEN_LOOP}" if scenario.unit == "cells" else "",
        f"LQD sends {result.lqd:,}. The optimum is {result.opt_as_given:,} as given, and "
        f"{result.opt:,} after the proof's (A1) transform.",
        f"{queues}, {format_amount(len(ledger.phases), 'phases')}, "
        f"{ledger.opt_extra:,} OPT-extra and {ledger.lqd_extra:,} LQD-extra packets.",
    ]
    if account := tightest(ledger):
        least, name = float(account.profit / account.uncancelled), account.queue.name
        lines.append(f"The least profit per uncancelled packet is {least:.4f}, in queue {name}.")
    return Text(*lines)


def findings_table(findings: Sequence[Finding], *, everything: bool) -> Block:
    """The numbered statements and whatever fails; or with `everything`, all and their labels."""
    rows = []
    for f in findings:
        if everything or f.title or f.violations:
            row = [f.title, f.label] if everything else [f.title or f"  {f.label}"]
            row.append(f.status)
            if f.least_slack is not None:
                row += f"{f.checks:,}", f"{f.violations:,}", short(f.least_slack), str(f.where)
            rows.append(row)
    names = ["Statement", "Label"] if everything else ["Statement"]
    headers = [*names, "Result", "Checks", "Violations", "Least slack", "Where"]
    return StyledTable(headers, rows, {*range(len(names) + 1), len(headers) - 1}, styles=_STYLES)


def verdict_text(result: Audit, *, as_written: bool) -> Block:
    counts = Counter(finding.status for finding in result.statements)
    return Text(
        *(_failure(finding) for finding in result.statements if finding.violations),
        f"Of {len(result.statements)} statements and steps of proofs, "
        f"{'as printed' if as_written else 'as corrected'}: {counts['holds']} hold, "
        f"{counts['fails']} fail, {counts['never exercised']} never exercised.",
        _caveat(result),
    )


def _failure(finding: Finding) -> str:
    place = f" at {finding.where}" if str(finding.where) else ""
    return f"{finding.label} fails{place}. It says: {finding.says}."


def _caveat(result: Audit) -> str:
    caveat = "This checks one instance. It is not a formal proof."
    if result.proof == "improved":
        caveat += f" What follows Claim 14 is our own: {UNREFEREED} it."
    return caveat


def audit_document(result: Audit) -> dict[str, Any]:
    ledger, account = result.ledger, tightest(result.ledger)
    return {
        "holds": result.holds,
        "opt": result.opt,
        "opt_as_given": result.opt_as_given,
        "lqd": result.lqd,
        "buffer": ledger.buffer,
        "alpha": float(ledger.alpha),
        "beta": float(ledger.beta),
        "rho": float(ledger.rho),
        "queues": len(ledger.queues),
        "phases": len(ledger.phases),
        "opt_extra": ledger.opt_extra,
        "lqd_extra": ledger.lqd_extra,
        "least_profit_per_packet": account and float(account.profit / account.uncancelled),
        "statements": [with_floats(f) | {"status": f.status} for f in result.statements],
        "note": f"{_caveat(result)} opt is taken after the (A1) transform, and can exceed "
        "opt_as_given.",
    }
