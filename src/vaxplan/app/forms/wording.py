"""The library's messages, with its options and keys called by the app's labels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vaxplan.app.forms.fields import ANSWERS, FIELDS, PATHS, PRODUCT_KEY, READING
from vaxplan.errors import printable
from vaxplan.i18n import Language, Option, template

_KEYS = {place.partition(".")[2]: path for place, path in PATHS.items() if "." in place}
# A key with its section, or alone where it cannot be an ordinary word.
_KEY = re.compile(r"\[\w+\] (\w+)|\b([a-z]+_[a-z_]+)\b")
# The library's templates whose remedies make sense only in a scenario file or at a terminal.
REWORDED = {
    "[mixing] has no mobility or gravity, so the populations never meet.": template(
        "Travel is not modelled, so an outbreak never spreads from one place to another."
    ),
    "The fit has {count:,} more warnings about its draws.": template(
        "Other places have warnings like these: {count:,} more."
    ),
    "The fit gave warnings ({count:,} in all): read its report before you use this.": template(
        "The tracking of the epidemic gave warnings. Read them before you use this plan."
    ),
    "{file}: left out {count:,} {count:subtotal|subtotals}, whose people are in other rows too: "
    "{names}. If that is wrong, list the true ones in {[populations] subtotals}.": template(
        "These rows were left out as subtotals, since their people are in other rows too: {names}."
    ),
    "{option} (in a scenario, {key} = {value} beside file)": "{option}",
}


@dataclass(frozen=True)
class Wording(Language):
    flags: bool = True  # so that every option comes to `value`

    def __call__(self, words: str, /, **values: Any) -> str:
        return super().__call__(
            REWORDED.get(words, words) if type(words) is str else words, **values
        )

    def text(self, value: Any, style: str = "") -> str:
        """A message, a number or a user's text, as the page shows it."""
        return printable(self.value(value, style))

    def fill(self, template: str, values: Mapping[str, Any]) -> str:
        text = PRODUCT_KEY.sub(self._product_key, super().fill(template, values))
        return _KEY.sub(self._key, text)

    def value(self, value: Any, style: str = "", missing: str = "\N{EN DASH}") -> str:
        if not isinstance(value, Option):
            return super().value(value, style, missing)
        key = value.keyword
        if key in ("fix", "free") and value.value:
            key = str(value.value).partition("=")[0]
        if key not in READING and key not in PATHS:
            return value.as_flag()
        words = self(READING.get(key) or FIELDS[PATHS[key]].label)
        answer = ANSWERS.get(key, {}).get(str(value.value))
        return f"“{words}: {self(answer)}”" if answer else f"“{words}”"

    def _product_key(self, found: re.Match[str]) -> str:
        if (path := PATHS.get(f"vaccine.{found['key']}")) is None:
            return found[0]
        return f"“{self(FIELDS[path].label)}”" + (f" ({found['name']})" if found["name"] else "")

    def _key(self, found: re.Match[str]) -> str:
        path = _KEYS.get(found[1] or found[2])
        return f"“{self(FIELDS[path].label)}”" if path else found[0]
