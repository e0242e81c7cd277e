"""Putting an answer or an upload into a project's settings."""

from pathlib import Path
from typing import Any

from vaxplan.app.forms.fields import field_at
from vaxplan.app.projects import uploads
from vaxplan.app.projects.defaults import with_defaults
from vaxplan.app.projects.project import Project
from vaxplan.app.projects.settings import Settings, Upload
from vaxplan.app.projects.workspace import EXAMPLE, EXAMPLE_CASES
from vaxplan.i18n import Language

_OF_THE_EXAMPLE = ("where.country", "where.source", "outbreak.source")  # with others, it is no more


def answer(project: Project, path: str, key: str | None, typed: Any, say: Language) -> None:
    """With a `key`, the field is a list that holds it or not, or a table with an entry for it."""
    field = field_at(path)
    if field.kind == "file":
        raise KeyError(path)  # only an upload may name a file
    with project.changing() as settings:
        if key is None:
            before = settings.at(path)
            settings.put(path, field.read(typed, say))
            if path == "outbreak.disease" and settings.at(path) != before:
                _forget_disease(settings)
            if path in ("where.country", "where.source") and before not in (
                None,
                settings.at(path),
            ):
                _forget_places(settings)
            if path in _OF_THE_EXAMPLE and settings.at(path) != before:
                _leave_example(settings)
        elif path == "edits":
            plan, _, cell = key.partition(":")
            _enter(settings.edits.setdefault(plan, {}), cell, field.read(typed, say))
        elif isinstance(entries := settings.at(path), dict):
            _enter(entries, key, field.read(typed, say) if field.kind != "text" else str(typed))
        else:
            members = with_defaults(settings, ()).at(path) or []
            settings.put(path, [each for each in members if each != key] + [key] * bool(typed))


def _enter(entries: dict[str, Any], key: str, value: Any) -> None:
    if value in (None, ""):
        entries.pop(key, None)
    else:
        entries[key] = value


def _forget_places(settings: Settings) -> None:
    """Many countries have a "Northern", and what was said of one must not pass for another's."""
    settings.where.left_out = []
    settings.outbreak.cases_by_place, settings.outbreak.matches = {}, {}


def _leave_example(settings: Settings) -> None:
    """Its invented answers must not pass for the user's own, so they go back to being guesses."""
    if settings.example:
        settings.example = False
        for path, invented in EXAMPLE.items():
            if settings.at(path) == invented:
                settings.put(path, None)
        if settings.outbreak.file == EXAMPLE_CASES:
            settings.outbreak.file, settings.outbreak.reading = None, {}


def _forget_disease(settings: Settings) -> None:
    """One disease's figures must not pass for another's."""
    for name in ("reporting_low", "reporting_high", "r0_low", "r0_high", "immune", "immune_days"):
        settings.put(f"outbreak.{name}", None)
    settings.supply.order = None
    for product in settings.supply.products:
        product.efficacy = product.second_efficacy = product.two_doses = None
        product.eligible = product.interval = product.deadline = product.delay = None


def attach(project: Project, path: str, upload: tuple[Path, str] | None) -> None:
    """Keep a file, given with its name, as a field's answer, or remove the one that is there.

    Next week's case file is read as this week's was, but its kind is asked again.
    Removing a file forgets how it was read.
    """
    if field_at(path).kind != "file":
        raise KeyError(path)
    with project.changing() as settings:
        settings.put(path, upload and uploads.keep(project, *upload))
        part = settings.at(path.rpartition(".")[0])
        if path.endswith(".file") and isinstance(part, Upload):
            part.reading.pop("end", None)
            if upload is None:
                part.reading, part.rows = {}, []
        if path == "outbreak.file":
            outbreak = settings.outbreak
            outbreak.leave_rest = False
            _leave_example(settings)
            outbreak.reading.pop("kind", None)
            # A file with no names in it gives no sign that it is of the same place as the last.
            outbreak.matches = {k: v for k, v in outbreak.matches.items() if k and upload}
        if path == "supply.given":
            settings.supply.given_until = None
        uploads.drop_unused(project, settings)
