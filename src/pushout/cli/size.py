"""`pushout size`."""

from typing import Annotated, Any

from typer import Option

from pushout.cli.options import INPUT, NETWORK, SWITCH, Given, JsonFlag, PoliciesOption, SeedOption
from pushout.cli.output import print_result
from pushout.cli.reporting import ReportOptions, advise_on_ports, command_line


def size(
    given: Annotated[Given, *INPUT, *SWITCH, *NETWORK],
    files: ReportOptions,
    loss: Annotated[
        str | None, Option(metavar="SHARE", help="The most that may be lost: 1%, 1e-4 or 0.")
    ] = None,
    query_time: Annotated[
        str | None, Option(metavar="TIME", help="With --senders: the mean (2ms), or p99=5ms.")
    ] = None,
    slowdown: Annotated[
        str | None, Option(metavar="RATIO", help="With --senders: the mean (5), or p99=20.")
    ] = None,
    pauses: Annotated[
        str | None, Option(metavar="N", help="With PFC: the most pause frames in a run, such as 0.")
    ] = None,
    policy: PoliciesOption = None,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Find the buffer that each policy needs for a target, and the least that any could."""
    from pushout.request import prepare
    from pushout.study.comparison import choose_policies
    from pushout.study.questions import SIZING_SEEDS, replay_target

    request = given.resolve(buffer=0)
    files.check(request.inputs)
    policies = choose_policies(policy, request.network is not None, request.switch.switch)
    targets = {"loss": loss, "query_time": query_time, "slowdown": slowdown, "pauses": pauses}
    result: Any
    if request.network is None:
        from pushout.study import sizing

        share, scenario = replay_target(**targets), prepare(request, seed)
        advise_on_ports(
            scenario, "size", given, loss=loss, policy=policy, seed=seed or None, **vars(files)
        )
        result = sizing.size(scenario, policies, loss=share, seed=seed)
    else:
        from pushout.study.network import curve
        from pushout.study.network.experiment import prepare_experiment

        target = curve.parse_target(**targets)
        experiment = prepare_experiment(request, seed, seeds=SIZING_SEEDS)
        result = curve.size_with_senders(experiment, policies, target)
    print_result(result, json, {"input": given.input()})
    own = {"policy": policy, "seed": seed, **targets}
    files.save(result, command_line("size", given.trace, **given.options, **own, **vars(files)))
