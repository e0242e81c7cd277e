"""The entry point: check the arguments, cool, refine and say why the run stopped."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from vaxplan.annealing import checks
from vaxplan.annealing.box import read_box
from vaxplan.annealing.budget import divide
from vaxplan.annealing.chains import Chains
from vaxplan.annealing.objective import Objective
from vaxplan.annealing.record import Record
from vaxplan.annealing.refinement import Refinement
from vaxplan.annealing.scipy_method import scipy_method
from vaxplan.annealing.search import Search
from vaxplan.annealing.settings import Settings, choose
from vaxplan.annealing.simplex import Shares, Simplex
from vaxplan.annealing.space import Space
from vaxplan.i18n import Message

_MOST_CHAINS = 10_000

# Why a run stops: its status, of which 0 is success, and its message.
_COOLED = 0, Message("The cooling finished.")
_REFINED = 0, Message("The cooling finished and the polish converged.")
_PARTLY_REFINED = 1, Message("The cooling finished, but the evaluations ran out during the polish.")
_ONE_POINT = 0, Message("The bounds leave only one point.")
_CUT_SHORT = 1, Message("max_evaluations was reached before the cooling finished.")
_STOPPED = 2, Message("The callback stopped the run.")
_NOTHING_FINITE = 3, Message("func never returned a finite value.")


@scipy_method
def anneal(
    func: Callable[..., Any],
    bounds: Any = None,
    *,
    x0: Any = None,
    seed: int | np.random.SeedSequence | np.random.Generator | None = 0,
    method: str | Settings = "auto",
    max_evaluations: int | None = None,
    chains: int | None = None,
    vectorized: bool = False,
    polish: bool | None = None,
    callback: Callable[[OptimizeResult], Any] | None = None,
    trace: bool = False,
    move: Callable[[Any, np.random.Generator], Any] | None = None,
    args: tuple[Any, ...] = (),
    jac: Callable[..., Any] | None = None,
    tol: float | None = None,
    **settings: Any,
) -> OptimizeResult:
    """Minimises `func(x, *args)` by simulated annealing.

    Args:
        func: The function to minimise. It is called only at feasible points. A value of NaN, +inf
            or -inf marks a point as unusable.
        bounds: The feasible set: a list of (low, high), a `scipy.optimize.Bounds` or a `Simplex`.
        x0: One start, or an array (k, n) of them. The result is never worse than any start. By
            default the chains start at the best points of a random sample.
        seed: The same seed gives the same run. None gives a new run each time.
        method: "auto", "paper", "cauchy", "tsallis", or a `Settings`.
        max_evaluations: A hard cap on the evaluations of `func`, local refinement included.
            "auto" plans its cooling to fit it.
        chains: How many Markov chains advance together. By default, 2 to 12 for "auto" with
            bounds and otherwise 1, but at least one for each start.
        vectorized: Whether `func` takes an array (k, n) of points and returns k values.
        polish: Whether to end with local refinement, which with `hops` also runs before and during
            the cooling. With bounds, it is on by default for "auto" and for a `Settings`.
        callback: Called after each temperature with an object that has `x`, `fun`, `nit`, `nfev`,
            `temperature` and `progress`. It stops the run by returning True or raising
            StopIteration.
        trace: Whether to keep `result.trace`, whose arrays have one entry for each temperature.
        move: `move(state, rng)` returns a neighbour of a state, which may be any Python object.
            Give it with `x0`, in place of `bounds`.
        args: Further arguments of `func` and `jac`.
        jac: A function that returns the gradient at one point, for the local refinement. By
            default, finite differences are used.
        tol: The relative change in value at which local refinement stops; 1e-13 by default.
        **settings: Fields of `Settings`, which override those of the method.

    Returns:
        A SciPy `OptimizeResult`. `x` is the best point and `fun` its value. `success`, `status`
        and `message` say why the run stopped. `nfev` counts the evaluations, `nonfinite` those
        that were unusable, and `nit` the temperatures. `chain_x` and `chain_fun` hold each
        chain's own best point and value, without local refinement.

    Raises:
        InputError: An argument is wrong, or `func` returns something other than numbers.

    Example:
        >>> result = vaxplan.anneal(lambda x: (x[0] - 2) ** 2, [(-5, 5)], max_evaluations=500)
        >>> result.x.round(4).tolist()
        [2.0]
    """
    names = list(inspect.signature(anneal).parameters)[:-1] if settings else []
    chosen = choose(method, settings, names)
    _check_functions(func, callback, move, jac)
    rng = _generator(seed)
    cap = None if max_evaluations is None else checks.whole("max_evaluations", max_evaluations)
    chains = None if chains is None else checks.whole("chains", chains, most=_MOST_CHAINS)
    tol = 1e-13 if tol is None else 0.0 if tol == 0 else checks.between("tol", tol, 0)
    usually = move is None and (method == "auto" or isinstance(method, Settings))
    polish = usually if polish is None else checks.flag("polish", polish)

    space: Space | None = None
    domain: Space | Callable[..., Any]
    if move is None:
        domain = space = Shares(bounds) if isinstance(bounds, Simplex) else read_box(bounds, x0)
        starts: Any = np.empty((0, space.n)) if x0 is None else space.starts(x0)
    else:
        _check_own_move(bounds, x0, polish, settings)
        domain, starts = move, [chosen.copy_state(x0)]
    budget = divide(chosen, space.dimension if space else None, len(starts), chains, cap, polish)
    args = args if isinstance(args, tuple) else (args,)
    objective = Objective(func, args, checks.flag("vectorized", vectorized), budget.limit)
    copy = np.copy if space else chosen.copy_state
    record = Record(objective, callback, checks.flag("trace", trace), copy)

    if space and not space.dimension:
        values = objective(space.high[None]) * budget.chains
        ended, ending = Chains(np.tile(space.high, (budget.chains, 1)), values), _ONE_POINT
    else:
        refinement = None
        if space and polish:
            refinement = Refinement(objective, space, jac, tol, budget, rng)
        opening = refinement.open if refinement else None
        search = Search(objective, domain, starts, chosen, budget, rng, opening)
        ended, ending = search.chains, _cool(search, refinement, record, budget.steps)
        if refinement and ending is not _STOPPED and objective.best < math.inf:
            converged = refinement.finish(ended, chosen.hops)
            if search.finished:
                ending = _REFINED if converged else _PARTLY_REFINED
    result = _result(objective, ended, record.steps, ending)
    if trace:
        result.trace = record.trace(space.n if space else None)
    return result


def _cool(
    search: Search, refinement: Refinement | None, record: Record, steps: int
) -> tuple[int, Message]:
    for step in search.cool():
        if record.step(search.chains, *step, steps):
            return _STOPPED
        if refinement:
            refinement.keep_pace(record.steps / steps)
    return _COOLED if search.finished else _CUT_SHORT


def _result(
    objective: Objective, chains: Chains, steps: int, ending: tuple[int, Message]
) -> OptimizeResult:
    status, message = ending if objective.best < math.inf else _NOTHING_FINITE
    if 0 < objective.failures < objective.count:
        counts = {"bad": objective.failures, "all": objective.count}
        message += " " + Message("{bad:,} of {all:,} values were not finite.", **counts)
    return OptimizeResult(
        x=objective.best_x,
        fun=objective.best,
        success=status == 0,
        status=status,
        message=message,
        nfev=objective.count,
        nit=steps,
        nonfinite=objective.failures,
        chain_x=chains.best_states,
        chain_fun=np.array(chains.best_values),
    )


def _check_functions(func: object, callback: object, move: object, jac: object) -> None:
    checks.function("func", func, "func(x, *args)")
    for name, value, call in (
        ("callback", callback, "callback(state)"),
        ("move", move, "move(state, rng)"),
        ("jac", jac, "jac(x, *args)"),
    ):
        if value is not None:
            checks.function(name, value, call)


def _check_own_move(bounds: object, x0: object, polish: bool, settings: dict[str, Any]) -> None:
    if bounds is not None:
        remedy = Message("Leave them out: a move keeps to its own bounds.")
        raise checks.refusal("bounds", bounds, remedy)
    if x0 is None:
        raise checks.refusal("x0", x0, Message("Give the state from which the move starts."))
    if polish:
        remedy = Message("Leave it out: it needs bounds, not a move.")
        raise checks.refusal("polish", polish, remedy)
    for name in ("visiting", "step_size", "adaptive", "narrowing"):
        if name in settings:
            remedy = Message("Leave it out: the move makes the steps.")
            raise checks.refusal(name, settings[name], remedy)


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        remedy = Message("Give a whole number that is not negative, or a numpy.random.Generator.")
        raise checks.refusal("seed", seed, remedy) from None
