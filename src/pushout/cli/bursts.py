"""`pushout bursts`."""

from typing import Annotated

from typer import Option

from pushout.cli.options import INPUT, SWITCH, Given, JsonFlag, PoliciesOption, SeedOption
from pushout.cli.output import print_result
from pushout.cli.reporting import ReportOptions, advise_on_ports, command_line

TOP = 10


def bursts(
    given: Annotated[Given, *INPUT, *SWITCH, "buffer"],
    files: ReportOptions,
    policy: PoliciesOption = None,
    top: Annotated[int, Option(metavar="N", help="How many bursts to list.")] = TOP,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Find a capture's peak rates and deepest bursts, who sent them, and what they lose."""
    from pushout.study.bursts import bursts, prepare_bursts

    request = given.resolve(buffer=None if given.options["switch"] else 0)
    files.check(request.inputs)
    scenario = prepare_bursts(request, seed)
    own = {"policy": policy, "top": top, "seed": seed or None, **vars(files)}
    advise_on_ports(scenario, "bursts", given, **own | {"top": None if top == TOP else top})
    found = bursts(scenario, policy, top=top, seed=seed)
    print_result(found, json, {"input": given.input()})
    files.save(found, command_line("bursts", given.trace, **given.options, **own))
