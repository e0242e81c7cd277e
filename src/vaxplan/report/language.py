"""Words, numbers and dates in the reader's language."""

import datetime
import math
import string
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vaxplan.errors import InputError, quote
from vaxplan.report import catalogue

LOCALES = {"en": "en_GB", "pt": "pt_BR"}
_SPELLINGS = {"en": "en", "en-gb": "en", "en-us": "en", "pt": "pt", "pt-br": "pt"}


class Text:
    """A catalogue's words, and the values for their placeholders. A plain `str` is the user's."""

    def __init__(self, key: str, /, **values: Any) -> None:
        self.key, self.values = key, values

    def __str__(self) -> str:
        return ENGLISH(self)


class Remark(str):
    """A sentence made in English by another layer, to be translated as the warnings are."""


Words = str | Text


def term(group: str, name: str) -> Words:
    """The words for one of a group of names, or the name itself if the catalogue has none."""
    return Text(f"{group}.{name}") if catalogue.find(f"{group}.{name}") else name


def language_code(name: str) -> str:
    code = _SPELLINGS.get(str(name).strip().lower().replace("_", "-"))
    if code is None:
        raise InputError(
            f'--lang: {quote(name)} is not a language of the reports. Use "en" or "pt".'
        )
    return code


@dataclass(frozen=True)
class Language:
    """Call it with a `Text`, or with a key and its values, to get the words."""

    code: str
    iso_dates: bool = False

    def __call__(self, words: Words, /, **values: Any) -> str:
        text = words if isinstance(words, Text) else Text(words, **values)
        entry = catalogue.find(text.key)
        if entry is None:
            raise KeyError(text.key)
        return "".join(
            literal + ("" if name is None else self.value(text.values[name], style or ""))
            for literal, name, style, _ in string.Formatter().parse(entry[self.code])
        )

    @property
    def locale(self) -> str:
        return LOCALES[self.code]

    def value(self, value: Any, style: str = "", missing: Words = "–") -> str:  # noqa: RUF001
        """Anything that can stand in a cell or a sentence. A `str` is left as it is."""
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return self.value(missing)
        if isinstance(value, Text):
            return self(value)
        if isinstance(value, Remark):
            from vaxplan.report.messages import marked

            return marked(value, self)
        if "|" in style:
            return style.split("|")[value != 1]
        if style == "time":
            return self.time(value)
        if isinstance(value, str):
            return value
        if style == ";":
            return "; ".join(map(self.value, value))
        if isinstance(value, list | tuple):
            from babel.lists import format_list

            return format_list([self.value(item, style) for item in value], locale=self.locale)
        return self.number(value, style)

    def number(self, value: float, style: str = ",.10g") -> str:
        """`style` is a format spec. Large numbers are written out, and zero has no sign."""
        if style.endswith("g") and 1 <= abs(value) < 1e15 and "e" in format(value, style):
            style = ",.0f"
        text = format(value, style)
        if text[0] in "+-" and not text.strip("+-0.%"):
            text = text[1:]
        return self.marks(text)

    def marks(self, number: str) -> str:
        """A number written in English, with this language's decimal and thousands marks."""
        return number if self.code == "en" else number.translate(self._marks)

    @cached_property
    def _marks(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        return {ord("."): get_decimal_symbol(self.locale), ord(","): get_group_symbol(self.locale)}

    def time(self, time: Any, pattern: str = "medium") -> str:
        """A date, an ISO date or a number. Other text is left as it is."""
        if isinstance(time, str):
            try:
                time = datetime.date.fromisoformat(time)
            except ValueError:
                return time
        if not isinstance(time, datetime.date):
            return self.number(time, ".10g")
        if self.iso_dates:
            return time.isoformat()
        from babel.dates import format_date

        if pattern == "medium" and self.code == "pt":
            pattern = "short"  # 22/01/1978, which is unambiguous in Brazil
        return format_date(time, pattern, locale=self.locale)


ENGLISH = Language("en", iso_dates=True)
