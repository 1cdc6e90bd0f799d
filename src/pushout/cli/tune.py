"""`pushout tune`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pushout.cli.options import INPUT, NETWORK, SWITCH, Given, JsonFlag, SeedOption
from pushout.cli.output import print_result
from pushout.cli.reporting import ReportOptions, advise_on_ports, command_line
from pushout.report.text import plain
from pushout.runtime.files import check_output, check_suffix

_GOALS = "loss, or with --senders query-time, slowdown, p99-query-time, p99-slowdown or pauses."


def tune(
    given: Annotated[Given, *INPUT, *SWITCH, *NETWORK, "buffer"],
    files: ReportOptions,
    goal: Annotated[str | None, Option("--for", metavar="GOAL", help=_GOALS)] = None,
    policy: Annotated[
        str | None,
        Option("--policy", metavar="dt:...", help="The present setting, if --switch has none."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the advice as JSON that SONiC loads.")
    ] = None,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Find the alpha, reserve, PFC alpha and ECN levels to set on the switch."""
    from pushout.model.scenario import PacketScenario
    from pushout.study.tuning.tune import tune_request

    seeds = given.options["seeds"]  # Here a workload takes them in replay too.
    request = Given(given.trace, given.options | {"seeds": None}).resolve()
    files.check(request.inputs)
    if out:
        check_suffix(out, "SONiC's settings", ".json")
        check_output(out, request.inputs)
    result = tune_request(request, policy, goal, seed, seeds)
    own = {"for": goal, "policy": policy, "seed": seed or None, "out": out, **vars(files)}
    if isinstance(result.scenario, PacketScenario):
        advise_on_ports(result.scenario, "tune", given, **own)
    if out:
        result.save(out)
    print_result(result, json, {"input": given.input()})
    if out:
        print(f"Settings: {plain(out)}, which `config load {plain(out)}` applies in SONiC")
    files.save(result, command_line("tune", given.trace, **given.options, **own))
