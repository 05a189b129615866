"""What all figures share. The colours are Okabe and Ito's, and no two curves differ by colour alone."""

from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import dates, rc_context, ticker
from matplotlib.figure import Figure as PlainFigure

from ..support.arrays import Array
from ..support.clock import Clock

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#777777"
VEIL = "#E8E8E8C0"  # over what the data do not determine
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
MARKERS = "os^Dvx"


class Figure(PlainFigure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it by this, also where pyplot was never imported."""
        return rendered(self)


def without_latex() -> Any:
    """Our labels are not written for LaTeX, which may be absent, and a file's name must not be run by it."""
    return rc_context({"text.usetex": False})


def rendered(figure: PlainFigure, format: str = "png") -> bytes:
    """A PDF has TrueType fonts, as publishers ask. Heat maps stay pictures within it, at the resolution of print."""
    image = BytesIO()
    with without_latex(), rc_context({"pdf.fonttype": 42}):
        figure.savefig(image, format=format, dpi="figure" if format == "png" else 300)
    return image.getvalue()


def new_figure(mosaic: Any, size: tuple[float, float], **options: Any) -> tuple[Figure, dict[Any, Any]]:
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    axes = figure.subplot_mosaic(mosaic, **options)
    for panel in axes.values():
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
        panel.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    return figure, axes


def look(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[(number + number // 6) % len(DASHES)]}


def on_clock(time: Array, clock: Clock) -> Array:
    return time if clock == "plain" else np.rint(np.asarray(time) * 1e6).astype("datetime64[us]")


def label_time(panel: Any, clock: Clock) -> None:
    panel.set_xlabel("time (UTC)" if clock == "utc" else "time")
    if clock != "plain":
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def label_price(panel: Any) -> None:
    panel.set_xlabel("price")
    panel.xaxis.set_major_locator(ticker.MaxNLocator(5))
