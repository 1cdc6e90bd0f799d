"""`pushout bound`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from pushout.cli.options import JsonFlag
from pushout.cli.output import print_json
from pushout.model.limits import MAX_PACKETS
from pushout.runtime.errors import InputError


def bound(
    alpha: Annotated[
        str | None, Option(metavar="NUMBER", help="Give the paper this α, such as 0.5 or 2/3.")
    ] = None,
    buffer: Annotated[
        int | None,
        Option(min=1, max=MAX_PACKETS, metavar="M", help="With --ports: list other known bounds."),
    ] = None,
    ports: Annotated[
        int | None, Option(min=1, max=MAX_PACKETS, metavar="N", help="The number of ports.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the bounds: PNG, SVG, PDF or HTML.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Show the bounds on the competitive ratio and how each is known; certify their constants."""
    from pushout import proof
    from pushout.report.console import show_blocks
    from pushout.report.figure import check_figure_path
    from pushout.report.proof import constant, standing

    if (buffer is None) != (ports is None):
        raise InputError("the other known bounds need both --buffer and --ports")
    if plot:
        check_figure_path(plot)
    result = proof.bound(alpha)
    lower, upper = proof.lower_bound(), proof.upper_bound()
    line = standing.marks(proof.bound(), lower, upper)
    known = proof.known_bounds(buffer, ports) if buffer and ports else ()
    if plot:
        from pushout.report.proof.charts import save_bounds

        save_bounds(line, result, plot)
    if json:
        parameters = {"alpha": alpha, "buffer": buffer, "ports": ports}
        ours = standing.standing_document(line, lower, upper)
        print_json(constant.bound_document(result, known) | ours | {"parameters": parameters})
    else:
        show_blocks(
            *standing.standing_blocks(line, lower, upper),
            *constant.bound_blocks(result, chosen=alpha is not None),
            *(constant.known_blocks(known, buffer, ports) if buffer and ports else ()),
        )
    if not (result.certified and lower.certified and upper.certified):
        raise Exit(1)
