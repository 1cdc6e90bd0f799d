"""A chart that stands alone, with the words that a page would put around it."""

import textwrap
from collections.abc import Sequence

import altair as alt

from pushout.report.charts.style import THEME
from pushout.report.text import plain, shorten_words

_MOST_NOTES = 8


def subtitle(lines: Sequence[str], notes: Sequence[str]) -> list[str]:
    lines = [*map(shorten_words, lines), *(f"Note: {plain(note)}" for note in notes[:_MOST_NOTES])]
    if len(notes) > _MOST_NOTES:
        lines.append(f"Further notes: {len(notes) - _MOST_NOTES:,}, which --json prints.")
    return [part for line in lines for part in textwrap.wrap(line, 125)]


def titled(
    chart: alt.LayerChart, finding: str, lines: Sequence[str], notes: Sequence[str]
) -> alt.LayerChart:
    title = alt.Title(textwrap.wrap(shorten_words(finding), 92), subtitle=subtitle(lines, notes))
    styled: alt.LayerChart = chart.properties(title=title, width=600, padding=16).configure(**THEME)
    return styled
