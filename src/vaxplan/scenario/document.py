"""Reading a scenario's TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from vaxplan.data import read_text
from vaxplan.errors import InputError, quote
from vaxplan.scenario import limits
from vaxplan.scenario.schema import FORMAT

_HINTS = (
    (r"[\u201c\u201d\u2018\u2019]", 'Replace the curly quotes with straight ones (").'),
    (r'"[^"]*\\', "Write paths with / in place of \\."),
    (r"=\s*-?\d+[,.]\d{3}[,.]\d{3}", "Write thousands as 1_000_000, or with nothing between."),
    (r"=\s*-?\d+,\d", "Write decimals with a point (0.5), and thousands as 100_000."),
    (r"=\s*-?[\d.]+\s*%", "Write a share as a fraction, such as 0.8."),
    (r"=\s*\.\d", "Put a 0 before the point, as in 0.5."),
    (r"[{,]\s*[^\s\"{,=]*[^\x00-\x7f][^\"{,=]*=", 'Put names with accents in quotes: "Pará" = 1.'),
    (r"=\s*[^\W\d]", "Put text in double quotes."),
)


def read_document(path: Path) -> dict[str, Any]:
    # Word processors and web pages leave no-break spaces, which look like any other.
    text = read_text(path, limits.FILE_BYTES).replace("\u00a0", " ")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name}: {_explain(text, str(error))}") from None
    if "format" not in document:
        raise InputError(
            f"{path.name}: format is missing. Start the file with `format = {FORMAT}`."
        )
    check_format(document["format"], f"{path.name}, format")
    return document


def check_format(version: Any, place: str) -> None:
    if version != FORMAT or isinstance(version, bool):
        raise InputError(
            f"{place}: {quote(version)} is not a format that this vaxplan reads. "
            f"Write `format = {FORMAT}`, or upgrade vaxplan if the file is from a newer one."
        )


def _explain(text: str, problem: str) -> str:
    number = re.search(r"at line (\d+)", problem)
    line = text.split("\n")[int(number[1]) - 1].strip()[:200] if number else ""
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
    if "overwrite" in problem or "twice" in problem or "Duplicate" in problem:
        hint = "Give each key and each [section] once."
    shown = f" in `{line}`" if line else ""
    return f"not valid TOML. {problem}{shown}. {hint or 'Check the quotes, commas and brackets.'}"
