"""`pushout size`."""

from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from pushout.cli.options import (
    JsonFlag,
    PoliciesOption,
    SeedOption,
    SwitchOptions,
    TraceOptions,
    input_files,
    load_scenario,
)
from pushout.cli.output import print_json
from pushout.cli.reporting import ReportOptions, command_line
from pushout.cli.senders import SenderOptions, load_experiment, refuse_without_senders
from pushout.runtime.errors import InputError


def size(
    source: TraceOptions,
    switch: SwitchOptions,
    network: SenderOptions,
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
    policy: PoliciesOption = None,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Find the buffer that each policy needs for a target, and the least that any could."""
    from pushout.study.comparison import choose_policies

    files.check(input_files(source, switch))
    policies = choose_policies(policy, online=network.senders is not None)
    result: Any
    show: Callable[[Any], None]
    if network.senders is None:
        from pushout.report.sizing import show_sizing as show
        from pushout.study import sizing

        refuse_without_senders(**vars(network), query_time=query_time, slowdown=slowdown)
        if loss is None:
            raise InputError("size needs a target; add one, such as --loss 1%")
        share = sizing.parse_loss(loss)
        result = sizing.size(load_scenario(source, switch, "0"), policies, loss=share, seed=seed)
    else:
        from pushout.report.network.terminal import show_size_curve as show
        from pushout.study.network import curve
        from pushout.study.questions import SIZING_SEEDS

        target = curve.parse_target(loss, query_time, slowdown)
        experiment = load_experiment(source, switch, network, "0", seed=seed, seeds=SIZING_SEEDS)
        result = curve.size_with_senders(experiment, policies, target)
    if json:
        print_json(result.to_dict() | {"input": vars(source)})
    else:
        show(result)
    given = vars(source) | vars(switch) | vars(network) | {"policy": policy, "seed": seed}
    targets = {"loss": loss, "query_time": query_time, "slowdown": slowdown}
    files.save(result, command_line("size", **given, **targets, **vars(files)))
