"""What the figures and tables of every command have in common."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vaxplan.arrays import Floats
from vaxplan.report.document import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COUNT = ",.0f"
_NAMED_LINES = 9
_COLOURS = ("C0", "C1", "C2", "C3", "C4", "C5", "C6", "C8", "C9")  # without the grey


class Rows(Sequence[Sequence[Any]]):
    """A frame's rows, made only when they are looked at."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def __len__(self) -> int:
        return len(self._frame)

    def __iter__(self) -> Any:
        return self._frame.itertuples(index=False, name=None)

    def __getitem__(self, index: Any) -> Any:
        part = self._frame.iloc[index]
        return list(Rows(part)) if isinstance(index, slice) else tuple(part)


def frame_table(
    name: str, title: str, frame: pd.DataFrame, columns: Sequence[Column] | None = None
) -> Table:
    """A frame as a table. Without `columns`, all of it goes to the CSV file and none is shown."""
    if columns is None:
        return Table(name, title, [Column(key, key) for key in frame], Rows(frame), shown=False)
    return Table(name, title, columns, Rows(frame[[column.key for column in columns]]))


def count_axis(axes: "Axes") -> None:
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")


def named_lines(axes: "Axes", x: Any, lines: Floats, names: Sequence[str], rank: Floats) -> None:
    """One line a column: those of highest rank in colour and named, the others grey."""
    order = np.argsort(-rank, kind="stable")
    top, rest = np.sort(order[:_NAMED_LINES]), order[_NAMED_LINES:]
    handles = [
        axes.plot(x, lines[:, i], color=c, zorder=3)[0] for i, c in zip(top, _COLOURS, strict=False)
    ]
    labels = [names[i][:30] for i in top]
    if len(rest):
        shown = rest[:: -(-len(rest) // 200)]
        handles += axes.plot(x, lines[:, shown], color="0.75", linewidth=0.7)[:1]
        labels.append(f"{len(rest):,} others")
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1))
