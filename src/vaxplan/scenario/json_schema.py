"""A scenario's keys as a JSON Schema, for editors. It checks each value's form alone."""

from typing import Any

from vaxplan.scenario.schema import Document

_NUMBER, _TEXT, _TABLE = {"type": "number"}, {"type": "string"}, {"type": "object"}
_VALUES = [_NUMBER, {"type": "array", "items": _NUMBER}, _TABLE]
_ROWS = {"type": "array", "items": {"type": "array", "items": _NUMBER}}
_NAMES = {"type": "array", "items": {"type": ["string", "integer"]}}
# The forms that a key takes besides those of its type, which are converted before it is checked.
_ALSO = {
    **dict.fromkeys(("contacts", "mobility", "size_by_age", "MixingSection.beta"), (_TEXT, _ROWS)),
    "by_group": (_TEXT, _ROWS),
    "deliveries": (_TEXT,),
    "doses_given": (_TEXT,),
    "infectious": (_NAMES,),
    "names": (_NAMES,),
    "ineligible": (_TEXT, _NAMES),
}
_UNTYPED = {"objective": [_TEXT, _TABLE], "TransitionRow.rate": [_NUMBER, _TEXT]}


def json_schema() -> dict[str, Any]:
    schema = Document.model_json_schema()
    for name, section in ({"Document": schema} | schema["$defs"]).items():
        section.pop("description", None)
        for key, field in section["properties"].items():
            section["properties"][key] = _as_written(name, key, field)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "vaxplan scenario",
        "required": ["format", "days"],  # a fit can supply the disease and the populations
    }


def _as_written(section: str, key: str, field: dict[str, Any]) -> dict[str, Any]:
    field.pop("title", None)
    default = field.pop("default", None)
    forms = [form for form in field.get("anyOf", [field]) if form.get("type") != "null"]
    if forms == [{}]:
        forms = _UNTYPED.get(key) or _UNTYPED.get(f"{section}.{key}") or _VALUES
    forms = [*forms, *(_ALSO.get(key) or _ALSO.get(f"{section}.{key}", ()))]
    shown = {} if default is None or isinstance(default, dict | list) else {"default": default}
    return (forms[0] if len(forms) == 1 else {"anyOf": forms}) | shown
