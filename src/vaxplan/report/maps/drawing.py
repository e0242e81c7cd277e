"""Drawing a map: land, shaded shapes, discs, and the key to their colours."""

from typing import TYPE_CHECKING, Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data.boundaries.rings import Rings, inner_point
from vaxplan.i18n import Language, Message
from vaxplan.report.maps.layout import Layout
from vaxplan.report.maps.lettering import scale_bar, write_names
from vaxplan.report.rendering.style import GREY, SCALE, SLATE, legend, narrow, percent_axis
from vaxplan.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.path import Path

_MOST_NAMED, _NAMED_OF_MANY, _MANY = 40, 12, 300
_MOST_POINTS = 15_000  # past this, shapes take less room as pixels
# Of the map's width: a smaller shape is marked by a disc too, among few populations or more.
_SPECK_OF_FEW, _SPECK = 0.025, 0.008
# Hatched, since any grey would pass for a value of the scale once printed.
_NO_VALUE: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": "#c5cbd1",
    "hatch": "////",
    "linewidth": 0,
}


def draw_map(
    scenario: Scenario,
    layout: Layout,
    shares: Floats,
    meaning: Message,
    axes: "Axes",
    say: Language,
) -> None:
    sizes, many = scenario.sizes.sum(axis=1), len(shares) > _MANY
    order = np.argsort(-sizes, kind="stable")
    few = len(order) <= _MOST_NAMED
    named = _NAMED_OF_MANY if narrow(axes) or not few else len(order)
    colours = _key(axes, shares, meaning, say)
    points, small = layout.points.copy(), 0.35 if narrow(axes) else 1
    if layout.land:
        _fill(axes, layout.land, facecolor="#f1f2f3", edgecolor=GREY, linewidth=0.7)
    if layout.shapes:
        outlines = _shade(axes, layout, layout.shapes, colours.to_rgba(shares), say)
        speck = (_SPECK_OF_FEW if few else _SPECK) * layout.reach
        for at, rings in outlines.items() if not many else ():
            if np.ptp(np.concatenate(rings), axis=0).max() < speck:
                points[at] = inner_point(rings)
        areas = np.where(np.isnan(points[:, 0]), 0, small * (14 if many else 45))
    else:
        largest, least = (500, 4) if many else (1100, 30)
        outlines, areas = {}, small * np.maximum(largest * sizes / sizes.max(), least)
    if len(discs := order[areas[order] > 0]):
        crowded = len(discs) > _MANY
        axes.scatter(
            points[discs, 0],
            points[discs, 1],
            s=areas[discs],
            c=colours.to_rgba(shares[discs]),
            edgecolors="#00000088",
            linewidths=0.1 if crowded else 0.5,
            rasterized=crowded,
            zorder=3,
        )
    margin = (0.04 if layout.shapes else 0.07) * layout.reach
    view = layout.view + np.array([[-margin], [margin]])
    view[0, 1] -= (0.07 if narrow(axes) else 0.02) * layout.reach * layout.to_scale
    axes.set(xlim=view[:, 0], ylim=view[:, 1], aspect="equal")
    axes.set_axis_off()
    room = np.zeros(len(order))
    for at in order[:named]:
        if at in outlines and not areas[at]:
            points[at] = inner_point(outlines[at])
            room[at] = np.sqrt(abs(Rings.of(outlines[at], [at] * len(outlines[at])).areas().sum()))
    marked = order[:named] if many else order  # the discs that no name may cover
    marked = marked[~np.isnan(points[marked, 0])]
    names = [scenario.populations[at] for at in marked[:named]]
    write_names(axes, points[marked], areas[marked], room[marked], names)
    if layout.to_scale:
        scale_bar(axes, view[0] + margin / 3, layout.reach, say)


def _key(axes: "Axes", shares: Floats, meaning: Message, say: Language) -> "ScalarMappable":
    """The scale of colours, which darkens steadily, and so survives grey print."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    low, high = shares.min(), shares.max()
    most = np.quantile(shares, 0.99, method="higher")
    if high - low < 0.25 * high or not high:  # else a trifling difference would span the scale
        low, high = 0, max(high, min(2 * high, 1)) or 1
    elif 0 < 2 * (most - low) < high - low and most - low > 0.02 * most:
        high = most  # else a few outliers would leave all the others pale
    scale = ListedColormap(colormaps[SCALE](np.linspace(0.06, 0.95, 256)))
    colours = ScalarMappable(Normalize(low, high), scale)
    bar = axes.figure.colorbar(
        colours,
        ax=axes,
        location="bottom",
        shrink=0.7,
        aspect=35,
        pad=0.02,
        extend="max" if high < shares.max() else "neither",
    )
    bar.set_label(say(meaning))
    bar.ax.locator_params(nbins=4 if narrow(axes) else 5)
    percent_axis(bar.ax.xaxis, say)
    return colours


def _shade(
    axes: "Axes", layout: Layout, shapes: Rings, colours: Floats, say: Language
) -> dict[int, list[Floats]]:
    """Gives the rings of each population."""
    from matplotlib.collections import PathCollection
    from matplotlib.patches import Patch, PathPatch

    boxes, view = shapes.boxes(), layout.view
    seen = ((boxes[:, 1] > view[0]) & (boxes[:, 0] < view[1])).all(axis=1)
    outlines: dict[int, list[Floats]] = {}
    for owner, ring in zip(shapes.owners.tolist(), shapes.split(), strict=True):
        outlines.setdefault(owner, []).append(ring)
    heavy, others = len(shapes.points) > _MOST_POINTS, shapes.owners < 0
    if outlines.pop(-1, None):
        _fill(axes, shapes.part(others), rasterized=heavy, **_NO_VALUE)
    if (seen & others).any():
        legend(axes, [Patch(**_NO_VALUE)], [say("No value")])
    areas = np.bincount(shapes.owners[~others], shapes.areas()[~others])
    order = sorted(outlines, key=lambda at: -areas[at])  # so that an enclave is never covered
    paths = [_path(outlines[at]) for at in order]
    shaded = PathCollection(paths, facecolors=colours[order], linewidths=0, rasterized=heavy)
    shaded.set_antialiased(len(order) <= _MANY)  # else the paper shows between neighbours
    axes.add_collection(shaded, autolim=False)
    width = float(np.clip(4 / np.sqrt(len(order)), 0.08, 0.6)) * (0.6 if narrow(axes) else 1)
    borders = PathPatch(_borders(shapes), fill=False, edgecolor=SLATE, linewidth=width)
    axes.add_artist(borders).set(rasterized=heavy, joinstyle="round", in_layout=False)
    return outlines


def _fill(axes: "Axes", rings: Rings, **style: Any) -> None:
    from matplotlib.patches import PathPatch

    axes.add_artist(PathPatch(_path(rings.split()), zorder=0.9, in_layout=False, **style))


def _path(rings: list[Floats]) -> "Path":
    from matplotlib.path import Path

    ends = np.cumsum([len(ring) for ring in rings])
    codes = np.full(ends[-1], Path.LINETO)
    codes[ends - 1] = Path.CLOSEPOLY
    codes[0] = codes[ends[:-1]] = Path.MOVETO
    return Path(np.concatenate(rings), codes)


def _borders(shapes: Rings) -> "Path":
    """Without the lines inside a population that is made of several shapes."""
    from matplotlib.path import Path

    first = shapes.borders()
    codes = np.full(len(shapes.points), Path.MOVETO)
    codes[first + 1] = Path.LINETO
    used = np.union1d(first, first + 1)
    return Path(shapes.points[used], codes[used])
