"""A question, and how its answer is read from text and shown as text."""

import math
import re
from typing import Any, Literal, NamedTuple

from vaxplan.errors import InputError
from vaxplan.i18n import Language

LONGEST_TEXT = 120
_MOST_LISTED = 260
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,])\d{3}(?:\1\d{3})*)")
_BOTH_MARKS = re.compile(_GROUPED.pattern + r"(?!\1)[.,]\d+")
_DECIMAL = re.compile(r"-?\d*[.,]?\d+")
_THOUSANDS_SPACE = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
# A list with no semicolon that may be one number or several: "1 000 2 500" or "100,200,300".
_UNCLEAR_LIST = re.compile(r".*\s0\d.*|(.*\s)?\d{1,2}\s\d{3}(\s.*)?|\d{3}(,\d{3})+")


class Field(NamedTuple):
    """`places` are the library's names for the same thing: options, and "section.key"."""

    label: str
    hint: str = ""
    kind: Literal["text", "whole", "number", "percent", "wholes", "flag", "file"] = "text"
    low: float = 0
    high: float = 1e10
    places: tuple[str, ...] = ()
    guess: bool = False  # whether its default has no source

    def read(self, typed: Any, say: Language) -> Any:
        """None if nothing was typed. A percentage becomes a share."""
        if self.kind == "flag":
            return typed in (True, "yes")
        if not (text := str(typed).strip()):
            return None
        if self.kind == "text":
            return text[:LONGEST_TEXT]
        if self.kind != "wholes":
            return self._number(text, say)
        if ";" not in text and _UNCLEAR_LIST.fullmatch(text):
            raise InputError("It is not clear where each week ends. Put a semicolon after each.")
        parts = re.split(r"\s*;\s*" if ";" in text else r",?\s+", text.rstrip(";, "))
        if len(parts) > _MOST_LISTED:
            raise InputError("Give at most {most} weeks.", most=_MOST_LISTED)
        return [self._number(part, say) for part in parts]

    def _number(self, typed: str, say: Language) -> float:
        text = _THOUSANDS_SPACE.sub("", typed).removesuffix("%").strip()
        whole = self.kind in ("whole", "wholes")
        grouped = _GROUPED.fullmatch(text)
        if grouped and (whole or grouped[1] == say.marks(",") or text.count(grouped[1]) > 1):
            text = text.replace(grouped[1], "")
        elif both := _BOTH_MARKS.fullmatch(text):
            text = text.replace(both[1], "")
        elif not _DECIMAL.fullmatch(text):
            raise InputError("{text:q} is not a number. Use digits only.", text=typed)
        number = float(text.replace(",", "."))
        high = min(self.high, 100) if self.kind == "percent" else self.high
        if not self.low <= number <= high:
            raise InputError(
                "{text:q} is out of range. Give a number from {low:,g} to {high:,g}.",
                text=typed,
                low=self.low,
                high=high,
            )
        if whole and number != math.floor(number):
            raise InputError("{text:q} is not a whole number. Round it.", text=typed)
        return int(number) if whole else number / 100 if self.kind == "percent" else number

    def show(self, value: Any, say: Language) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, list):
            return "; ".join(self.show(each, say) for each in value)
        digits = say.number(value * (100 if self.kind == "percent" else 1), ",.6f")
        return digits.rstrip("0").rstrip(".,")
