"""Results as documents, for the terminal, a page and a notebook. Nothing heavy loads unasked."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, check_output

if TYPE_CHECKING:
    import altair

    from pushout.model.results import Result
    from pushout.report.document import Document

__all__ = ["chart", "write_report"]

# For each class of result, the module in `views` and the function there that builds its document.
VIEWS = {
    "Comparison": ("comparison", "view"),
    "Sizing": ("sizing", "view"),
    "Tuning": ("tuning", "view"),
    "Bursts": ("bursts", "view"),
    "Completions": ("senders", "completions_view"),
    "SizeCurve": ("curve", "curve_view"),
    "Sweep": ("sweeps", "replay_view"),
    "SenderSweep": ("sweeps", "senders_view"),
}


def document_of(result: "Result", **options: Any) -> "Document":
    kind = type(result).__name__
    if kind not in VIEWS:
        raise InputError(
            f"expected the result of compare, size, tune, bursts or sweep, not a {kind}"
        )
    module, function = VIEWS[kind]
    view = getattr(import_module(f"{__name__}.views.{module}"), function)
    document: Document = view(result, **options)
    return document


def chart(result: "Result") -> "altair.TopLevelMixin":
    """The result's main chart. It shows in a notebook, and has `.save("x.png")`."""
    return document_of(result).chart()


def write_report(result: "Result", path: PathLike, *, command: str | None = None) -> None:
    """One HTML file that works offline. A comparison or a sizing is replayed 15 more times.

    `command` is shown as the way to reproduce the result; by default that is a Python call.
    """
    from pushout.report.html.page import write_page

    document = document_of(result)
    check_output(path, result.inputs)
    write_page(document, path, command or document.call)


def notebook_html(result: "Result") -> str | None:
    from pushout.report.html.blocks import for_notebook

    return for_notebook(document_of(result)) if type(result).__name__ in VIEWS else None
