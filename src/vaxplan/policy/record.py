"""A policy as a JSON document, format 1.

`table` holds the number of each state's action as 16-bit little-endian integers, by S + I and then
by I, with -1 for none; compressed by zlib, and written in base 64. Values are worked out again.
"""

import base64
import os
import zlib
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vaxplan.errors import InputError
from vaxplan.policy import exact
from vaxplan.policy.model import UNREACHED, Model, place
from vaxplan.policy.options import Options, checked_state, whole
from vaxplan.policy.rule import Rule
from vaxplan.storage import read_document

if TYPE_CHECKING:
    from vaxplan.policy.result import Policy

FORMAT = 1


class Search(NamedTuple):
    """How one of the paper's three solvers fared."""

    iterations: int
    sweeps: int
    expanded: int
    residual: float
    converged: bool


class Origin(NamedTuple):
    """The fit that gave a policy its rates, and what is to be said of their conversion."""

    file: str
    group: str | None
    time: str | float  # of the fit's last value
    step: float  # in days if `time` is a date, and else in the fit's unit
    warnings: list[str]


def to_record(policy: "Policy") -> dict[str, Any]:
    rule = policy._rule
    return {
        "format": FORMAT,
        "kind": "policy",
        "model": asdict(rule.model),
        **{key: getattr(policy, key) for key in ("risk", "start", "method", "mapping")},
        "runs": policy.runs,
        "seed": policy.seed,
        "search": policy.search and policy.search._asdict(),
        "fit": policy.fit and policy.fit._asdict(),
        "solved_population": rule.size,
        "table": base64.b64encode(
            zlib.compress(rule.table.astype("<i2", copy=False).data)
        ).decode(),
    }


def read_record(path: str | os.PathLike[str]) -> tuple[Any, ...]:
    """The arguments of a `Policy`."""
    from pydantic import TypeAdapter

    stored = read_document(path, "policy", FORMAT)
    try:
        given = {field.name: stored["model"][field.name] for field in fields(Model)}
        rates = [given.pop(name) for name in ("population", "beta", "gamma")]
        asked = Options(
            **given,
            **{key: stored[key] for key in ("risk", "method", "runs", "seed")},
            mapping=stored["mapping"] or "rescaled",
        )
        model = asked.model(*rates)
        if list(model.actions) != given["actions"]:
            raise ValueError("the actions are out of order")
        people = model.population
        size = whole(
            "its size", stored["solved_population"], min(2, people), min(people, exact.LIMIT)
        )
        rule = Rule(model, _table(stored["table"], size, len(model.actions)), size)
        start = checked_state(stored["start"], people)
        search: Any = TypeAdapter(Search | None).validate_python(stored["search"])
        origin: Any = TypeAdapter(Origin | None).validate_python(stored["fit"])
    except (KeyError, TypeError, ValueError, zlib.error) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{path} is not a whole policy ({cause.splitlines()[0].split('. ')[0]}). "
            "Solve it again with --out, and give the policy.json in that folder."
        ) from None
    mapping, runs, seed = asked.mapping if rule.mapped else None, int(asked.runs), int(asked.seed)
    return rule, float(asked.risk), start, asked.method, mapping, search, origin, runs, seed


def _table(text: str, size: int, actions: int) -> Any:
    length, stream = 2 * (place(0, size) + 1), zlib.decompressobj()
    content = stream.decompress(base64.b64decode(text, validate=True), length + 1)
    if len(content) != length or not stream.eof:
        raise ValueError("the table is not of the stated size")
    table = np.frombuffer(content, "<i2").astype(np.int16)
    if table.min() < UNREACHED or table.max() >= actions:
        raise ValueError("the table has an action that is not in the list")
    return table
