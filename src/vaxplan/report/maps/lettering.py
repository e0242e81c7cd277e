"""A map's names and its scale bar."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.i18n import Language
from vaxplan.report.rendering.style import INK, label, narrow

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLATE = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5}
_LEADER = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0}
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
_BESIDE = 1  # points from a disc to its name; one that is further is joined to it by a line
_SPOTS = [(_BESIDE, side) for side in _SIDES[:4]] + [(d, s) for d in (8, 16, 26) for s in _SIDES]
_DOT = 3.0  # points across
_CODE = re.compile(r"^[0-9]{6,7} (?=\w)")


def write_names(
    axes: "Axes", points: Floats, areas: Floats, room: Floats, names: list[str]
) -> None:
    """Each name on its shape, or else near its disc or a dot. One with no free spot is left out.

    `areas` are those of the discs, in square points, and `room` the sizes of the shapes. The
    points may outnumber the names.
    """
    cell = axes.get_position(original=True).transformed(axes.figure.transSubfigure)
    page, limits = np.array(cell.size) * 72 / axes.figure.dpi, [axes.get_xlim(), axes.get_ylim()]
    scale = (page / np.ptp(limits, axis=1)).min()  # about, in points for a unit of the map
    size = 7 if narrow(axes) else 8
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
    style |= {"size": size, "bbox": _PLATE, "zorder": 5}
    centres = (points - np.mean(limits, axis=1)) * scale
    edge = np.array([page[0], np.ptp(limits[1]) * scale]) / 2
    radii = np.maximum(np.sqrt(areas), _DOT) / 2
    taken = np.stack([centres, 0.8 * np.column_stack([radii, radii])], axis=1)  # centre, half size
    for at, name in enumerate(names):
        text = label(_CODE.sub("", name), 22)
        half = np.array([0.3 * size * len(text) + 1, 0.62 * size])
        inside = [(0, np.zeros(2))] * bool(room[at] * scale > max(0.8 * half[0], 3 * half[1]))
        around = [(d, side * (half + radii[at] + d)) for d, side in _SPOTS]
        for distance, offset in inside + around:
            centre, others = centres[at] + offset, np.delete(taken, at, axis=0)
            covers = (abs(centre - others[:, 0]) < half + others[:, 1]).all(axis=1).any()
            if covers or (distance and (abs(centre) + half > edge + 3).any()):
                continue
            taken = np.concatenate([taken, [[centre, half]]])
            line = _LEADER | {"shrinkB": radii[at]} if distance > _BESIDE else None
            axes.annotate(text, tuple(points[at]), (offset[0], offset[1]), arrowprops=line, **style)
            if distance and not areas[at]:
                axes.plot(*points[at], "o", color=INK, ms=_DOT, mec="white", mew=0.5, zorder=4)
            break


def scale_bar(axes: "Axes", corner: Floats, reach: float, say: Language) -> None:
    power = 10 ** np.floor(np.log10(reach / 4))
    km = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= reach / 4)
    axes.plot([corner[0], corner[0] + km], [corner[1]] * 2, "|-", color=INK, lw=1, clip_on=False)
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "bottom"}
    middle = (corner[0] + km / 2, corner[1])
    axes.annotate(f"{say.number(km)} km", middle, (0, 3), size=8, bbox=_PLATE, **style)
