"""What a result looks like, whichever way it is then shown: terminal, CSV or HTML."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Column:
    """`key` heads the CSV column, `title` the one people read. Text has no `style`."""

    key: str
    title: str
    style: str = ""
    missing: str = ""

    def format(self, value: Any) -> str:
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return self.missing
        if isinstance(value, str):
            return value
        if self.style.endswith("g") and 1e4 <= abs(value) < 1e15:
            return format(value, ",.0f")
        return format(value, self.style)


@dataclass(frozen=True)
class Table:
    """Written to `name`.csv; printed and put in the page too if `shown`."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    shown: bool = True

    def formatted(self, most: int) -> list[list[str]]:
        """The cells as text. Past `most` rows, the middle gives way to a row of dots."""
        rows = self.rows
        if len(rows) > most:
            rows = [*rows[: most // 2], ["..."] * len(self.columns), *rows[-(most // 2) :]]
        return [[c.format(v) for c, v in zip(self.columns, row, strict=True)] for row in rows]


@dataclass(frozen=True)
class Plot:
    """Written to `name`.png. `draw` fills an empty figure, and runs only when one is written."""

    name: str
    caption: str
    draw: Callable[["Figure"], None]


@dataclass(frozen=True)
class Report:
    title: str
    summary: Sequence[str] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    warnings: Sequence[str] = ()
    documents: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # file name to JSON
