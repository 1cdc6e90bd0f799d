"""Blocks as HTML. A plain string is always escaped; only `Markup` is taken as HTML."""

import json
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from markupsafe import Markup, escape

from pushout.report import document
from pushout.report.charts.style import THEME
from pushout.report.colours import Tag
from pushout.report.text import plain, shorten_words

_NOTES_IN_SIGHT, _MOST_NOTES = 8, 200


def element(name: str, *content: str | Tag, kind: str = "") -> Markup:
    """An HTML element, of the CSS class `kind`."""
    attributes = Markup(' class="{}"').format(kind) if kind else ""
    return Markup("<{0}{1}>{2}</{0}>").format(name, attributes, Markup().join(map(_safe, content)))


def _safe(content: str | Tag) -> Markup:
    if isinstance(content, Tag):
        return Markup(
            '<span class="tag"><svg width="13" height="13" viewBox="-1.4 -1.4 2.8 2.8" '
            'aria-hidden="true"><path fill="{}" d="{}"/></svg><span>{}</span></span>'
        ).format(content.colour, content.symbol, content.label)
    return content if isinstance(content, Markup) else escape(plain(content))


def render(blocks: Iterable[document.Block]) -> Markup:
    return Markup().join(map(_block, blocks))


def _block(block: document.Block) -> Markup:
    match block:
        case document.Text() if block.sentences:
            return element("p", " ".join(block.sentences), kind=block.style)
        case document.Facts(values, style) if values:
            return element("dl", *map(_definition, values, block.spelt().values()), kind=style)
        case document.Table() if block.rows:
            return _table(block)
        case document.Section():
            return element("section", element("h2", block.title), render(block.blocks)) + "\n"
        case document.OnPage(make):
            return render(make())
        case document.Figure():
            return _figure(block)
        case document.Figures(legend, figures) if figures:
            return element("p", *legend, kind="key") + element(
                "div", render(figures), kind="columns"
            )
        case document.Tabs(panels):
            buttons = element("nav", *(element("button", each.title) for each in panels))
            bodies = (
                element("div", element("h3", each.title), render(each.blocks), kind="panel")
                for each in panels
            )
            return element("div", buttons, *bodies, kind="tabs")
        case document.Code(text):
            return element("pre", text)
    return Markup()


def _definition(name: str, text: str) -> Markup:
    kind = "long" if len(text) > 22 else ""
    return element("div", element("dt", name), element("dd", text), kind=kind)


def _figure(figure: document.Figure) -> Markup:
    spec = figure.chart.to_dict(validate=False) | {"config": THEME}
    del spec["$schema"]
    text = json.dumps(spec, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    drawn = Markup(
        '<figure role="img" aria-label="{0}"><script type="application/json">{1}</script>'
        '<div class="chart"></div><noscript>{0}: this chart needs JavaScript.</noscript></figure>'
    ).format(_safe(figure.description), Markup(text))
    if not figure.policy:
        return drawn
    heading = element("h3", figure.policy, element("small", figure.remark))
    return element("div", heading, drawn, kind="strip")


def _table(table: document.Table) -> Markup:
    columns = range(len(table.headers))
    kinds = ["text" if index == 0 or index in table.text_columns else "" for index in columns]

    def row(name: str, cells: Sequence[document.Cell]) -> Markup:
        pairs = zip_longest(map(_cell, cells), kinds, fillvalue="")
        return element("tr", *(element(name, cell, kind=kind) for cell, kind in pairs))

    head = element("thead", row("th", table.headers))
    body = element("tbody", *(row("td", cells) for cells in table.rows))
    return element("div", element("table", head, body), kind="scroll")


def _cell(cell: document.Cell) -> str | Tag:
    if isinstance(cell, document.Ranged):
        beneath = Markup("<br>") + element("small", cell.range, kind="range") if cell.range else ""
        return element("span", cell.value, beneath)
    return cell if isinstance(cell, Tag) else shorten_words(cell)


def render_readings(readings: Sequence[str]) -> Markup:
    return _folded([element("p", each, kind="reading") for each in readings if each], "inputs")


def render_notes(notes: Sequence[str]) -> Markup:
    shown = [element("p", f"Note: {note}", kind="caveat") for note in notes[:_MOST_NOTES]]
    if len(notes) > _MOST_NOTES:
        shown.append(element("p", f"These are the first {_MOST_NOTES}; --json has them all."))
    return _folded(shown, "notes", len(notes))


def _folded(paragraphs: list[Markup], what: str, count: int = 0) -> Markup:
    """A sweep may have thousands, so all but the first few are folded away."""
    shown, further = paragraphs[:_NOTES_IN_SIGHT], paragraphs[_NOTES_IN_SIGHT:]
    if further:
        summary = f"Further {what}: {(count or len(paragraphs)) - _NOTES_IN_SIGHT:,}"
        shown.append(element("details", element("summary", summary), *further))
    return Markup().join(shown)


def for_notebook(content: document.Document) -> str:
    finding = element("p", element("strong", content.finding))
    rest = render([document.Text(*content.summary), content.table])
    return str(element("div", finding, render_notes(content.notes), rest))
