"""The error for bad input, and the pieces that its messages are made of."""

import difflib
import unicodedata
from collections.abc import Iterable


class InputError(ValueError):
    """Something the user supplied is wrong. The message gives place, value and remedy."""


def fold(text: str) -> str:
    """The form in which names are compared: no case, accents or extra spaces."""
    letters = unicodedata.normalize("NFKD", text)
    bare = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(bare.casefold().split())


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that it cannot drive a terminal."""
    return "".join(
        c.encode("unicode_escape").decode()
        if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs")
        else c
        for c in text
    )


def quote(value: object) -> str:
    """A user's value for a message: in double quotes, and cut if it is long."""
    text = str(value)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listing(values: Iterable[object], most: int = 8) -> str:
    """The first few values, quoted, and how many more there are."""
    items = list(values)
    shown = ", ".join(quote(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    folded = {fold(choice): choice for choice in choices}
    near = difflib.get_close_matches(fold(name)[:100], folded, n=1)
    return (
        f"Did you mean {quote(folded[near[0]])}?" if near else f"Use one of {listing(choices, 20)}."
    )
