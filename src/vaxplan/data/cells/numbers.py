"""Cells as numbers, with one decimal mark for the whole column.

Only a number such as 1.234 or 1,234 can be read in two ways. It is settled by, in this order: the
`decimal` option, the other cells of its column, the other columns, and whether it counts people.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Literal

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data.cells.footnotes import is_explained, split_mark
from vaxplan.data.cells.grid import Cell, Cells, Grid, Parsed, as_text
from vaxplan.data.cells.spelling import DASHES, THOUSANDS, is_missing, is_number, to_number
from vaxplan.data.log import ReadLog, option
from vaxplan.errors import InputError, ways
from vaxplan.i18n import Message

Whole = Literal["no", "mostly", "yes"]

_LARGEST = 1e100  # so that no sum overflows
_VOTES = 1_000
_CUSTOMARY = {",": ".", ";": ","}  # the decimal mark that goes with a separator


@dataclass(frozen=True)
class NumberStyle:
    """What a file as a whole says about its numbers."""

    decimal: str | None  # as the user gave it
    separator: str | None
    dash_is_zero: bool
    sample: Callable[[], Iterable[Cell]]  # cells from all columns
    footnotes: frozenset[str] = frozenset()  # the marks that notes below the table explain
    serial_1970: int = Grid.serial_1970


def parse_numbers(
    cells: Cells,
    place: Callable[[int], str],
    style: NumberStyle,
    log: ReadLog,
    whole: Whole = "no",
    rest: Callable[[], Iterable[Cell]] = tuple,
) -> Parsed:
    """`rest` gives the cells of the same column in rows that were not selected."""
    cells = _without_footnotes(cells, place, style, log)
    decimal = style.decimal or _Decider(cells, place, style, log, whole).decide(rest)
    values = np.full(len(cells.labels), np.nan)
    faults: dict[int, Callable[[], str]] = {}
    for index, cell in enumerate(cells.labels):
        number = cell if isinstance(cell, float) else to_number(cell, decimal)
        if number is not None and abs(number) < _LARGEST:
            values[index] = number
        elif cell in DASHES and style.dash_is_zero:
            values[index] = 0
            log.note("A dash was read as zero, as the notes below the table say.")
        elif not is_missing(cell):
            faults[index] = partial(_fault, as_text(cell), decimal, style.decimal is not None)
    if style.decimal is None and whole != "no" and (lost := _lost_thousands(values, whole)):
        index = int(np.argmax(values == lost))
        if isinstance(cells.labels[index], float) or _evidence(cells.labels):
            log.warn(
                "{place}: {lost:g} is not a whole number. If a spreadsheet took the thousands "
                "mark of {whole:.0f} for a decimal mark, use the original file.",
                place=place(cells.first(index)),
                lost=lost,
                whole=1000 * lost,
            )
    return Parsed(cells, values, faults, place)


def _without_footnotes(
    cells: Cells, place: Callable[[int], str], style: NumberStyle, log: ReadLog
) -> Cells:
    labels, told = list(cells.labels), set()
    for index, cell in enumerate(labels):
        if isinstance(cell, float) or cell.isdecimal():
            continue
        bare, mark = split_mark(cell)
        if mark and is_number(bare):
            labels[index] = bare
            if (known := is_explained(mark, style.footnotes)) not in told:
                told.add(known)
                (log.note if known else log.warn)(
                    Message(
                        "{place}: {mark:q} in {cell:q} was taken for a footnote mark, as were any "
                        "others like it.",
                        place=place(cells.first(index)),
                        mark=mark,
                        cell=cell,
                    )
                )
    return Cells(cells.codes, labels)


def _lost_thousands(values: Floats, whole: Whole) -> float | None:
    """An example, if counts such as 950, 1.234 and 1.25 seem to be 950, 1234 and 1250."""
    known = values[~np.isnan(values)]
    broken = known[known % 1 != 0]
    if not broken.size or broken.min() < 1 or known.max() >= 1000:
        return None
    if (broken != broken.round(3)).any() or np.mean(broken != broken.round(2)) < 0.5:
        return None
    bare = known[known % 1 == 0]
    return float(broken[0]) if whole == "yes" or bare.max(initial=0) > broken.max() else None


def _fault(text: str, decimal: str, given: bool) -> str:
    if to_number(text, decimal) is None and to_number(text, THOUSANDS[decimal]) is not None:
        return Message(
            "{text:q} does not fit the decimal mark {mark:q} that was asked for. "
            "Write all numbers with the same mark."
            if given
            else "{text:q} does not fit the decimal mark {mark:q} of the other numbers. "
            "Write all numbers with the same mark.",
            text=text,
            mark=decimal,
        )
    return Message(
        "{text:q} is not a number. Correct it, or leave the cell empty if it is unknown.", text=text
    )


def _marked(cells: Iterable[Cell]) -> Iterable[tuple[str, list[str]]]:
    """Each cell that has a point or a comma, and the decimal marks with which it is a number."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            yield cell, [mark for mark in ".," if to_number(cell, mark) is not None]


def _evidence(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of most of the cells that can be read in only one way."""
    votes = list(islice((marks[0] for _, marks in _marked(cells) if len(marks) == 1), _VOTES))
    return max(".,", key=votes.count) if votes else None


@dataclass(frozen=True)
class _Decider:
    cells: Cells
    place: Callable[[int], str]
    style: NumberStyle
    log: ReadLog
    whole: Whole

    def decide(self, rest: Callable[[], Iterable[Cell]]) -> str:
        labels = self.cells.labels
        if mark := _evidence(labels):
            return mark
        ambiguous = [cell for cell, marks in _marked(labels) if marks]
        if not ambiguous:
            return "."
        if mark := _evidence(rest()):
            return mark
        example = ambiguous[0]
        mark = "." if "." in example else ","
        if any(mark not in cell for cell in ambiguous):
            raise self._ask(example)
        return self._weigh(example, mark)

    def _weigh(self, example: str, mark: str) -> str:
        """Every marked cell has three digits after `mark`: does that make it a decimal mark?"""
        typed = [cell for cell in self.cells.labels if isinstance(cell, float)]
        if self.whole == "yes" and max(typed, default=0) >= 1000 and not any(n % 1 for n in typed):
            return THOUSANDS[mark]  # a few cells of text, as a footnote makes them, among counts
        elsewhere = _evidence(self.style.sample())
        if elsewhere == THOUSANDS[mark]:
            if self.whole == "no":  # a file may still mix its columns' styles
                return self._assume(example, elsewhere)
            return elsewhere
        customary = mark in (elsewhere, _CUSTOMARY.get(self.style.separator or ""))
        if self.whole == "no":
            if customary:
                return mark
            if mark == "." and self.style.separator != ";":
                return self._assume(example, mark)
            raise self._ask(example)
        if self.whole == "mostly" and not self._crosses_a_thousand(mark):
            if elsewhere == mark:
                return mark
            if customary:
                return self._assume(example, mark)
            if not self._suggests_thousands(mark):
                raise self._ask(example)
        if elsewhere == mark:
            raise self._ask(example)
        return self._assume(example, THOUSANDS[mark])

    def _bare_and_marked(self, mark: str) -> tuple[list[float], list[float]]:
        """The numbers without and with the mark, when it is taken for a decimal mark."""
        found = [(text, to_number(text, mark)) for text in map(as_text, self.cells.labels)]
        numbers = [(mark in text, abs(number)) for text, number in found if number is not None]
        return [n for has, n in numbers if not has], [n for has, n in numbers if has]

    def _crosses_a_thousand(self, mark: str) -> bool:
        """True of 950 and 1.234, which lie closer as 950 and 1234; not of 100 and 110.517."""
        bare, marked = self._bare_and_marked(mark)
        return 100 <= max(bare, default=0) < 1000 and max(bare) > 10 * min(marked)

    def _suggests_thousands(self, mark: str) -> bool:
        """A fixed three decimals leave no number bare, and write whole counts like 12.000."""
        bare, marked = self._bare_and_marked(mark)
        if bare:  # 4,102 beside 4310 has only had its thousands marked by another hand
            return max(bare) < 1000 or 0.1 < 1000 * max(marked) / max(bare) < 10
        return self.style.separator in _CUSTOMARY and any(number % 1 for number in marked)

    def _where(self, example: str) -> str:
        return self.place(self.cells.first(self.cells.labels.index(example)))

    def _assume(self, example: str, decimal: str) -> str:
        self.log.warn(
            "{place}: {example:q} was read as {one}. If it means {other}, give {option}.",
            place=self._where(example),
            example=example,
            one=_meaning(example, decimal),
            other=_meaning(example, THOUSANDS[decimal]),
            option=option("decimal", THOUSANDS[decimal]),
        )
        return decimal

    def _ask(self, example: str) -> InputError:
        return InputError(
            '{place}: {example:q} may mean {one} or {other}. Give the decimal mark, "." or ",", '
            "as in {option}.",
            place=self._where(example),
            example=example,
            one=_meaning(example, "."),
            other=_meaning(example, ","),
            option=option("decimal", ","),
            settled_by=ways("decimal", ".,"),
        )


def _meaning(text: str, decimal: str) -> str:
    number = to_number(text, decimal) or 0.0
    return Message("about {number:.1f}", number=number) if decimal in text else f"{number:g}"
