"""`pushout inspect`."""

from typing import Annotated

from pushout.cli.options import INPUT, Given, JsonFlag
from pushout.cli.output import print_json
from pushout.model import limits


def inspect(given: Annotated[Given, *INPUT, "rate"], json: JsonFlag = False) -> None:
    """Show what a trace holds, and how it was read."""
    from pushout.report.console import show_blocks
    from pushout.report.views.inspection import inspection_blocks
    from pushout.request.replay import load_trace
    from pushout.study import inspection

    request = given.resolve(classes=limits.MAX_CLASSES)  # Any classes are then read and shown.
    trace, window = load_trace(request), request.input
    contents = inspection.inspect(trace, window.start, window.duration, request.switch.sender_rate)
    if json:
        print_json(inspection.as_json(trace.source, contents) | {"parameters": given.input()})
    else:
        show_blocks(*inspection_blocks(trace.source, contents))
