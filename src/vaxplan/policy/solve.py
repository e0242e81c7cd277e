"""From options to a policy."""

from typing import Any

import numpy as np

from vaxplan.arrays import Floats, Progress
from vaxplan.errors import InputError, quote, suggest
from vaxplan.policy import approximation, exact
from vaxplan.policy.model import Model, State, Table, states
from vaxplan.policy.options import OPTION_NAMES, Options, checked_state, whole
from vaxplan.policy.outcomes import MOST_STEPS, rough_steps
from vaxplan.policy.record import Origin, Search
from vaxplan.policy.result import Policy
from vaxplan.policy.rule import Rule, nearest


def solve_policy(
    population: int | None = None,
    beta: float | None = None,
    gamma: float | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Policy:
    """Find what share of the susceptibles to vaccinate in each state of an outbreak.

    Args:
        population: How many people there are.
        beta: Infections that one case causes in a step, if all are susceptible.
        gamma: The share of the infected who recover in a step.
        progress: Called with the stage's name and how far it is, from 0 to 1.
        **options: The fields of `vaxplan.policy.Options`, such as start, risk and the costs.

    `fit="fit.json"` takes the place of the first three.
    """
    for name in options:
        if name not in OPTION_NAMES:
            raise InputError(
                f"solve_policy: {quote(name)} is not an option. {suggest(name, OPTION_NAMES)}"
            )
    asked = Options(**options)
    model, start, origin = _problem(asked, population=population, beta=beta, gamma=gamma)
    size, risk = _size(model, asked), float(asked.risk) + 0.0
    small = model.shrunk(size, rescale=asked.mapping == "rescaled")
    if asked.method == "exact":
        (values, table), search = exact.solve(small, risk, progress=progress), None
    else:
        s, i = map(int, nearest(*start, model.population, size))
        values, table, search = _search(small, (s, i), asked)
    rule = Rule(model, table, size, values if size == model.population else None)
    mapping = asked.mapping if rule.mapped else None
    runs, seed = int(asked.runs), int(asked.seed)
    return Policy(rule, risk, start, asked.method, mapping, search, origin, runs, seed, progress)


def _problem(asked: Options, **rates: Any) -> tuple[Model, State, Origin | None]:
    origin, start = None, asked.start
    given = [f"--{name}" for name, value in rates.items() if value is not None]
    if asked.fit is not None:
        from vaxplan.policy.from_fit import convert

        if given:
            raise InputError(f"--fit gives the population and the rates. Leave out {given[0]}.")
        rates, last, origin = convert(asked)
        start = last if start is None else start
    elif missing := [f"--{name}" for name, value in rates.items() if value is None]:
        raise InputError(
            f"{missing[0]} is missing. Give --population, --beta and --gamma, or else --fit."
        )
    model = asked.model(**rates)
    return model, checked_state(start, model.population), origin


def _size(model: Model, asked: Options) -> int:
    """How many people to solve for."""
    people, most = model.population, exact.LIMIT
    if people > most and rough_steps(people, model.gamma) > MOST_STEPS:
        raise InputError(
            f"--gamma: at {model.gamma:g}, an outbreak among {people:,} people lasts too many "
            "steps to simulate. Give beta and gamma for a longer step."
        )
    remedy = "Give a smaller --approximate-from."
    if asked.method != "exact":
        from vaxplan.policy.transitions import limit

        most = limit(len(model.actions))
        remedy = f"Use --method exact, or --approximate-from {most} or less."
    if asked.approximate_from is not None:
        size = whole("--approximate-from", asked.approximate_from, min(2, people), people)
    else:
        size = approximation.DEFAULT_SIZE if asked.method == "exact" and people > most else people
    if size > most:
        raise InputError(
            f"--method {asked.method} solves up to {most:,} people, and not {size:,}. {remedy}"
        )
    return size


def _search(model: Model, start: State, asked: Options) -> tuple[Floats, Table, Search]:
    from vaxplan import mdp
    from vaxplan.policy.transitions import as_problem

    solver = {"vi": mdp.value_iteration, "pi": mdp.policy_iteration, "ilao": mdp.ilao}[asked.method]
    settings = mdp.Settings(risk=float(asked.risk), damped=bool(asked.damped))
    found = solver(as_problem(model, start, settings.risk), settings)
    ended = model.ended(*states(model.population))
    table = np.where(ended, 0, found.actions).astype(np.int16)
    return found.values, table, Search(*(getattr(found, name) for name in Search._fields))
