"""`pushout optimum`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from pushout.cli.options import INPUT, SWITCH, Given, JsonFlag
from pushout.cli.output import print_json
from pushout.runtime.files import check_output


def optimum(
    given: Annotated[Given, *INPUT, *SWITCH, "buffer"],
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write the schedule and the cuts, for verify.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Find the most that any policy could deliver, knowing the future."""
    from pushout.offline import Certificate, optimum
    from pushout.offline.certificate import reading_of
    from pushout.report.console import plain, show, show_blocks
    from pushout.report.views.optimum import optimum_blocks
    from pushout.request import prepare

    request = given.resolve()
    if certificate:
        check_output(certificate, request.inputs)
    best = optimum(prepare(request))
    if certificate:
        replace(Certificate.of(best), reading=reading_of(request)).save(certificate)
    if json:
        print_json(best.to_dict() | {"input": given.input()})
        return
    show_blocks(*optimum_blocks(best))
    if certificate:
        show(f"Wrote the certificate to {plain(certificate)}.")
