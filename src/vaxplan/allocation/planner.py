"""What the searches for constant and for weekly plans have in common."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from vaxplan.allocation.result import Trace
from vaxplan.annealing import anneal
from vaxplan.arrays import Floats, Progress
from vaxplan.i18n import Message
from vaxplan.jobs.workers import Workers
from vaxplan.model.ode.engine import Accuracy
from vaxplan.parallel import cores, in_order
from vaxplan.scenario.sections.plan import has_peak
from vaxplan.simulation.ensemble import Ensemble
from vaxplan.simulation.simulator import Cost

METHODS = ("auto", "anneal", "gradient", "paper")
MOST_ANNEALED = 2_000
DISTINCT = 1e-4  # minima whose values differ by more than this share are not the same one
SHARPNESS = (16.0, 64.0, 256.0, 1024.0, 4096.0)  # of a peak, stage by stage: see `objective`
_GROUPS_AT_ONCE = 200_000  # bounds the memory that threads take together
BASIN_HOPPING, REFINING = Message("Basin hopping"), Message("Refining")  # stages of progress

Item = TypeVar("Item")
Done = TypeVar("Done")


class Order(NamedTuple):
    ages: tuple[int, ...]  # those that get any doses, first to last
    vaccination: Floats
    every: list[int]  # all the ages


class SearchResult(NamedTuple):
    vaccination: Floats  # not yet in whole doses
    trace: Trace
    stop: str  # "stationary", "stalled", "step_limit", "cooled" or "interrupted"
    multimodal: bool = False  # whether there are several local minima
    order: Order | None = None
    best: Floats | None = None  # where `vaccination` gives up some of the objective to be steady

    @property
    def unsmoothed(self) -> Floats:
        return self.vaccination if self.best is None else self.best


class Sensitivity(NamedTuple):
    """A plan's stationarity gap, and shadow prices: the objective saved by one more dose."""

    gap: float
    supply: Floats | None = None  # [week], or [week, product] with several streams
    shadow_prices: dict[str, Floats] | None = None  # of every other constraint


class Planner(Protocol):
    cost: "TrackedObjective"

    @property
    def rules(self) -> dict[str, Floats]:
        """The usual ways to divide the vaccine."""

    def search(
        self, method: str, seed: int, progress: Progress, hint: Floats | None
    ) -> SearchResult: ...

    def allows(self, vaccination: Floats) -> bool:
        """Whether a rule, or no vaccine, could be the plan."""

    def whole(self, vaccination: Floats) -> Floats: ...

    def sensitivity(self, vaccination: Floats) -> Sensitivity: ...


class _Stopped(Exception):
    pass


class TrackedObjective:
    """The objective, wrapped so that it remembers the best vaccination tried and can be stopped."""

    def __init__(self, cost: Cost, workers: Workers | None = None) -> None:
        self.workers = workers  # where its draws run, and those of any cost that follows from it
        self._cost, self.scenario, self.work = cost, cost.scenario, cost.work
        self.ensemble = cost if isinstance(cost, Ensemble) else None
        self.best: Floats | None = None
        self._least, self._lock, self._stop = math.inf, threading.Lock(), threading.Event()
        self.annealing_budget = max(400, 60_000 // cost.work)  # evaluations
        self.sharpness = SHARPNESS if has_peak(cost.scenario.weights) else (math.inf,)

    def values(
        self, vaccinations: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> Floats:
        values = self._cost.values(vaccinations, accuracy, sharpness)
        at = values.argmin()
        self._note(vaccinations[at], values[at])
        return values

    def gradient(
        self, vaccination: Floats, accuracy: Accuracy, sharpness: float = math.inf
    ) -> tuple[float, Floats]:
        value, slopes = self._cost.gradient(vaccination, accuracy, sharpness)
        self._note(vaccination, value)
        return value, slopes

    def each(self, work: Callable[[Item], Done], items: Sequence[Item]) -> list[Done]:
        """Independent uses of this cost, on as many threads as help."""
        alone = self.work > self.scenario.sizes.size  # it has threads of its own
        threads = 1 if alone else min(cores(), len(items), max(_GROUPS_AT_ONCE // self.work, 1))
        return list(in_order(work, items, threads, self._stop))

    def forget(self) -> None:
        self.best, self._least = None, math.inf

    def _note(self, vaccination: Floats, value: float) -> None:
        if value < self._least:
            with self._lock:
                if value < self._least:
                    self.best, self._least = vaccination, value
        if self._stop.is_set():
            raise _Stopped


def dot(a: Floats, b: Floats) -> float:
    """Not through BLAS, whose threads change the last bits."""
    return float(np.einsum("i,i->", a.ravel(), b.ravel()))


def no_trace(populations: int) -> Trace:
    return Trace(np.zeros(0), np.zeros((0, populations)), 0)


def run_annealing(
    objective: Callable[[Floats], Floats], bounds: Any, progress: Progress, **settings: Any
) -> Any:
    """Anneals a vectorized objective, with a trace. Local refinement is left to the caller."""
    stage, settings = Message("Annealing"), settings | {"vectorized": True, "trace": True}
    return anneal(
        objective, bounds, polish=False, callback=lambda s: progress(stage, s.progress), **settings
    )
