"""The look that all charts share."""

from typing import Any

from pushout.report.colours import GRID, INK, MUTED

_TITLE = {"titleColor": MUTED, "titleFontSize": 12, "titleFontWeight": "normal"}
THEME: dict[str, Any] = {
    "font": "Helvetica Neue, Helvetica, Arial, Liberation Sans, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "domainColor": "#b9c0cb",
        "tickColor": "#b9c0cb",
        "gridColor": GRID,
        "labelColor": MUTED,
        "labelFontSize": 12,
        "labelSeparation": 8,
        **_TITLE,
        "titlePadding": 8,
    },
    "legend": {"labelColor": INK, "labelFontSize": 12, "symbolOpacity": 1, **_TITLE},
    "text": {"color": INK, "fontSize": 12},
    "title": {
        "anchor": "start",
        "color": INK,
        "fontSize": 15,
        "offset": 14,
        "subtitleColor": MUTED,
        "subtitleFontSize": 12,
        "subtitleLineHeight": 16,
        "subtitlePadding": 6,
    },
}
