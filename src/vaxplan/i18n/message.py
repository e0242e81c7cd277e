"""A message is an English template with values. A `Language` words it.

A template may hold these fields. Any other brace is plain text.

    {name} {name:,.0f}   a value; numbers take a format spec, and the language's decimal mark
    {name:~2}            a number rounded to two significant digits
    {name:q}             a user's value in quotes, cut if it is long
    {name:time}          a date, an ISO date or a day's number
    {name:row|rows}      the first word if the value is 1, else the second
    {names} {names:or}   a list joined by "and", or by "or"; {names:;} joins it by semicolons
    {--every week}       an option: a flag on the command line, every="week" in Python
    {--sum True}         a switch: --sum, or sum=True
    {[vaccine] supply}   a scenario's section and key
    {#note}              nothing: it tells apart equal English words that translate differently

A template that opens with an option, a key or a path has that as its `place`. Anywhere else a
keyword stands in backticks, so that it is not read as an ordinary word.
"""

import datetime
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

from vaxplan.i18n.catalogue import LOCALES, translations
from vaxplan.i18n.place import Option, Place

FIELD = re.compile(
    r"\{(?:(?P<name>[a-z_]\w*)(?::(?P<style>[^{}]*))?"
    r"|--(?P<option>[a-z][a-z0-9-]*)(?: (?P<value>[^{}]*))?"
    r"|\[(?P<section>\w+)\](?: (?P<key>[\w ]+))?"
    r"|#[^{}]*)\}"
)
_DASH = "\N{EN DASH}"


def quote(value: object) -> str:
    """A user's value for a message: in double quotes, and cut if it is long."""
    text = str(value)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


class Message(str):
    """English text for a Python user that remembers its template, so that it can be translated.

    `+` keeps that memory. An f-string or `str.join` loses it: nest messages, or use `joined`.
    """

    template: str
    values: Mapping[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        message = super().__new__(cls, ENGLISH.fill(template, values))
        message.template, message.values = template, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, **self.values), (self.template,)

    def __add__(self, other: str) -> "Message":
        return joined([self, other], "") if other else self

    def __radd__(self, other: str) -> "Message":
        return joined([other, self], "") if other else self

    def translated(self, lang: str) -> str:
        """The text in the language `lang`, which is "en" or "pt"."""
        return Language(lang, iso_dates=lang == "en")(self)

    @property
    def place(self) -> Place:
        """What the message opens with, filled in from the places of the messages inside it."""
        found = [_opening(self)]
        found += [v.place for v in self.values.values() if isinstance(v, Message)]
        found += [v for v in self.values.values() if isinstance(v, Place)]
        known = ([v for v in field if v is not None] for field in zip(*found, strict=True))
        return Place._make(field[0] if field else None for field in known)

    @property
    def choices(self) -> tuple[Option, ...]:
        """The options that would each settle it: its value `settled_by`, and those of its parts."""
        inner = (c for v in self.values.values() if isinstance(v, Message) for c in v.choices)
        return (*self.values.get("settled_by", ()), *inner)


def _opening(message: Message) -> Place:
    if (field := FIELD.match(message.template)) is None:
        return Place()
    value = Option(field["option"]) if field["option"] else message.values.get(field["name"])
    return Place(
        file=os.fspath(value) if isinstance(value, os.PathLike) else None,
        section=field["section"],
        key=field["key"],
        option=value.keyword if isinstance(value, Option) else None,
    )


def template(text: str) -> str:
    """Marks a template for translation, where it is filled later by `Message(text, ...)`."""
    return text


def joined(parts: Iterable[Any], separator: str = " ") -> Message:
    """`separator.join(parts)`, with each part still translatable."""
    values = {f"part{at}": part for at, part in enumerate(parts)}
    return Message(separator.join(f"{{{name}}}" for name in values), **values)


def located(words: Any, **place: Any) -> Message:
    """Words that name a place, with that place as data: the fields of `Place`."""
    return Message("{words}", words=words, place=Place(**place))


@dataclass(frozen=True)
class Language:
    """Words, numbers and dates for a reader. `flags` names options as the command line does."""

    code: str
    iso_dates: bool = False
    flags: bool = False

    def __call__(self, words: str, /, **values: Any) -> str:
        """A message, or a template with its values, in this language."""
        if isinstance(words, Message):
            return self(words.template, **words.values)
        return self.fill(translations(self.code).get(words, words), values)

    @property
    def locale(self) -> str:
        return LOCALES[self.code]

    def fill(self, template: str, values: Mapping[str, Any]) -> str:
        def text(field: re.Match[str]) -> str:
            if field["option"]:
                value = Option(field["option"], field["value"])
            elif field["name"] in values:
                value = values[field["name"]]
            else:
                return field[0] if field["name"] else field[0][1:-1] if field["section"] else ""
            if isinstance(value, Option) and not self.flags and field.start() == 0:
                return value.as_keyword()
            return self.value(value, field["style"] or "")

        return FIELD.sub(text, template)

    def value(self, value: Any, style: str = "", missing: str = _DASH) -> str:
        """Anything that can stand in a cell or a sentence. A plain `str` is left as it is."""
        if isinstance(value, Message):
            value = self(value)
        if style == "q":
            return quote(value)
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return self.value(missing)
        if "|" in style:
            return style.split("|")[int(value != 1)]
        if style == "time" or isinstance(value, datetime.date):
            return self.time(value)
        if isinstance(value, Option):
            return value.as_flag() if self.flags else f"`{value.as_keyword()}`"
        if isinstance(value, list | tuple):
            return self._list(value, style)
        if isinstance(value, str) or not hasattr(value, "__float__"):
            return str(value)
        return self.number(value, style)

    def _list(self, items: Iterable[Any], style: str) -> str:
        from babel.lists import format_list

        if style == ";":
            return "; ".join(map(self.value, items))
        if style == "or":
            return format_list([self.value(item) for item in items], "or", locale=self.locale)
        return format_list([self.value(item, style) for item in items], locale=self.locale)

    def number(self, value: float, style: str = ",.10g") -> str:
        """`style` is a format spec. Large numbers are written out, and zero has no sign."""
        if style.startswith("~"):
            value, style = float(format(value, f".{style[1:]}g")), ",.10g"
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
COMMAND_LINE = Language("en", iso_dates=True, flags=True)  # also the English of JSON
