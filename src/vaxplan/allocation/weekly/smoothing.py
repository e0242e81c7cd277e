"""The steadiest plan whose objective is within a stated share of the best one's.

With X[t, r] the doses of population r in week t, D all the doses and f the objective, minimise

    f(x) + price * (sum |X[t + 1, r] - X[t, r]| + pull * sum (X - P)^2 / P_mean[r]) / D

The first sum is the churn, with its corners rounded off. The second draws the shipments weakly to
those of pro rata, P, which picks one plan among near ties. The price is moved between short
descents until f has used up its allowance. They start from pro rata, so no random number enters.
Where there are many populations, that is done on clusters of them, and a few steps then finish it.
"""

import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from vaxplan.allocation.weekly.descent import Descent, Stage
from vaxplan.allocation.weekly.problem import Problem
from vaxplan.arrays import Floats, Progress
from vaxplan.i18n import Message
from vaxplan.model.ode.engine import Accuracy

# Of the allowance: what is aimed at, and the most. The rest is left for rounding to whole doses.
_AIM, _MOST = 0.93, 0.97
_CORNER = 0.03  # of a population's mean pro-rata shipment
_PULL = 0.03
_ROUNDS, _STEPS = 16, 25
_FINISHING = 4, 8  # the same, from a plan that is nearly steady
_FIRST_PRICE = 20.0  # allowances for a churn of 1
_STEADY = 0.002  # no more of the objective is spent on a churn below this
_STILL = 0.005  # of a population's doses, in one round


def churn(by_population: Floats) -> float:
    """Of doses [week, population]: their changes from week to week, as a share of them all."""
    return float(np.abs(np.diff(by_population, axis=0)).sum() / max(by_population.sum(), 1e-300))


class Steady(NamedTuple):
    doses: Floats
    price: float  # in allowances


class _Penalty:
    def __init__(self, problem: Problem, start: Floats) -> None:
        self._before, self._usual = problem.given.sum(axis=2)[-1:], start.sum(axis=2)
        people = problem.sizes.sum(axis=1)
        self._total = problem.usable
        self._mean = self._total / len(start) * people / people.sum()

    def churn(self, doses: Floats) -> float:
        return churn(np.concatenate([self._before, doses.sum(axis=2)]))

    def __call__(self, price: float, doses: Floats) -> tuple[float, Floats]:
        """Its value, and its derivative in each shipment [week, population]."""
        shipped = doses.sum(axis=2)
        steps = np.diff(np.concatenate([self._before, shipped]), axis=0)
        sizes, away = np.hypot(steps, _CORNER * self._mean), shipped - self._usual
        value = (sizes - _CORNER * self._mean).sum() + _PULL * (away**2 / self._mean).sum()
        turning = -np.diff(steps / sizes, axis=0, prepend=0, append=0)[len(self._before) :]
        price /= self._total
        return price * value, price * (turning + 2 * _PULL * away / self._mean)


def smoothest(
    problem: Problem, best: Floats, accuracy: Accuracy, progress: Progress, near: Steady | None
) -> Steady:
    """`best` is the plan with the least objective, and `near` the answer for clusters, if any."""
    sharpness, start = problem.cost.sharpness[-1], problem.within(problem.rules["pro_rata"])
    start, priced, price = problem.feasible(start), copy.copy(problem), _FIRST_PRICE
    penalty, least = _Penalty(problem, start), problem.values(best[None], accuracy, sharpness)[0]
    if not (allowance := problem.scenario.smoothing * least) > 0 or penalty.churn(best) < _STEADY:
        return Steady(best, price)

    def spent(doses: Floats) -> float:
        return float(problem.values(doses[None], accuracy, sharpness)[0] - least) / allowance

    # From pro rata the descent may end in a worse basin than the best plan's. Then start from that.
    allowed, (rounds, steps) = best, _FINISHING if near else (_ROUNDS, _STEPS)
    for doses, price in [near] if near else [(start, _FIRST_PRICE), (best, _FIRST_PRICE)]:
        descent = Descent(priced, doses)
        for done in range(rounds):
            progress(Message("Smoothing"), done / rounds)
            priced.penalty = partial(penalty, price * allowance)
            descent.forget()
            stage = Stage(accuracy, sharpness, steps * (1 if done else 3), 1e-5)
            before, doses = doses, descent.advance(stage, lambda: None).best
            used, totals = spent(doses), np.maximum(doses.sum(axis=(0, 2)), 1)
            allowed = doses if used <= _MOST else allowed
            still = (np.abs((doses - before).sum(axis=(0, 2))) < _STILL * totals).all()
            steady = used <= _MOST and penalty.churn(doses) < _STEADY
            if steady or ((still or near) and abs(used - _AIM) < _MOST - _AIM):
                break
            price *= float(np.clip(_AIM / max(used, 1e-3), 0.4, 2.5))
        if allowed is not best:
            break
    low, high = 0.0, 1.0
    for _ in range(0 if allowed is doses else 8):  # any blend of two feasible plans is feasible
        middle = (low + high) / 2
        over = spent(doses + middle * (allowed - doses)) > _MOST
        low, high = (middle, high) if over else (low, middle)
    return Steady(min(best, doses + high * (allowed - doses), key=penalty.churn), price)
