"""The reports' words in each language, read from words/TOPIC.toml."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).with_name("words")
Entry = Mapping[str, str]  # language to template


@cache
def _topic(name: str) -> dict[str, Any]:
    return tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def topics() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


@cache
def entries(topic: str) -> dict[str, Entry]:
    """A topic's entries, each under its whole dotted key."""
    return dict(_flatten(topic, _topic(topic)))


def _flatten(key: str, table: Mapping[str, Any]) -> Iterator[tuple[str, Entry]]:
    if any(isinstance(value, str) for value in table.values()):
        yield key, table
        return
    for name, inner in table.items():
        if isinstance(inner, Mapping):
            yield from _flatten(f"{key}.{name}", inner)


def find(key: str) -> Entry | None:
    return entries(key.partition(".")[0]).get(key)


def templates(kind: str) -> list[Entry]:
    """Every `[[warning]]` or `[[phrase]]`: English that is made elsewhere, and its translation."""
    return [entry for topic in topics() for entry in _topic(topic).get(kind, ())]
