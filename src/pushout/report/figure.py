"""Charts saved as files, in colours that colour-blind readers can tell apart."""

from pathlib import Path
from typing import TYPE_CHECKING

from pushout.runtime.files import PathLike, atomic_path, check_output, check_suffix

if TYPE_CHECKING:
    import altair

# Okabe and Ito's colours without black and yellow, then some of Paul Tol's muted scheme.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#332288", "#999933", "#882255", "#44AA99", "#AA4499", "#888888"),
)
SUFFIXES = (".png", ".svg", ".pdf", ".html")


def check_figure_path(path: PathLike, inputs: tuple[PathLike | None, ...] = ()) -> Path:
    check_suffix(path, "a chart", *SUFFIXES)
    return check_output(path, inputs)


def save_chart(chart: "altair.TopLevelMixin", path: PathLike) -> None:
    import vl_convert

    suffix = check_figure_path(path).suffix.lower()
    spec = chart.to_dict()
    if suffix == ".png":
        content = vl_convert.vegalite_to_png(spec, scale=2)
    elif suffix == ".pdf":
        content = vl_convert.vegalite_to_pdf(spec)
    else:
        svg = vl_convert.vegalite_to_svg(spec)
        page = f'<!doctype html>\n<meta charset="utf-8">\n<title>pushout</title>\n{svg}\n'
        content = (svg if suffix == ".svg" else page).encode()
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)
