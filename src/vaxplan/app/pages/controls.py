"""Form controls. Each names its field in `data-field`, which is all that the script needs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from htmltools import Tag, TagChild, tags

from vaxplan.app.forms.fields import field_at
from vaxplan.app.pages.view import View, control_id
from vaxplan.app.projects import uploads
from vaxplan.data.boundaries import limits as boundary_limits
from vaxplan.i18n import Language

_KEYBOARDS = {"whole": "numeric", "number": "decimal", "percent": "decimal"}


def _value(view: View, path: str, key: str | None) -> Any:
    value = view.full.at(path)
    return value if key is None else value.get(key)


def _marks(name: str, path: str, key: str | None, error: str | None, hint: str) -> dict[str, Any]:
    about = [f"{name}-error"] * bool(error) + [f"{name}-hint"] * bool(hint)
    return {
        "id": name,
        "data-field": path,
        "data-key": key,
        "data-shiny-no-bind-input": "",
        "aria-invalid": "true" if error else None,
        "aria-describedby": " ".join(about) or None,
    }


def _about(name: str, error: str | None, hint: str) -> list[TagChild]:
    return [
        tags.p(error, id=f"{name}-error", class_="error", role="alert") if error else None,
        tags.p(hint, id=f"{name}-hint", class_="hint") if hint else None,
    ]


def _framed(view: View, path: str, key: str | None, label: str, control: Tag) -> Tag:
    field, name, say = field_at(path), control_id(path, key), view.say
    error, hint = view.errors.get(name), "" if label else say.text(field.hint)
    guess = key is None and field.guess and view.settings.at(path) is None
    control.attrs.update(_marks(name, path, key, error, hint))
    return tags.div(
        tags.label(
            say.text(label or field.label),
            [" ", tags.span(say("a guess"), class_="guess")] if guess else None,
            for_=name,
        ),
        control,
        tags.div(_about(name, error, hint)),
        class_="field",
        id=f"{name}-field",
    )


def entry(view: View, path: str, key: str | None = None, label: str = "") -> Tag:
    field, refused = field_at(path), view.tab.refused.get(control_id(path, key))
    text = refused.typed if refused else field.show(_value(view, path, key), view.say)
    control = tags.input(
        type="text", value=text, inputmode=_KEYBOARDS.get(field.kind), autocomplete="off"
    )
    return _framed(view, path, key, label, control)


def cell(view: View, path: str, key: str, value: int, label: str, changed: bool) -> list[TagChild]:
    """An entry in a table, whose headers stand for its label."""
    name = control_id(path, key)
    refused = view.tab.refused.get(name)
    control = tags.input(
        _marks(name, path, key, refused and refused.error, ""),
        type="text",
        value=refused.typed if refused else field_at(path).show(value, view.say),
        inputmode="numeric",
        autocomplete="off",
        aria_label=label,
        class_="changed" if changed else None,
    )
    return [control, *_about(name, refused and refused.error, "")]


def _options(say: Language, options: Mapping[str, str], chosen: str) -> list[Tag]:
    return [
        tags.option(say.value(words), value=value, selected=value == chosen)
        for value, words in options.items()
    ]


def choice(
    view: View, path: str, options: Mapping[str, str], key: str | None = None, label: str = ""
) -> Tag:
    chosen = _value(view, path, key) or ""
    known = {**options, chosen: options.get(chosen, chosen)} if chosen else options
    return _framed(view, path, key, label, tags.select(_options(view.say, known, chosen)))


def looking(view: View, name: str, label: str, options: Mapping[str, str] | None, now: str) -> Tag:
    """A control that changes what this tab shows, and nothing in the project."""
    marks: dict[str, Any] = {
        "id": f"look-{name}",
        "data-look": name,
        "data-shiny-no-bind-input": "",
    }
    control = (
        tags.input(marks, type="search", value=now)
        if options is None
        else tags.select(marks, _options(view.say, options, now))
    )
    return tags.div(tags.label(label, for_=marks["id"]), control, class_="field")


def _box(kind: str, words: TagChild, on: bool, marks: dict[str, Any]) -> Tag:
    return tags.label(tags.input(marks, type=kind, checked=on), tags.span(words), class_="box")


def radios(view: View, path: str, options: Mapping[str, str]) -> Tag:
    field, name, say = field_at(path), control_id(path), view.say
    value = view.full.at(path)
    chosen = f"{value:g}" if isinstance(value, int | float) else value
    boxes = [
        _box(
            "radio",
            say.text(words),
            each == chosen,
            _marks(f"{name}-{each}", path, None, None, "") | {"name": name, "value": each},
        )
        for each, words in options.items()
    ]
    legend = tags.legend(say.text(field.label))
    return tags.fieldset(
        legend, tags.div(boxes, class_="cards"), _about(name, view.errors.get(name), "")
    )


def flag(view: View, path: str) -> Tag:
    field, name = field_at(path), control_id(path)
    hint, marks = view.say.text(field.hint), _marks(name, path, None, None, field.hint)
    box = _box("checkbox", view.say.text(field.label), bool(view.full.at(path)), marks)
    return tags.div(box, _about(name, None, hint), class_="field wide")


def members(view: View, path: str, keys: list[str], legend: str = "") -> Tag:
    held, name = view.full.at(path) or (), control_id(path)
    boxes = [
        _box(
            "checkbox",
            view.say.text(key),
            key in held,
            _marks(control_id(path, key), path, key, None, ""),
        )
        for key in keys
    ]
    return tags.fieldset(
        tags.legend(legend or view.say.text(field_at(path).label)),
        tags.div(boxes, class_="boxes"),
        _about(name, view.errors.get(name), ""),
    )


def drop_zone(say: Language, path: str, project: str, held: str | None, error: str | None) -> Tag:
    """The file input covers the zone, so a file can be dropped anywhere on it."""
    field, name = field_at(path), control_id(path)
    most = boundary_limits.FILE_BYTES if path == "where.boundaries" else uploads.MOST_BYTES
    hint = say("{hint} Up to {most} MB.", hint=field.hint, most=most // 10**6)
    control = tags.input(
        _marks(name, path, None, error, hint),
        type="file",
        data_project=project,
        data_most=str(uploads.MOST_BYTES),
        data_too_large=say(uploads.TOO_LARGE),
        data_failed=say("The file could not be copied. Close it in other programs, and try again."),
    )
    words = say(
        "Drop a newer file here, or click to choose"
        if held
        else "Drop a file here, or click to choose"
    )
    zone = tags.div(
        control,
        tags.strong(Path(held).name) if held else None,
        tags.span(words, class_="invite", data_sending=say("Copying the file…")),
        class_="drop held" if held else "drop",
        id=f"{name}-zone",
    )
    remove = button(say("Remove the file"), "detach", path, "quiet") if held else None
    label = tags.label(say(field.label), for_=name)
    return tags.div(
        label, zone, _about(name, error, hint), remove, class_="field wide", id=f"{name}-field"
    )


def upload(view: View, path: str, error: str | None = None) -> Tag:
    error = view.errors.get(control_id(path)) or error
    return drop_zone(view.say, path, view.project.folder.name, view.settings.at(path), error)


def button(
    words: TagChild, action: str, value: str = "", style: str = "", off: bool = False
) -> Tag:
    """One that is `off` can still be reached, so that the keyboard does not lose its place."""
    return tags.button(
        words,
        type="button",
        id=control_id(f"do.{action}", value if not value.isalnum() and value else None)
        + (f"-{value}" if value.isalnum() else ""),
        data_do=action,
        data_value=value,
        class_=f"button {style}".strip(),
        aria_disabled="true" if off else None,
    )


def setter(words: str, path: str, key: str | None, value: str) -> Tag:
    """A button that gives an answer."""
    marks: dict[str, Any] = {
        "data-field": path,
        "data-key": key,
        "data-value": value,
        "data-do": "answer",
    }
    return tags.button(marks, words, type="button", class_="button chip")
