"""`pushout audit`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Exit, Option

from pushout.cli.options import INPUT, SWITCH, Given, JsonFlag, SeedOption
from pushout.cli.output import print_json
from pushout.runtime.errors import InputError

Picture = Literal["buffers", "queue", "profit"]


def audit(
    given: Annotated[Given, *INPUT, *SWITCH, "buffer"],
    proof: Annotated[
        Literal["paper", "improved"],
        Option(help="The paper's proof of 1.6918, or our first proof, of 5/3."),
    ] = "paper",
    ties: Annotated[
        Literal["highest", "lowest", "random"],
        Option(help="Which of several longest queues LQD evicts from."),
    ] = "highest",
    seed: SeedOption = 0,
    alpha: Annotated[
        str | None, Option(metavar="NUMBER", help="Split the profit with this α, not the best one.")
    ] = None,
    as_written: Annotated[
        bool, Option("--as-written", help="Check the statements as printed, slips included.")
    ] = False,
    everything: Annotated[
        bool, Option("--all", help="List the steps inside proofs too, and the LaTeX labels.")
    ] = False,
    queue: Annotated[
        str | None, Option(metavar="NAME", help="Tell this queue's story, phase by phase.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the ledger: PNG, SVG, PDF or HTML.")
    ] = None,
    picture: Annotated[Picture | None, Option(help="Draw only this of the three pictures.")] = None,
    step: Annotated[
        int | None, Option(min=0, metavar="T", help="Draw the buffers in this step, not at t_q.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Check a proof of LQD's competitive ratio on one trace, statement by statement."""
    from pushout.proof import auditing
    from pushout.report.console import show_blocks
    from pushout.report.figure import check_figure_path
    from pushout.report.proof import story, verdicts
    from pushout.request import prepare

    request = given.resolve(model="slotted")
    if plot:
        check_figure_path(plot, request.inputs)
    elif picture or step is not None:
        raise InputError("--picture and --step choose what to draw; add --plot FILE")
    scenario = prepare(request, seed)
    result = auditing.audit(
        scenario, ties=ties, seed=seed, alpha=alpha, as_written=as_written, proof=proof
    )
    chosen = None if queue is None else result.ledger.queue(queue)
    if plot:
        from pushout.report.proof.charts import save_ledger

        save_ledger(result.ledger, plot, picture, chosen, step)
    if json:
        document = verdicts.audit_document(result)
        if chosen:
            document["queue"] = story.story_document(result.ledger, chosen)
        own = {"ties": ties, "alpha": alpha, "as_written": as_written, "proof": proof}
        document |= {"unit": scenario.unit, "parameters": scenario.parameters | own, "seed": seed}
        print_json(document | {"input": given.input()})
    else:
        blocks = [verdicts.instance_text(result, scenario, ties)]
        if everything or not chosen:
            blocks.append(verdicts.findings_table(result.statements, everything=everything))
        if chosen:
            blocks += story.story_blocks(result, chosen, as_written=as_written)
        show_blocks(*blocks, verdicts.verdict_text(result, as_written=as_written))
    if not result.holds:
        raise Exit(1)
