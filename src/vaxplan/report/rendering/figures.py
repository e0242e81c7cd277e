"""Drawing a report's plots: on a user's axes, or to bytes for a file or the page."""

import io
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from vaxplan.report.rendering.backend import matplotlib  # before any other part of it

# isort: split
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from vaxplan.errors import InputError, suggest
from vaxplan.i18n import Language
from vaxplan.report.document import Plot, Report
from vaxplan.report.language import language_code
from vaxplan.report.rendering.style import COLOURS, SLATE
from vaxplan.report.rendering.ticks import localise

WIDE, NARROW = 8.0, 3.9  # inches
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a "$" in a user's name stays a "$"
    "text.usetex": False,
    "font.size": 9.5,
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": SLATE,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": "medium",
    "axes.xmargin": 0.015,
    "grid.color": "#e4e7ea",
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.borderaxespad": 0.2,
    "legend.columnspacing": 1.2,
    "svg.fonttype": "none",
    "svg.hashsalt": "vaxplan",
    "pdf.fonttype": 42,
}
# The settings left out are not style. Matplotlib keeps the first epoch it uses, for every figure.
_DEFAULTS = {
    key: matplotlib.rcParamsDefault[key]
    for key in matplotlib.rcParamsDefault
    if key not in ("backend", "backend_fallback", "interactive", "date.epoch")
}
_ONE_AT_A_TIME = threading.RLock()  # since all threads share Matplotlib's settings
# With no date in it, a rerun writes the same bytes.
_METADATA = {"png": {}, "svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}


@contextmanager
def _styled(base: Mapping[Any, Any]) -> Iterator[None]:
    with _ONE_AT_A_TIME, matplotlib.rc_context({**base, **_STYLE}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def draw(plot: Plot, axes: Axes | None, say: Language) -> list[Axes]:
    """Draw on these axes, or on a new pyplot figure. Gives them, or the panels in their place."""
    with _styled({}):
        if axes is None:
            from matplotlib import pyplot

            _, axes = pyplot.subplots(figsize=(WIDE, plot.height), layout="constrained")
        drawn = _filled(plot, axes, say)
        for each in drawn:  # since the user will save the figure outside this style
            for lettering in each.findobj(Text):
                lettering.set_parse_math(False)
    return [axes] if axes in drawn else drawn


def _filled(plot: Plot, axes: Axes, say: Language) -> list[Axes]:
    figure = axes.figure
    others = [other for other in figure.axes if other is not axes]
    plot.draw(axes, say)
    drawn = [each for each in figure.axes if each not in others]
    for each in drawn:
        localise(each, say)
    return drawn


def plot_report(report: Report, name: str | None, axes: Axes | None, lang: str) -> Any:
    plots = {plot.name: plot for plot in report.plots}
    name = name or report.main_plot or next(iter(plots))
    if name not in plots:
        raise InputError(
            "{name:q} is not a figure of this result. {remedy}",
            name=name,
            remedy=suggest(str(name), plots),
        )
    drawn = draw(plots[name], axes, Language(language_code(lang)))
    return drawn[0] if len(drawn) == 1 else drawn


def render(plot: Plot, say: Language, formats: Iterable[str], width: float = WIDE) -> list[bytes]:
    """The plot in each of these formats, whatever the user's own style."""
    images = []
    with _styled(_DEFAULTS):
        on_a_phone = plot.narrow_height or max(0.9 * plot.height, min(plot.height, 3.2))
        height = plot.height if width == WIDE else on_a_phone
        figure = Figure(
            figsize=(width, height), dpi=72, layout=(layout := ConstrainedLayoutEngine())
        )
        FigureCanvasSVG(figure)
        _filled(plot, figure.subplots(), say)
        # Left to `savefig`, the layout would be made for each format, with a drawing of its own.
        layout.execute(figure)
        figure.set_layout_engine(None)
        for name in formats:
            image = io.BytesIO()
            figure.savefig(image, format=name, dpi=160, metadata=_METADATA[name])
            images.append(image.getvalue())
    return images
