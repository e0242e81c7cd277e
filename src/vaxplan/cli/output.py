"""Results to standard output; warnings and progress to standard error."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from vaxplan.errors import printable
from vaxplan.report.document import Report, Table
from vaxplan.storage import to_json

TERMINAL_ROWS = 60


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def deliver(
    report: Report,
    document: Mapping[str, Any],
    *,
    as_json: bool,
    out: Path | None,
    inputs: Iterable[Path],
) -> None:
    """Print a result as tables or as JSON, and write its folder if one is asked for."""
    if out is not None:
        from vaxplan.report.folder import write_report

        write_report(report, out, inputs)
    if as_json:
        sys.stdout.write(to_json(document))
    else:
        print(printable(report.title))
        for line in report.summary:
            print(printable(line))
        for table in report.tables:
            if table.shown:
                _print_table(table)
    sys.stdout.flush()
    for warning in report.warnings:
        tell(f"Warning: {warning}")
    if out is not None:
        tell(f"Wrote {out / 'report.html'}")


def _print_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in table.columns:
        grid.add_column(Text(printable(column.title)), justify="right" if column.style else "left")
    for row in table.formatted(TERMINAL_ROWS):
        grid.add_row(*(Text(printable(cell)) for cell in row))
    print(f"\n{printable(table.title)}")
    # Wide enough that no number is ever cut short to fit the window.
    Console(width=10_000, highlight=False).print(grid)
    if len(table.rows) > TERMINAL_ROWS:
        print(f"{len(table.rows):,} rows in all: --out or --json gives every one.")
