"""The policy model by brute force, in exact fractions and SciPy, apart from the package."""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import brentq

DEFAULTS = {
    "vaccine_cost": 1,
    "infection_cost": 4,
    "cost_exponent": 1.5,
    "goal": "extinction",
    "actions": [n / 10 for n in range(11)],
    "max_doses": None,
    "efficacy": 1,
    "infection": "linear",
}


def _shares(low=0, high=100):
    return st.one_of(st.sampled_from([low, high]), st.integers(low, high)).map(lambda n: n / 100)


@st.composite
def problems(draw, most=7):
    """The arguments of `solve_policy`, with the ends of each range among them."""
    people = draw(st.integers(1, most))
    infected = draw(st.integers(0, people))
    infection = draw(st.sampled_from(["linear", "exponential"]))
    return {
        "population": people,
        "beta": draw(_shares(0, 100 if infection == "linear" else 500)),
        "gamma": draw(_shares(5)),
        "start": (people - infected - draw(st.integers(0, people - infected)), infected),
        "vaccine_cost": draw(st.sampled_from([1, 0, 0.2, 7])),
        "infection_cost": draw(st.sampled_from([4, 0, 0.5, 30])),
        "cost_exponent": draw(st.sampled_from([1.5, 1, 0.5, 2])),
        "goal": draw(st.sampled_from(["extinction", "either"])),
        "actions": sorted(draw(st.sets(_shares(), min_size=1, max_size=4))),
        "max_doses": draw(st.sampled_from([None, None, 0, 1, 2.5])),
        "efficacy": draw(st.sampled_from([1, 1, 0.7, 0])),
        "infection": infection,
    }


def _rounded(amount):
    low = math.floor(amount)
    return [(n, float(p)) for n, p in ((low, 1 - amount + low), (low + 1, amount - low)) if p]


class Brute:
    def __init__(self, population, beta, gamma, **options):
        vars(self).update(DEFAULTS | options, population=population, beta=beta, gamma=gamma)
        every = [(s, i) for s in range(population + 1) for i in range(population + 1 - s)]
        self.live = [(s, i) for s, i in every if i and (s or self.goal == "extinction")]

    def step(self, state, share):
        """The cost, the expected new cases, the doses, and each next state's chance."""
        s, i = state
        doses = Fraction(str(share)) * s
        doses = doses if self.max_doses is None else min(doses, Fraction(str(self.max_doses)))
        p = self.beta * i / self.population
        p = p if self.infection == "linear" else 1 - math.exp(-p)
        law, cases = defaultdict(float), 0
        for d, one in _rounded(doses * Fraction(str(self.efficacy))):
            for f, other in _rounded(Fraction(str(self.gamma)) * i):
                for e in range(s - d + 1):
                    chance = one * other * math.comb(s - d, e) * p**e * (1 - p) ** (s - d - e)
                    law[s - d - e, i + e - f] += chance
                    cases += chance * e
        cost = self.vaccine_cost * float(doses) ** self.cost_exponent + self.infection_cost * i
        return cost, cases, float(doses), {to: chance for to, chance in law.items() if chance}

    def worth(self, state, share, values, k):
        cost, _, _, law = self.step(state, share)

        def balance(value):
            gaps = ((p, cost + (0 if to == state else values[to] - value)) for to, p in law.items())
            return sum(p * z * (1 + k if z >= 0 else 1 - k) for p, z in gaps)

        high = 1.0
        while balance(high) > 0:
            high *= 4
        return brentq(balance, -1, high, xtol=1e-14, rtol=1e-14, maxiter=500)

    def values(self, k, rule=None):
        """Of the best actions, or of those that `rule` maps the states to."""
        values = defaultdict(float)
        for state in self.live:
            shares = self.actions if rule is None else [rule[state]]
            values[state] = min(self.worth(state, share, values, k) for share in shares)
        return values

    def moments(self, rule):
        """By state: mean cost, its deviation, new cases, doses and steps, from linear systems."""
        index = {state: n for n, state in enumerate(self.live)}
        moves, gains = np.zeros((len(index), len(index))), np.ones((len(index), 4))
        for state, n in index.items():
            *gains[n, :3], law = self.step(state, rule[state])
            for to in law.keys() & index.keys():
                moves[n, index[to]] = law[to]
        system, cost = np.eye(len(index)) - moves, gains[:, 0]
        mean, *others = np.linalg.solve(system, gains).T
        square = np.linalg.solve(system, cost**2 + 2 * cost * (moves @ mean))
        rows = np.column_stack([mean, np.sqrt(np.maximum(square - mean**2, 0)), *others])
        return defaultdict(lambda: np.zeros(5), zip(self.live, rows, strict=True))


def column(policy, name):
    """A column of the policy's frame by state, without the states that it leaves out."""
    frame = policy.to_frame().dropna()
    return dict(zip(zip(frame.susceptible, frame.infected, strict=True), frame[name], strict=True))
