"""The error for bad input, and the pieces that its messages are made of."""

import difflib
import itertools
import math
import unicodedata
from collections.abc import Iterable
from typing import Any

from vaxplan.i18n import Message, Option, Place, quote

__all__ = ["InputError", "fold", "listing", "printable", "quote", "suggest"]

LONGEST_OFFERED = 250
MOST_CHOICES = 100


class InputError(ValueError):
    """Something the user supplied is wrong. The message gives place, value and remedy.

    Args:
        message: The English text, or a template with a `{name}` for each of the values.
        **values: What fills the template.

    Example:
        >>> try:
        ...     vaxplan.Scenario(days=-1)
        ... except vaxplan.InputError as error:
        ...     print(error.place.key, error.message.translated("pt"))
    """

    def __init__(self, message: str = "", /, **values: Any) -> None:
        for name, value in values.items():
            if isinstance(value, float) and not math.isfinite(value):
                values[name] = str(value)  # a report would show a dash for it
        super().__init__(message if isinstance(message, Message) else Message(message, **values))

    @property
    def message(self) -> Message:
        """The text. Its `translated("pt")` gives it in Portuguese."""
        return self.args[0]

    @property
    def place(self) -> Place:
        """Where the fault is: its `file`, `section`, `key`, `line`, `column` and `option`."""
        return self.message.place

    @property
    def choices(self) -> tuple[Option, ...]:
        """If a file can be read in several ways, each way as an option's `keyword` and `value`."""
        return self.message.choices


def ways(name: str, values: Iterable[object]) -> list[Option]:
    """The option with each of these values, as an error's `settled_by`."""
    return [Option(name, value) for value in itertools.islice(values, MOST_CHOICES)]


def fold(text: str) -> str:
    """The form in which names are compared: no case, accents or extra spaces."""
    if text.isascii():
        return " ".join(text.lower().split())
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


def listing(values: Iterable[object], most: int = 8) -> str:
    """The first few values, quoted, and how many more there are."""
    items = list(values)
    shown = ", ".join(quote(item) for item in items[:most])
    if len(items) <= most:
        return shown
    return Message("{shown} and {count:,} more", shown=shown, count=len(items) - most)


def offer(name: str) -> str:
    """A name for the user to type, so quoted whole where `quote` would cut it."""
    return f'"{name}"' if len(name) <= LONGEST_OFFERED else quote(name)


def abridges(short: str, name: str) -> bool:
    """Whether `short` is a long name as a message shows it, with its end cut off."""
    return short.endswith("...") and quote(name) == f'"{short}"'


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    folded = {fold(choice): choice for choice in choices}
    if near := difflib.get_close_matches(fold(name)[:100], folded, n=1):
        return Message("Did you mean {name}?", name=offer(folded[near[0]]))
    return Message("Use one of {choices}.", choices=listing(choices, 20))
