"""`pushout compare`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from pushout.cli.flow_files import FlowFiles
from pushout.cli.options import INPUT, NETWORK, SWITCH, Given, JsonFlag, PoliciesOption, SeedOption
from pushout.cli.output import print_result
from pushout.cli.reporting import ReportOptions, advise_on_ports, command_line
from pushout.options.network import refuse_without_senders
from pushout.runtime.errors import InputError

if TYPE_CHECKING:
    from pushout.model.results import Result


def compare(
    given: Annotated[Given, *INPUT, *SWITCH, *NETWORK, "buffer"],
    flow_files: FlowFiles,
    files: ReportOptions,
    per_port: Annotated[bool, Option("--per-port", help="Also show each port.")] = False,
    explain: Annotated[
        bool, Option("--explain", help="Also show each step of a small slotted trace.")
    ] = False,
    policy: PoliciesOption = None,
    no_compile: Annotated[
        bool, Option("--no-compile", help="Run policies as plain Python, to debug them.")
    ] = False,
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Compare policies: by replay against the optimum, or by completion times with --senders."""
    from pushout.request import prepare
    from pushout.study import comparison, explanation

    request = given.resolve()
    files.check(request.inputs)
    policies = comparison.choose_policies(
        policy, request.network is not None, request.switch.switch
    )
    result: Result
    if request.network is None:
        refuse_without_senders(**vars(flow_files))
        scenario = prepare(request, seed)
        advise_on_ports(scenario, "compare", given, policy=policy, seed=seed or None, **vars(files))
        if explain:
            explanation.check_explainable(scenario)
        result = comparison.compare(scenario, policies, seed=seed, compiled=not no_compile)
        policies = [replay.policy for replay in result.replays]
        steps = explanation.explain_steps(result, policies) if explain else None
        more = {"input": given.input()} | ({"explanation": steps.to_dict()} if steps else {})
        print_result(result, json, more, per_port=per_port, steps=steps)
    else:
        from pushout.study.network.completions import compare_with_senders, find_switch
        from pushout.study.network.experiment import prepare_experiment

        if per_port or explain:
            flag = "--per-port" if per_port else "--explain"
            raise InputError(f"{flag} is for replay; with --senders, --flows-out gives every flow")
        flow_files.check(request.inputs)
        experiment = prepare_experiment(request, seed, compiled=not no_compile)
        if flow_files.arrivals_at:
            find_switch(experiment, flow_files.arrivals_at)
        result = compare_with_senders(experiment, policies, named=bool(policy))
        print_result(result, json, {"input": given.input()})
        flow_files.save(result)
    own = {"policy": policy, "seed": seed, "no_compile": no_compile}
    files.save(result, command_line("compare", given.trace, **given.options, **own, **vars(files)))
