"""A map's names and its scale bar."""

from typing import TYPE_CHECKING, Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.i18n import Language
from vaxplan.report.rendering.style import INK, label, narrow

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLATE = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5}
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])


def write_names(
    axes: "Axes", points: Floats, areas: Floats, names: list[str], *, dotted: bool
) -> None:
    """Each name on its shape or beside its disc, left out if it would cover an earlier one.

    `areas` are those of the discs. `dotted` marks each shape with a dot, and names that instead.
    """
    room = axes.get_position(original=True).size * axes.figure.bbox.size * 72 / axes.figure.dpi
    scale = (room / np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)).min()  # points a unit
    size = 7 if narrow(axes) else 8
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
    taken: list[Floats] = []
    for point, area, name in zip(points, areas, names, strict=True):
        text = label(name, 22)
        half = np.array([0.29 * size * len(text) + 1, 0.62 * size])
        beside = area or dotted
        gap = np.sqrt(area or 9) / 2 + 1 + half
        for offset in gap * _SIDES if beside else half * [(0, 0), (0, 0.8), (0, -0.8)]:
            centre = point * scale + offset
            if not any((abs(centre - box[0]) < half + box[1]).all() for box in taken):
                taken.append(np.array([centre, half]))
                axes.annotate(text, tuple(point), tuple(offset), size=size, bbox=_PLATE, **style)
                if dotted and not area:
                    axes.plot(*point, "o", color=INK, markersize=3, mec="white", mew=0.5, zorder=4)
                break


def scale_bar(axes: "Axes", corner: Floats, reach: float, say: Language) -> None:
    power = 10 ** np.floor(np.log10(reach / 4))
    km = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= reach / 4)
    axes.plot([corner[0], corner[0] + km], [corner[1]] * 2, "|-", color=INK, lw=1, clip_on=False)
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "bottom"}
    middle = (corner[0] + km / 2, corner[1])
    axes.annotate(f"{say.number(km)} km", middle, (0, 3), size=8, bbox=_PLATE, **style)
