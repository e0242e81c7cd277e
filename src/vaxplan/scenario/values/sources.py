"""The files that a scenario names, and the warnings that arise while it is read."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vaxplan.data import LabelledMatrix, Table, read_matrix, read_table
from vaxplan.data.people.matrix import matrix_of
from vaxplan.data.people.where import chosen_part
from vaxplan.errors import InputError
from vaxplan.i18n import Message
from vaxplan.scenario.schema.common import Matrix, Source
from vaxplan.scenario.validation import at
from vaxplan.storage.confinement import check_confined


@dataclass
class Sources:
    folder: Path
    paths: list[Path] = field(default_factory=list)
    _said: list[str] = field(default_factory=list)
    _read: list[Table | LabelledMatrix] = field(default_factory=list)

    def warn(self, text: str, /, **values: Any) -> None:
        """Keep a message, or a template with its values."""
        self._said.append(text if isinstance(text, Message) else Message(text, **values))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self._said, *(w for r in self._read for w in r.warnings)]))

    def table(self, source: Source) -> Table:
        table = read_table(self.path(source), **_options(source))
        self._read.append(table)
        if not source.where:
            return table
        with at("where"):
            return chosen_part(table, source.where)

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Drops the warnings about the files read inside, if that reading fails."""
        before = len(self._read)
        try:
            yield
        except InputError:
            del self._read[before:]
            raise

    def matrix(self, source: Matrix) -> LabelledMatrix:
        if source.where or source.name:
            return matrix_of(self.table(source), source.name, list(source.where or ()))
        matrix = read_matrix(self.path(source), **_options(source))
        self._read.append(matrix)
        return matrix

    def path(self, source: Source) -> Path:
        path = check_confined(self.folder / str(source.file))
        if not os.path.exists(path):  # perhaps written on Windows
            path = check_confined(self.folder / str(source.file).replace("\\", "/"))
        self.paths.append(path)
        return path if str(path) != "-" else path.absolute()  # never standard input


def _options(source: Source) -> dict[str, Any]:
    return {"sheet": source.sheet, "decimal": source.decimal, "encoding": source.encoding}
