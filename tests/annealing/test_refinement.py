"""What refinement finds, and how soon."""

import math

import numpy as np
import pytest
from scipy.optimize import rosen

from vaxplan.annealing import Simplex, anneal
from vaxplan.annealing.box import read_box
from vaxplan.annealing.evolution import Evolution
from vaxplan.annealing.line_scan import scan
from vaxplan.annealing.objective import Objective
from vaxplan.annealing.simplex import Shares


def first_temperature(func, bounds, **options):
    return anneal(func, bounds, callback=lambda state: True, **options)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_run_solves_a_smooth_valley_at_its_start(seed):
    values = []

    def spy(x):
        values.append(rosen(x))
        return values[-1]

    first_temperature(spy, [(-5, 10)] * 2, seed=seed, max_evaluations=100_000)
    assert min(values[:300]) < 1e-6


def test_refinement_does_not_move_the_chains():
    options = {"x0": [-1, 2], "visiting": "gaussian", "step_size": 1e-9, "adaptive": False}
    result = anneal(rosen, [(-2, 2)] * 2, max_evaluations=1000, **options)
    assert result.x == pytest.approx([1, 1], abs=1e-6)
    assert result.chain_x[0] == pytest.approx([-1, 2], abs=1e-6)


@pytest.mark.parametrize("cap", [40, 150, 700])
def test_early_refinement_leaves_the_cooling_its_evaluations(cap):
    states = []
    result = anneal(rosen, [(-5, 10)] * 8, max_evaluations=cap, steps=10, callback=states.append)
    assert (result.nit, states[-1].progress) == (10, 1)
    assert result.nfev <= cap


def test_michalewicz_reaches_its_published_minimum():
    def michalewicz(x):
        return -(np.sin(x) * np.sin(np.arange(1, 6) * x**2 / math.pi) ** 20).sum(axis=1)

    result = anneal(michalewicz, [(0, math.pi)] * 5, vectorized=True, max_evaluations=4000)
    assert result.fun == pytest.approx(-4.687658, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_descent_from_a_steep_wall_does_not_stall_half_way(seed):
    def wall(x):
        return np.sum(np.exp(20 * x) - 20 * x - 1)

    start = np.random.default_rng(seed).uniform(-3, 2, 6)
    options = {"hops": False, "steps": 1, "proposals": 1, "temperature": 1, "chains": 1}
    result = anneal(wall, [(-5, 5)] * 6, x0=start, max_evaluations=2400, **options)
    assert result.success
    assert result.x == pytest.approx(np.zeros(6), abs=1e-6)


def test_a_scan_finds_the_bottom_of_another_basin():
    def basins(x):
        return min((x[0] - 0.2) ** 2, 30 * (x[0] - 0.77) ** 2 - 0.001)

    objective, box = Objective(basins, (), False, 50), read_box([(0, 1)], None)
    value, x = scan(objective, box, (0.0, np.array([0.2])), np.ones(1), np.random.default_rng(0))
    assert (value, *x) == pytest.approx((-0.001, 0.77))


@pytest.mark.parametrize(
    "space", [read_box([(0, 1), (0.1, 0.1), (0, 9), (-1, 1), (0, 1)], None), Shares(Simplex(5))]
)
def test_evolution_learns_a_narrow_rotated_valley_with_kinks(space):
    rng, centre = np.random.default_rng(0), np.array([0.3, 0.1, 0.2, 0.15, 0.25])
    rotation = np.linalg.qr(rng.standard_normal((5, 5)))[0]

    def valley(x):
        return np.abs((x - centre) @ rotation) @ np.logspace(0, 3, 5)

    objective = Objective(valley, (), True, 8000)
    objective(space.sample(rng, 1))
    evolution = Evolution(objective, space, rng)
    while objective.left > 100:
        evolution.advance()
    assert objective.best_x == pytest.approx(centre, abs=1e-8)
