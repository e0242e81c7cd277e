"""A plan's doses as the user edits them, and as they are carried into the next plan."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vaxplan.app.projects.project import Run
from vaxplan.app.projects.results import Doses
from vaxplan.arrays import Ints
from vaxplan.data import read_table
from vaxplan.errors import InputError
from vaxplan.report.document import Column, Table
from vaxplan.report.rendering.tables import to_csv
from vaxplan.scenario.values.labels import unmarked

FILE, EDITED = "doses.npy", "edited-doses.csv"
RULE_FILE, RULE = (
    "rule-doses.npy",
    "rule-doses.csv",
)  # of a rule that is advised in the plan's place


class Row(NamedTuple):
    week: int
    population: str
    age: str
    doses: float
    dose: int
    vaccine: str


def cell_key(*indices: int) -> str:
    return ",".join(map(str, indices))


def stored(run: Run, file: str = FILE) -> Ints:
    with suppress(OSError, ValueError, EOFError):
        doses, axes = np.load(run.folder / file, "r", allow_pickle=False), run.result.doses
        if axes and doses.shape[1:] == (len(axes.places), len(axes.ages), len(axes.streams)):
            return np.array(doses, np.int64)
    raise InputError("{file} is damaged. Make the plan again.", file=Path(file))


def edited(run: Run, edits: Mapping[str, int]) -> Ints:
    """[week, place, age, stream], with the edits that name a cell of it."""
    doses = stored(run)
    for key, count in edits.items():
        at = tuple(int(part) for part in key.split(",") if part.isdecimal())
        if len(at) == doses.ndim and all(i < n for i, n in zip(at, doses.shape, strict=True)):
            doses[at] = count
    return doses


def rows_of(doses: Ints, axes: Doses) -> Iterator[Row]:
    for week, place, age, stream in np.argwhere(doses).tolist():
        vaccine, dose = axes.streams[stream]
        count = int(doses[week, place, age, stream])
        yield Row(week + 1, axes.places[place], axes.ages[age], count, dose, vaccine)


def as_csv(rows: Iterable[Row], courses: bool = True) -> bytes:
    """Without `courses`, the columns of the dose and the vaccine are left out."""
    keys = Row._fields if courses else Row._fields[:4]
    table = Table("", "", [Column(key, key) for key in keys], [row[: len(keys)] for row in rows])
    return b"".join(to_csv(table))


def as_plan_file(doses: Ints, axes: Doses) -> bytes:
    """What `vaxplan simulate --plan` reads."""
    rows = (row if axes.named else row._replace(vaccine="") for row in rows_of(doses, axes))
    return as_csv(rows, courses=len(axes.streams) > 1)


def read_rows(path: Path) -> list[Row]:
    """A table of doses given. A column that it lacks takes the one value that it could have."""
    table = read_table(path)

    def numbers(name: str, usual: float | None = None) -> list[float]:
        if usual is not None and not table.has(name):
            return [usual] * len(table)
        values = table.numbers(name, whole=True)
        for row in np.flatnonzero(~(values >= 0))[:1]:
            raise InputError(
                "{place}: give a number, 0 or more.", place=table.place(int(row), name)
            )
        return list(values.tolist())

    def texts(name: str) -> list[str]:
        return list(map(unmarked, table.text(name))) if table.has(name) else [""] * len(table)

    table.find("population")
    weeks, numbered = map(int, numbers("week", 1)), map(int, numbers("dose", 1))
    columns = weeks, texts("population"), texts("age"), numbers("doses"), numbered, texts("vaccine")
    return [Row(*row) for row in zip(*columns, strict=True)]
