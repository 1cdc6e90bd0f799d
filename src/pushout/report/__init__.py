"""Terminal tables, charts and the HTML page. Nothing heavy loads until it is asked for."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from pushout.runtime.errors import InputError
from pushout.runtime.files import check_output

if TYPE_CHECKING:
    import altair

    from pushout.model.results import Result
    from pushout.runtime.files import PathLike

__all__ = ["chart", "write_report"]

# For each class of result, the module with its `chart` and its `write_report`.
_PAGES = {
    "Comparison": "pushout.report.html.results",
    "Sizing": "pushout.report.html.results",
    "Bursts": "pushout.report.bursts.page",
    "Sweep": "pushout.report.sweeps.page",
    "SenderSweep": "pushout.report.sweeps.senders",
    "Completions": "pushout.report.network.page",
    "SizeCurve": "pushout.report.network.page",
}


def chart(result: "Result") -> "altair.TopLevelMixin":
    """The result's main chart. It shows in a notebook, and has `.save("x.png")`."""
    drawn: altair.TopLevelMixin = _page(result).chart(result)
    return drawn


def write_report(result: "Result", path: "PathLike", *, command: str | None = None) -> None:
    """One HTML file that works offline. A comparison or a sizing is replayed 15 more times.

    `command` is shown as the way to reproduce the result; by default that is a Python call.
    """
    page = _page(result)
    check_output(path, result.inputs)
    page.write_report(result, path, command)


def _page(result: "Result") -> ModuleType:
    kind = type(result).__name__
    if kind not in _PAGES:
        raise InputError(f"expected the result of compare, size, bursts or sweep, not a {kind}")
    return import_module(_PAGES[kind])
