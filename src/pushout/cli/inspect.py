"""`pushout inspect`."""

from typing import Annotated

from pushout.cli.options import INPUT, Given, JsonFlag
from pushout.cli.output import print_json
from pushout.model import limits


def inspect(given: Annotated[Given, *INPUT, "rate"], json: JsonFlag = False) -> None:
    """Show what a trace holds, and how it was read."""
    from pushout.report.inspection import describe, show_inspection
    from pushout.request.replay import load_trace

    request = given.resolve(classes=limits.MAX_CLASSES)  # so that any classes are read and shown
    window, rate = request.input, request.switch.sender_rate
    facts = describe(load_trace(request), window.start, window.duration, rate)
    if json:
        print_json({**facts, "parameters": given.input()})
    else:
        show_inspection(facts)
