"""The frame of every report.

The page carries its own scripts, and its content security policy lets it fetch nothing and run
nothing else.
"""

import base64
import functools
import hashlib
import json
from contextlib import suppress
from importlib.metadata import version
from importlib.resources import files

from markupsafe import Markup

from pushout.report.document import Document, Facts, Text
from pushout.report.html.blocks import element, render, render_notes, render_readings
from pushout.report.text import plain, shorten_words
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, cache_directory, keep, write_text
from pushout.runtime.progress import task
from pushout.runtime.version import VERSION

_LONGEST_PARAMETER = 300


def write_page(document: Document, path: PathLike, command: str) -> None:
    """The notes say what may mislead, so they stand before any result."""
    header = element(
        "header",
        element("p", document.title, kind="eyebrow"),
        element("h1", shorten_words(document.finding)),
        render([Text(*map(shorten_words, document.summary)), Facts(document.facts)]),
        render_readings(document.readings),
        render_notes(document.notes),
    )
    given = {key: _spelt(value) for key, value in document.parameters.items() if value is not None}
    closing = element(
        "section",
        element("h2", "How this was made"),
        element("p", document.caveat, kind="caveat"),
        element("h3", "To reproduce it"),
        element("pre", command),
        element("h3", "Parameters"),
        render([Facts(given | {"version": VERSION}, "parameters")]),
    )
    body = element("main", header, render(document.blocks), closing)
    with task("Writing the report"):
        script = _script()
    page = Markup(_asset("page.html")).format(
        title=plain(document.title),
        version=VERSION,
        digest=Markup(base64.b64encode(_digest(script)).decode()),
        style=Markup(_asset("page.css")),
        body=body,
        script=Markup(script),
    )
    write_text(path, page)


def _spelt(value: object) -> str:
    """A port map or a list of rates can be far too long to show."""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_PARAMETER else f"{text[:_LONGEST_PARAMETER]}…"


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


@functools.cache
def _script() -> str:
    """Our script with the chart libraries. Bundling them takes seconds, so the result is kept."""
    import vl_convert

    ours = _asset("page.js")
    path = cache_directory() / f"page-{_digest(ours + version('vl-convert-python')).hex()[:24]}.js"
    with suppress(OSError, ValueError):
        check, _, kept = path.read_bytes().decode().partition("\n")
        if check == _digest(kept).hex():
            return kept
    script: str = vl_convert.javascript_bundle(ours)
    with suppress(OSError, InputError):
        keep(path, f"{_digest(script).hex()}\n{script}".encode())
    return script


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()
