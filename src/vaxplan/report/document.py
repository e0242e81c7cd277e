"""What a result looks like, whichever way and in whichever language it is then shown.

Each piece of text is a `Message`, which is translated, or the user's own `str`, which is not.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vaxplan.i18n import Language

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Document = Mapping[str, Any]
WHOLE_ROWS = 40  # a longer table opens with its first rows, and has a search box


@dataclass(frozen=True)
class Column:
    """`key` heads the CSV column, `title` the one people read. Words have no `style`."""

    key: str
    title: str
    style: str = ""
    missing: str = ""
    page_only: bool = False

    def format(self, value: Any, say: Language) -> str:
        return say.value(value, self.style, self.missing)


@dataclass(frozen=True)
class Table:
    """Written to `name`.csv if `csv`. `marked` is the row that the page highlights.

    A long table is shown with the largest values of the column `rank` first.
    """

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    terminal: bool = False
    csv: bool = True
    note: str = ""
    marked: int | None = None
    rank: int | None = None
    detail: bool = False  # a `terminal` table that a brief answer leaves out

    def shown_rows(self) -> Sequence[Sequence[Any]]:
        if (rank := self.rank) is None or len(self.rows) <= WHOLE_ROWS:
            return self.rows
        return sorted(self.rows, key=lambda row: -row[rank])

    def brief(self, rows: Iterable[Sequence[Any]]) -> tuple[list[Column], Iterable[Sequence[Any]]]:
        """The columns that are not for the page alone, and their cells in these rows."""
        kept = [not column.page_only for column in self.columns]
        cells = rows if all(kept) else (list(compress(row, kept)) for row in rows)
        return list(compress(self.columns, kept)), cells


@dataclass(frozen=True)
class Plot:
    """`draw` fills empty axes, `height` inches high, and runs only when a figure is wanted."""

    name: str
    caption: str
    draw: Callable[["Axes", Language], None]
    height: float = 3.8
    shown: bool = True  # in the page, as well as in its own file
    narrow_height: float | None = None  # on a phone, for a drawing that must keep its shape


@dataclass(frozen=True)
class Fact:
    label: str
    value: Any
    style: str = ",.0f"


@dataclass(frozen=True)
class Headline:
    """The number that leads the page. `key` is its dotted path in the command's JSON."""

    label: str
    value: float | None
    key: str
    style: str = ",.0f"


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[str | Table | Plot]


@dataclass(frozen=True, kw_only=True)
class Report:
    title: str
    kind: str = ""  # what sort of report it is, where the title does not say
    alert: str | None = None  # why the answer should not be taken as it stands
    answer: Sequence[str] = ()  # two plain sentences
    headline: Headline | None = None
    facts: Sequence[Fact] = ()  # beside the headline
    summary: Sequence[str] = ()  # for the terminal, in place of the page's detail
    sections: Sequence[Section] = ()
    cover: bool = False  # whether the warnings and the first section complete a page of their own
    main_plot: str = ""  # what `plot()` draws, if not the first
    warnings: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    seed: int | None = None
    inputs: Sequence[Path] = ()
    data: Sequence[Table] = ()  # written as CSV, and not shown
    documents: Mapping[str, Document | Callable[[], Document]] = field(default_factory=dict)
    attachments: Mapping[str, Callable[[Language], bytes | Iterable[bytes]]] = field(
        default_factory=dict
    )

    @property
    def tables(self) -> list[Table]:
        return [part for s in self.sections for part in s.parts if isinstance(part, Table)]

    @property
    def plots(self) -> list[Plot]:
        return [part for s in self.sections for part in s.parts if isinstance(part, Plot)]
