"""`pushout verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from pushout.cli.options import INPUT, SWITCH, Given, JsonFlag
from pushout.cli.output import print_json


def verify(
    given: Annotated[Given, *INPUT, *SWITCH, "buffer"],
    certificate: Annotated[
        Path, Argument(metavar="CERTIFICATE", help="From `optimum --certificate`.")
    ],
    json: JsonFlag = False,
) -> None:
    """Check a certificate of the optimum. The switch is the one that it records, unless given."""
    from pushout.offline import Certificate, verify
    from pushout.report.console import show_blocks
    from pushout.report.views.optimum import verdict_text

    claim = Certificate.load(certificate)
    verdict = verify(given.trace, claim, **given.options)
    if json:
        document = {"valid": verdict.valid, **asdict(verdict), "buffer": claim.buffer}
        print_json(document | {"input": given.input()})
    else:
        show_blocks(verdict_text(verdict))
    raise Exit(0 if verdict.valid else 1)
