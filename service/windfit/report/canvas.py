"""Matplotlib figures as SVG that can stand side by side in one page."""

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from markupsafe import Markup
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
)  # fmt: skip
INK, GREY = "#1c2530", "#cdd3d9"

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "windfit",
    "text.parse_math": False,
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#66717d",
    "grid.color": "#e6e9ec",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.0,
}
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    svg: Markup


@contextmanager
def drawing() -> Iterator[None]:
    """Matplotlib's settings and fonts are global, so one thread draws at a time."""
    with _LOCK, style.context(["default", _STYLE]):
        yield


def new_axes(x_label: str = "", y_label: str = "", *, polar: bool = False) -> Axes:
    figure = Figure(figsize=(4.8, 4.4 if polar else 3.6), layout="constrained")
    return figure.add_subplot(xlabel=x_label, ylabel=y_label, polar=polar)


def finish(axes: Axes, title: str, caption: str, legend_columns: int = 2) -> Plot:
    """`title` is unique in the page. No user's text may be drawn: the SVG is not escaped again."""
    figure, text = axes.get_figure(root=True), io.StringIO()
    assert figure is not None
    if axes.get_legend_handles_labels()[1]:
        figure.legend(loc="outside lower center", ncols=legend_columns)
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    head, body = text.getvalue().partition("<svg")[2].split(">", 1)
    box = re.findall(r'viewBox="[^"]*"', head)[0]
    prefix = re.sub(r"\W+", "-", title.lower())
    body = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", body)
    # Its style sheet would reach the whole page; the page's own has the same rule.
    body = re.sub(r"<style.*?</style>", "", body, flags=re.DOTALL)
    body = re.sub(r"(\d\.\d\d)\d+(?=[^<>]*>)", r"\1", re.sub(r"\s+", " ", body))
    opening = Markup('<svg {} role="img" aria-label="{}">').format(Markup(box), title)
    return Plot(title, caption, opening + Markup(body))
