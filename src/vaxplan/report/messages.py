"""Warnings in the reader's language.

They are made in English all over the package and stored so in JSON. Here each is matched against
the catalogues' `[[warning]]` templates, and its variable parts are translated in turn.
"""

import re
import string
from functools import cache, lru_cache

from vaxplan.report import catalogue
from vaxplan.report.language import Language

_NUMBER = re.compile(r"[-+]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?%?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_LONGEST = 2_000


@cache
def _templates() -> list[tuple[list[str], re.Pattern[str], catalogue.Entry]]:
    """Those with the most fixed text first, since they are the surest match."""
    found = []
    for entry in catalogue.warning_entries():
        pieces = list(string.Formatter().parse(entry["en"]))
        pattern = "".join(
            re.escape(literal) + (f"(?P<{name}>.*?)" if name else "")
            for literal, name, _, _ in pieces
        )
        found.append(([piece[0] for piece in pieces], re.compile(pattern, re.DOTALL), entry))
    return sorted(found, key=lambda template: -sum(map(len, template[0])))


@lru_cache(maxsize=4096)
def translate(message: str, say: Language) -> str | None:
    """None if no template matches."""
    if say.code == "en":
        return message
    if len(message) > _LONGEST:
        return None
    for literals, pattern, entry in _templates():
        if all(piece in message for piece in literals) and (match := pattern.fullmatch(message)):
            return entry[say.code].format_map(
                {name: _part(part, say) for name, part in match.groupdict().items()}
            )
    return None


def _part(part: str, say: Language) -> str:
    if _DATE.fullmatch(part):
        return say.time(part)
    return say.marks(part) if _NUMBER.fullmatch(part) else part


def marked(message: str, say: Language) -> str:
    """The translation, or else the English with a note that says so."""
    return translate(message, say) or say("page.in_english", message=str(message))
