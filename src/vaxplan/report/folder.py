"""A report as a folder of CSV tables, PNG figures, JSON documents and one page."""

import base64
import csv
import io
import math
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from vaxplan.report.document import Plot, Report, Table
from vaxplan.storage import to_json, write_files

PAGE_ROWS = 200
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a "$" in a user's name stays a "$"
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "date.converter": "concise",
}


def write_report(report: Report, folder: Path, inputs: Iterable[Path]) -> None:
    images = {plot.name: _png(plot) for plot in report.plots}
    files = {f"{table.name}.csv": _csv(table) for table in report.tables}
    files |= {f"{name}.png": image for name, image in images.items()}
    files |= {name: to_json(document).encode() for name, document in report.documents.items()}
    pages = jinja2.Environment(loader=jinja2.PackageLoader("vaxplan.report", "."), autoescape=True)
    page = pages.get_template("page.html").render(
        report=report,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        files=sorted(files),
        most=PAGE_ROWS,
    )
    files["report.html"] = page.encode(errors="replace")
    write_files({folder / name: content for name, content in files.items()}, inputs)


def _png(plot: Plot) -> bytes:
    image = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(9, 5), layout="constrained")
        plot.draw(figure)
        figure.savefig(image, format="png", dpi=120)
    return image.getvalue()


def _csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_cell(column.key) for column in table.columns)
    writer.writerows([_cell(value) for value in row] for row in table.rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")  # Excel needs the mark


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return None if isinstance(value, float) and not math.isfinite(value) else value
