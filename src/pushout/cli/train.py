"""`pushout train`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pushout.cli.options import INPUT, SWITCH, Given, JsonFlag, SeedOption
from pushout.cli.output import print_json
from pushout.runtime.files import check_output


def train(
    given: Annotated[Given, *INPUT, *SWITCH, "buffer"],
    out: Annotated[Path, Option(metavar="FILE", help="Where to save the predictor, as JSON.")],
    trees: Annotated[int, Option(metavar="N", help="Trees in the forest.")] = 4,
    depth: Annotated[int, Option(metavar="N", help="The most questions that a tree asks.")] = 4,
    rtt: Annotated[
        str, Option(metavar="TIME", help="Queues are averaged over this long, or this many steps.")
    ] = "24us",
    seed: SeedOption = 0,
    json: JsonFlag = False,
) -> None:
    """Train a predictor for credence on which packets LQD loses."""
    from pushout.report.policies import show_training
    from pushout.request import prepare
    from pushout.study.training import train

    request = given.resolve()
    check_output(out, request.inputs)
    scenario = prepare(request, seed)
    predictor = train(scenario, trees=trees, depth=depth, rtt=rtt, seed=seed)
    predictor.save(out)
    if json:
        print_json(scenario.to_dict() | {"training": predictor.training, "out": str(out)})
    else:
        show_training(predictor, out)
