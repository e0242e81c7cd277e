import gc
import pickle

import numpy as np
import pytest
from builders import three_towns
from clusters import ask, is_empty, restocked

from vaxplan import InputError, Scenario, allocate
from vaxplan.allocation.result import Interrupted
from vaxplan.jobs import Jobs
from vaxplan.jobs.parts import Recipe
from vaxplan.jobs.workers import Workers
from vaxplan.model.ode.engine import Accuracy
from vaxplan.simulation import draws, ensemble
from vaxplan.simulation.uncertain import search_cost

LOOSE = Accuracy(1e-4)


def unsure(plan=None, **table):
    table = {"draws": 9, "fresh_draws": 10, "r0": {"low": 1.3, "high": 1.9}} | table
    plan = {"schedule": "weekly"} | (plan or {})
    return Scenario(**three_towns(uncertainty=table, plan=plan, vaccine={"weeks": 2}))


@pytest.fixture(scope="module")
def restock():
    with restocked() as function:
        yield function


@pytest.fixture
def pair(restock):
    running = restock()
    running.jobs = Jobs(scheduler=running.scheduler_address)
    return running


def draws_left(running):
    def count():
        from vaxplan.simulation.draws import Draw

        return sum(type(each) is Draw for each in gc.get_objects())

    return sum(ask(running, count))


@pytest.mark.parametrize("stacked", [256, 0])
@pytest.mark.parametrize("plan", [{}, {"risk": 0.8}, {"tail": 0.25}, {"tail": 0.6}])
def test_every_measure_of_risk_has_the_same_bits_on_workers(pair, monkeypatch, plan, stacked):
    monkeypatch.setattr(ensemble, "_STACKED_GROUPS", stacked)
    scenario = unsure(plan, uptake={"low": 0.01, "high": 0.5})
    plans = np.random.default_rng(0).uniform(-1000, 3000, (3, 2, 3)).clip(0)

    def results(team):
        cost = search_cost(scenario, 0, team)
        value, slopes = cost.gradient(plans[0], LOOSE)
        return value, slopes.tobytes(), cost.values(plans, LOOSE).tobytes()

    here = results(None)
    monkeypatch.setattr(draws, "Draw", None)  # no batch can be built in this process
    with Workers(pair.jobs) as team:
        assert results(team) == here


def test_the_limit_on_draws_follows_the_workers(pair, monkeypatch):
    monkeypatch.setattr(ensemble, "MOST_NUMBERS", 500)
    monkeypatch.setattr(ensemble, "_STACKED_GROUPS", 0)
    with pytest.raises(InputError, match="or a cluster"):
        search_cost(unsure(), 0)
    monkeypatch.setattr(Recipe, "most_kept", lambda *_: 5)
    with Workers(pair.jobs) as team:
        search_cost(unsure(draws=10), 0, team)
        with pytest.raises(InputError, match=r"11 draws is over the limit of 10\. .* more workers"):
            search_cost(unsure(draws=11), 0, team)


def test_a_plan_that_is_mostly_zeros_is_sent_small():
    plan = np.zeros((1, 16, 1000))
    plan[0, 3] = np.arange(1000.0)
    sent = pickle.dumps(ensemble._Question(plan, LOOSE, 1.0))
    assert len(sent) < plan.nbytes / 10
    np.testing.assert_array_equal(pickle.loads(sent).vaccinations, plan)  # noqa: S301


def after_gradients(monkeypatch, count, act):
    real, seen = ensemble.Ensemble.gradient, []

    def gradient(*given):
        seen.append(None)
        if len(seen) == count:
            act()
        return real(*given)

    monkeypatch.setattr(ensemble.Ensemble, "gradient", gradient)


def test_ctrl_c_gives_the_best_plan_so_far_and_leaves_nothing(pair, monkeypatch):
    def press():
        raise KeyboardInterrupt

    after_gradients(monkeypatch, 3, press)
    with pytest.raises(Interrupted) as caught:
        allocate(unsure(), method="gradient", jobs=pair.jobs)
    result = caught.value.allocation
    assert (result.finished, result.value < result.baselines["none"]) == (False, True)
    assert (is_empty(pair), draws_left(pair)) == (True, 0)


def test_a_killed_worker_changes_neither_a_plan_nor_its_sweep(pair, monkeypatch):
    scenario, said = unsure({"risk": 0.8}), []
    options = {"method": "gradient", "sweep": {"supply": [0.5]}}
    here = allocate(scenario, **options).to_dict()
    monkeypatch.setattr(ensemble, "MOST_NUMBERS", 500)  # too many draws for this process
    after_gradients(monkeypatch, 3, pair.processes[0].kill)
    jobs = Jobs(scheduler=pair.scheduler_address, notify=said.append)
    assert allocate(scenario, jobs=jobs, **options).to_dict() == here
    assert said == ["A worker stopped. The others take over its part."]
    assert (len(pair.scheduler.workers), is_empty(pair)) == (1, True)
