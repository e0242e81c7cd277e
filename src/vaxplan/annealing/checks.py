"""Checks of single arguments, each with a message that gives the value and the remedy."""

import math
import reprlib
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.errors import InputError, printable, quote, suggest


def refusal(name: str, value: object, remedy: str) -> InputError:
    return InputError(f"anneal, {name}: got {printable(reprlib.repr(value))}. {remedy}")


def whole(name: str, value: object, least: int = 1, most: int = 10**12) -> int:
    """A whole number in a range. A float such as 1e5 will do."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        if least <= number <= most and number == int(number):
            return int(number)
    raise refusal(name, value, f"Give a whole number from {least:,} to {most:,}.")


def between(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number strictly between two limits."""
    if isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high:
        return float(value)
    limits = [f" above {low:g}"] * (low > -math.inf) + [f" below {high:g}"] * (high < math.inf)
    raise refusal(name, value, f"Give a finite number{' and'.join(limits)}.")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, value, "Give True or False.")
    return bool(value)


def function(name: str, value: object, call: str) -> None:
    if not callable(value):
        raise refusal(name, value, f"Give a function, which is called as {call}.")


def choice(name: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"anneal, {name}: {quote(value)} is unknown. {suggest(str(value), known)}")


def numbers(name: str, value: object, remedy: str) -> Floats:
    """A new array of real numbers."""
    try:
        if not np.iscomplexobj(value):  # type: ignore[arg-type]
            return np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise refusal(name, value, remedy)
