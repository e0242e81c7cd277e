"""Writing a TOML file with comments."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from vaxplan.i18n import Language, Message

_WIDTH = 100


class Entry(NamedTuple):
    """A key and its value. With no key it is a comment, and `example` is shown commented out."""

    key: str = ""
    value: Any = None
    comment: Message | None = None
    guess: bool = False
    example: str = ""


def commented(sections: Mapping[str, Sequence[Entry]], say: Language) -> str:
    """The section with no name is the top of the file."""
    lines = []
    for section, entries in sections.items():
        lines += ["", f"[{section}]"] if section else []
        for key, value, comment, guess, example in entries:
            if comment:
                text = say(Message("GUESS: {text}", text=comment) if guess else comment)
                wrapped = textwrap.wrap(text, _WIDTH - 2, break_on_hyphens=False)
                lines += [f"# {line}" for line in wrapped]
            lines += [f"# {example}"] if example else []
            lines += _assignment(key, value) if key else []
    return "\n".join(lines) + "\n"


def _assignment(key: str, value: Any) -> list[str]:
    line = f"{key} = {_literal(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return [line]
    rows: list[str] = []
    for each in value:
        item = f" {_literal(each)},"
        if not rows or isinstance(each, list) or len(rows[-1] + item) > _WIDTH:
            rows.append(" ")
        rows[-1] += item
    return [f"{key} = [", *rows, "]"]


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_literal(own)}" for key, own in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if isinstance(value, str | bool):  # JSON writes these as TOML does, but for one character
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return f"{value:_}"
