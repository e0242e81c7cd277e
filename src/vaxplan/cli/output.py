"""Results to standard output; warnings and progress to standard error."""

import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from vaxplan.errors import InputError, printable
from vaxplan.i18n import COMMAND_LINE, Language, Message
from vaxplan.i18n.stored import marked
from vaxplan.report.document import Report, Table
from vaxplan.report.rendering.folder import write_report
from vaxplan.storage import json_pieces, write_files

TERMINAL_ROWS = 60
TERMINAL_WARNINGS = 40


_language = COMMAND_LINE


def speak(code: str) -> None:
    """Choose the language of everything that is printed or written from now on."""
    global _language
    _language = Language(code, iso_dates=code == "en", flags=True)


def spoken() -> str:
    """The code of the chosen language."""
    return _language.code


def worded(text: str) -> str:
    """A message in the chosen language, and safe to print."""
    return printable(_language.value(text))


def tell(message: str) -> None:
    print(worded(message), file=sys.stderr, flush=True)


def deliver(
    report: Report,
    document: Mapping[str, Any] | Iterator[bytes],
    *,
    as_json: bool,
    out: Path | None,
    inputs: Iterable[Path],
    figures: str = "png",
    brief: bool = False,
) -> None:
    """Print a result as tables or as JSON, and write its folder if one is asked for.

    The result is printed even if the folder cannot be written. A `document` too large to
    hold may come as the pieces of its JSON. A `brief` answer has no summary and no detailed table.
    """
    page, failure, warnings = None, None, list[str]()
    if out is not None:
        options: dict[str, Any] = {"lang": _language.code, "command": ["vaxplan", *sys.argv[1:]]}
        try:
            page = write_report(
                report, out, inputs, figures=figures, warn=warnings.append, fork=True, **options
            )
        except Exception as error:  # raised once the result is safe
            failure = error
    pieces = json_pieces(document) if isinstance(document, Mapping) else document
    if failure is not None and not as_json:
        warnings += _rescue(pieces)
    if as_json:
        sys.stdout.writelines(map(bytes.decode, pieces))
    else:
        for line in (
            report.title,
            report.alert,
            *report.answer,
            *(() if brief else report.summary),
        ):
            if line:
                print(worded(line))
        for table in report.tables:
            if table.terminal and not (brief and table.detail):
                _print_table(table)
        if brief and out is None:
            print(worded(Message("For the doses by age and place, add --details or --out FOLDER.")))
    sys.stdout.flush()
    for warning in report.warnings[:TERMINAL_WARNINGS]:
        tell(Message("Warning: {message}", message=marked(warning)))
    if len(report.warnings) > TERMINAL_WARNINGS:
        tell(
            Message(
                "The JSON output holds {count:,} more {count:warning|warnings}.",
                count=len(report.warnings) - TERMINAL_WARNINGS,
            )
        )
    for warning in warnings:
        tell(Message("Warning: {message}", message=warning))
    if failure is not None:
        raise failure
    if page is not None:
        tell(Message("Wrote {path}", path=str(page)))


def _rescue(pieces: Iterable[bytes]) -> list[str]:
    """Keep the whole result somewhere else, since the terminal shows only a part of it."""
    try:
        path = Path(tempfile.mkdtemp(prefix="vaxplan-"), "result.json")
        write_files({path: pieces})
    except (OSError, InputError):
        return []
    return [Message("The folder was not written. The result is saved in {path}", path=str(path))]


def _print_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    rows, long = table.shown_rows(), len(table.rows) > TERMINAL_ROWS
    if long:
        rows = [*rows[:10], ["..."] * len(table.columns), *rows[-10:]]
    columns, shown = table.brief(rows)
    for column in columns:
        title = Text(worded(column.title))
        grid.add_column(title, justify="right" if column.style else "left")
    for row in shown:
        cells = zip(columns, row, strict=True)
        grid.add_row(*(Text(printable(column.format(value, _language))) for column, value in cells))
    print(f"\n{worded(table.title)}")
    # Wide enough that no number is ever cut short to fit the window.
    Console(width=10_000, highlight=False).print(grid)
    if long:
        print(
            worded(
                Message(
                    "{total:,} rows in all: --out or --json gives every one.", total=len(table.rows)
                )
            )
        )
