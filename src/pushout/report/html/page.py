"""The frame of every report, and the blocks that go in it.

A plain string is always escaped; only `Markup` is taken as HTML. The page carries its own scripts,
and its content security policy lets it fetch nothing and run nothing else.
"""

import base64
import functools
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import altair as alt
from markupsafe import Markup, escape

from pushout.report.charts.style import THEME
from pushout.report.text import plain
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, cache_directory, keep, write_text
from pushout.runtime.progress import task
from pushout.runtime.version import VERSION

_LONGEST_PARAMETER = 300
_OPEN_LOOP = (
    "Replay is open-loop: senders do not react to loss. Real TCP or RDMA senders slow down and "
    "retransmit, so these figures compare policies on the same arrivals; they do not predict the "
    "loss or the flow completion times of a live network."
)


def _text(content: object) -> Markup:
    return content if isinstance(content, Markup) else escape(plain(content))


def element(tag: str, *content: object, kind: str = "") -> Markup:
    """An HTML element, of the CSS class `kind`."""
    attributes = Markup(' class="{}"').format(kind) if kind else ""
    inner = Markup().join(map(_text, content))
    return Markup("<{0}{1}>{2}</{0}>").format(tag, attributes, inner)


def section(title: str, *blocks: Markup) -> Markup:
    return element("section", element("h2", title), *blocks) + "\n"


def paragraph(*sentences: str) -> Markup:
    return element("p", Markup(" ").join(_text(each) for each in sentences if each))


def figure(chart: alt.TopLevelMixin, description: str) -> Markup:
    """A chart as wide as its place on the page; one with facets keeps its size, and scrolls.

    `description` stands in for it with a screen reader, or where scripts do not run.
    """
    spec = chart.to_dict(validate=False) | {"config": THEME}
    del spec["$schema"]
    text = json.dumps(spec, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return Markup(
        '<figure role="img" aria-label="{0}"><script type="application/json">{1}</script>'
        '<div class="chart"></div><noscript>{0}: this chart needs JavaScript.</noscript></figure>'
    ).format(_text(description), Markup(text))


def table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int = 1
) -> Markup:
    """The first columns hold text, and the rest numbers."""

    def row(tag: str, cells: Sequence[object]) -> Markup:
        kinds = ["text"] * text_columns + [""] * len(cells)
        return element(
            "tr", *(element(tag, cell, kind=kind) for cell, kind in zip(cells, kinds, strict=False))
        )

    head = element("thead", row("th", headers))
    body = element("tbody", *(row("td", cells) for cells in rows))
    return element("div", element("table", head, body), kind="scroll")


def tabs(panels: Iterable[tuple[str, Markup]]) -> Markup:
    """Titled blocks of which one shows at a time, in the same place."""
    titles, blocks = zip(*panels, strict=True)
    buttons = element("nav", *(element("button", title) for title in titles))
    pairs = zip(titles, blocks, strict=True)
    bodies = (element("div", element("h3", title), block, kind="panel") for title, block in pairs)
    return element("div", buttons, *bodies, kind="tabs")


def write_page(
    path: PathLike,
    *,
    title: str,
    finding: str,
    summary: Sequence[str] = (),
    facts: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
    sections: Iterable[Markup],
    parameters: Mapping[str, Any],
    command: str,
    caveat: str = _OPEN_LOOP,
) -> None:
    """`finding` is the headline, a sentence; `facts` are a few short values shown beneath it.

    `notes` say what may mislead, and so stand before any result.
    """
    header = element(
        "header",
        element("p", title, kind="eyebrow"),
        element("h1", finding),
        paragraph(*summary),
        definitions(facts or {}, "facts"),
        *(element("p", f"Note: {note}", kind="caveat") for note in notes),
    )
    settings = {key: _spelt(value) for key, value in parameters.items() if value is not None}
    closing = section(
        "How this was made",
        element("p", caveat, kind="caveat"),
        element("h3", "To reproduce it"),
        element("pre", command),
        element("h3", "Parameters"),
        definitions(settings | {"version": VERSION}, "parameters"),
    )
    with task("Writing the report"):
        script = _script()
    page = Markup(_asset("page.html")).format(
        title=_text(title),
        version=VERSION,
        digest=Markup(base64.b64encode(_digest(script)).decode()),
        style=Markup(_asset("page.css")),
        body=element("main", header, *sections, closing),
        script=Markup(script),
    )
    write_text(path, page)


def definitions(values: Mapping[str, str], kind: str) -> Markup:
    pairs = (
        element("div", element("dt", key), element("dd", text), kind="long" * (len(text) > 22))
        for key, text in values.items()
    )
    return element("dl", *pairs, kind=kind) if values else Markup()


def _spelt(value: object) -> str:
    """A port map or a list of rates can be far too long to show."""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_PARAMETER else f"{text[:_LONGEST_PARAMETER]}…"


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


@functools.cache
def _script() -> str:
    """Ours, bundled with the chart libraries that it calls. That takes seconds, so it is kept."""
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
