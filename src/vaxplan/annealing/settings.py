"""A method is data: one frozen set of settings, which keyword arguments override."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from typing import Any

from vaxplan.annealing import checks
from vaxplan.annealing.distributions import COOLING
from vaxplan.errors import InputError, suggest
from vaxplan.i18n import Message


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to anneal. The defaults are the method "auto"; None means "choose for me".

    Attributes:
        steps: The number of temperatures.
        proposals: Proposals for each chain at each temperature.
        temperature: The first temperature, T0, in the units of the objective.
        cooling: "adaptive", "geometric", "hyperbolic", "logarithmic", "linear", "tsallis",
            "constant", or a function from the step (0, 1, ...) to T / T0.
        cooling_rate: The ratio of geometric cooling.
        visiting: The distribution of the steps: "mixed", "gaussian", "cauchy" or "tsallis".
        step_size: The scale of a step, as a share of each coordinate's range.
        adaptive: Whether steps are tuned to the acceptance rate as the run goes.
        narrowing: Whether steps that are not adaptive shrink with the temperature.
        acceptance: The rule by which a rise in the value is accepted: "metropolis" or "tsallis".
        q_visit: The index of Tsallis's visiting distribution and cooling schedule, between 1 and 3.
        q_accept: The index of Tsallis's acceptance rule.
        hops: Whether local refinement spends its remaining evaluations on basin hopping. Unless
            `proposals` is set, it then gets most of them, and starts before the cooling.
        copy_state: Makes the copy of a state that is passed to a user's `move`.

    Example:
        >>> from vaxplan.annealing import Settings
        >>> method = Settings(steps=20, proposals=5, cooling="geometric", hops=False)
        >>> vaxplan.anneal(lambda x: x @ x, [(-1, 2)] * 2, method=method).nit
        20
    """

    steps: int | None = None
    proposals: int | None = None
    temperature: float | None = None
    cooling: str | Callable[[int], float] = "adaptive"
    cooling_rate: float = 0.9
    visiting: str = "mixed"
    step_size: float | None = None
    adaptive: bool = True
    narrowing: bool = False
    acceptance: str = "metropolis"
    q_visit: float = 2.3
    q_accept: float = -5.0
    hops: bool = True
    copy_state: Callable[[Any], Any] = deepcopy

    def __post_init__(self) -> None:
        for name in ("steps", "proposals"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.whole(name, getattr(self, name)))
        for name in ("temperature", "step_size"):
            if getattr(self, name) is not None:
                checks.between(name, getattr(self, name), 0)
        if not callable(self.cooling):
            checks.choice("cooling", self.cooling, ["adaptive", *COOLING])
        checks.between("cooling_rate", self.cooling_rate, 0, 1)
        checks.choice("visiting", self.visiting, ["mixed", "gaussian", "cauchy", "tsallis"])
        for name in ("adaptive", "narrowing", "hops"):
            checks.flag(name, getattr(self, name))
        checks.choice("acceptance", self.acceptance, ["metropolis", "tsallis"])
        checks.between("q_visit", self.q_visit, 1, 3)
        checks.between("q_accept", self.q_accept)
        checks.function("copy_state", self.copy_state, "copy_state(state)")


def visiting_index(settings: Settings) -> float:
    return {"cauchy": 2.0, "tsallis": settings.q_visit}.get(settings.visiting, 1.0)


def acceptance_index(settings: Settings) -> float:
    return settings.q_accept if settings.acceptance == "tsallis" else 1.0


_PAPER = Settings(
    steps=200, proposals=10, cooling="geometric", visiting="gaussian", adaptive=False, hops=False
)
METHODS = {
    "auto": Settings(),
    "paper": _PAPER,
    "cauchy": replace(_PAPER, visiting="cauchy", cooling="hyperbolic", narrowing=True),
    "tsallis": replace(
        _PAPER, visiting="tsallis", acceptance="tsallis", cooling="tsallis", narrowing=True
    ),
}

# What other annealers call things.
_ELSEWHERE = {
    "maxiter": "steps",
    "maxfun": "max_evaluations",
    "maxfev": "max_evaluations",
    "initial_temp": "temperature",
    "T0": "temperature",
    "sigma": "step_size",
    "rng": "seed",
    "no_local_search": "polish",
}


def choose(method: str | Settings, changes: Mapping[str, Any], others: Iterable[str]) -> Settings:
    """A method's settings with the changes made. `others` are the caller's own option names."""
    if not isinstance(method, Settings):
        checks.choice("method", method, METHODS)
        method = METHODS[method]
    names = [field.name for field in fields(Settings)]
    for name in changes:
        if name not in names:
            remedy = suggest(_ELSEWHERE.get(name, name), [*names, *others])
            raise InputError("anneal: {name:q} is not an option. {fix}", name=name, fix=remedy)
    settings = replace(method, **changes)
    _refuse_idle(settings, changes)
    return settings


def _refuse_idle(settings: Settings, changes: Mapping[str, Any]) -> None:
    """A setting that would be ignored is a mistake."""
    needs = {
        "cooling_rate": (settings.cooling == "geometric", 'cooling="geometric"'),
        "q_visit": ("tsallis" in (settings.visiting, settings.cooling), 'visiting="tsallis"'),
        "q_accept": (settings.acceptance == "tsallis", 'acceptance="tsallis"'),
        "narrowing": (
            not settings.narrowing or not (settings.adaptive or settings.visiting == "mixed"),
            Message('adaptive=False and a visiting distribution other than "mixed"'),
        ),
    }
    for name, (used, need) in needs.items():
        if name in changes and not used:
            remedy = Message("It has an effect only with {need}.", need=need)
            raise checks.refusal(name, changes[name], remedy)
