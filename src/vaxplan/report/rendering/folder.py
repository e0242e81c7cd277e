"""A report as a folder of CSV tables, figures, JSON documents and one page."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from vaxplan.errors import InputError, listing
from vaxplan.i18n import Language, Message
from vaxplan.report.document import Report
from vaxplan.report.language import language_code
from vaxplan.report.rendering.ownership import PAGE, Ownership
from vaxplan.storage import json_pieces
from vaxplan.storage.files import spare_inputs
from vaxplan.storage.folders import drafting

FORMATS = ("png", "svg", "pdf")


def figure_format(name: str) -> str:
    found = str(name).strip().lower().removeprefix(".")
    if found not in FORMATS:
        raise InputError(
            '{--figures}: {name:q} is not a format. Use "png", "svg" or "pdf".', name=name
        )
    return found


def check_folder(folder: Path, names: Sequence[str] = (), inputs: Iterable[Path] = ()) -> None:
    """Raise now what writing a page and these files would raise. Nothing is left behind."""
    spare_inputs([folder / name for name in names], inputs)
    with drafting(folder):
        Ownership(folder).check(dict.fromkeys([PAGE, *names]))


def write_report(
    report: Report,
    folder: Path,
    inputs: Iterable[Path] = (),
    *,
    lang: str = "en",
    figures: str = "png",
    command: Sequence[str] = (),
    warn: Callable[[Message], None] = lambda _: None,
    fork: bool = False,
) -> Path:
    """Replace the folder's earlier result of this kind, wholly or not at all. Gives the page.

    Options are named as flags if there is a `command`, and else as Python's keywords. `warn`
    is told, as the page is, of any earlier files that had to stay. With `fork`, a second
    process may share the drawing.
    """
    from vaxplan.report.rendering.figures import NARROW, render
    from vaxplan.report.rendering.page import Images, page
    from vaxplan.report.rendering.second_process import begun
    from vaxplan.report.rendering.tables import to_csv

    say, suffix = Language(language_code(lang), flags=bool(command)), figure_format(figures)
    inputs = list(dict.fromkeys([*report.inputs, *inputs]))
    tables = {f"{t.name}.csv": t for t in (*report.tables, *report.data) if t.csv}
    plots = {f"{plot.name}.{suffix}": plot for plot in report.plots}
    files = [*tables, *report.attachments, *report.documents, *plots]
    spare_inputs([folder / name for name in (*files, PAGE)], inputs)
    # One drawing serves both the page and the file. That for a phone has its own layout.
    drawings = [
        partial(render, plot, say, dict.fromkeys(("svg", suffix) if plot.shown else (suffix,)))
        for plot in plots.values()
    ]
    drawings += [partial(render, p, say, ["svg"], NARROW) for p in plots.values() if p.shown]
    with begun(drawings, fork) as finish_drawing, drafting(folder) as draft:
        for name, table in tables.items():
            draft.add(name, to_csv(table))
        for name, make in report.attachments.items():
            draft.add(name, make(say))
        for name, document in report.documents.items():
            draft.add(name, json_pieces(document() if callable(document) else document))
        drawn = finish_drawing()
        narrow, images = iter(drawn[len(plots) :]), {}
        for (name, plot), wide in zip(plots.items(), drawn, strict=False):
            draft.add(name, wide[-1])
            if plot.shown:
                images[plot.name] = Images(wide[0], *next(narrow))
        earlier = Ownership(folder)
        earlier.check({**draft.digests, PAGE: None})
        stale, kept = earlier.leftovers(files, inputs)
        if kept:
            warning = Message(
                "These files are from an earlier run, and were kept because they have been edited "
                "or are inputs: {names}.",
                names=listing(kept),
            )
            report = replace(report, warnings=[*report.warnings, warning])
        html = page(report, say, images, files=sorted(files), inputs=inputs, command=command)
        draft.add(PAGE, html.encode(errors="replace") + earlier.record(draft.digests, kept))
        draft.commit(stale)
    if kept:
        warn(warning)
    return folder / PAGE
