"""Opening an uploaded table, and noting what the page can offer to choose from."""

from pathlib import Path
from typing import Any

from vaxplan.app.projects.settings import Upload
from vaxplan.app.tasks.job import Job
from vaxplan.data import Table, read_table
from vaxplan.errors import InputError

FILE_OPTIONS = ("sheet", "decimal", "encoding")
_MOST_COLUMNS, _MOST_VALUES, _MOST_IN_ALL = 200, 60, 1500


def file_options(upload: Upload) -> dict[str, Any]:
    return {key: upload.reading[key] for key in FILE_OPTIONS if key in upload.reading}


def open_table(job: Job, upload: Upload) -> Table:
    path, reading = job.project.path(upload.file or ""), job.result.reading
    if "sheet" in upload.reading:
        reading.sheets = _sheets(path) or [upload.reading["sheet"]]
    table = read_table(path, **file_options(upload))
    reading.columns, room = list(table.columns[:_MOST_COLUMNS]), _MOST_IN_ALL
    for column in reading.columns:
        cells = table.cells(column)
        if 1 < len(cells.labels) <= min(_MOST_VALUES, room, len(table) * 3 // 4):
            reading.values[column] = sorted(set(cells.texts()))
            room -= len(cells.labels)
    return table


def _sheets(path: Path) -> list[str]:
    try:
        read_table(path)
    except InputError as error:
        return [str(choice.value) for choice in error.choices if choice.keyword == "sheet"]
    return []
