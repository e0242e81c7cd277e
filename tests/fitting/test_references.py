"""Published values, and values computed separately, with no starting guess."""

import numpy as np
import oracles
import pytest
from pytest import approx

from vaxplan import CaseSeries, fit, read_cases

SEEDS = pytest.mark.parametrize("seed", range(5))
DAYS = np.arange(101.0)
ONE_INFECTED = {"lead": 1, "fix": {"initial_infected": 1}}


@pytest.fixture(scope="module")
def clean():
    return oracles.epidemic(DAYS, 0.5, 0.2, 1e5, 1)["I"]


def estimates(result, *names):
    assert result.converged
    return [result.parameters[name].estimate for name in names]


@SEEDS
def test_the_papers_experiment(clean, seed):
    def beta(values, **options):
        series = CaseSeries(DAYS, values, "prevalence")
        result = fit(series, 1e5, fix={"gamma": 0.2}, free=["beta"], seed=seed, **options)
        assert result.loss_name == "mse"
        return estimates(result, "beta")[0]

    noise = np.random.default_rng(seed).normal(0, 0.02 * clean.max(), len(clean))
    assert beta(clean) == approx(0.5, rel=1e-5)
    assert beta(clean + noise) == approx(0.5, rel=0.01)
    assert beta(clean + noise, method="paper") == approx(0.5, rel=0.01)


@SEEDS
def test_everything_at_once_from_the_clean_series(clean, seed):
    result = fit(CaseSeries(DAYS, clean, "prevalence"), 1e5, seed=seed)
    assert estimates(result, "beta", "gamma", "initial_infected") == approx([0.5, 0.2, 1], rel=1e-4)
    assert result.warnings == []


@SEEDS
@pytest.mark.parametrize(
    ("loss", "expected", "value"),
    [
        ("mse", {"beta": 1.66923, "gamma": 0.44345}, 294.4244),
        ("negbin", {"beta": 1.7266, "gamma": 0.5410, "dispersion": 11.97}, 60.835),
    ],
)
def test_boarding_school(shared, seed, loss, expected, value):
    series = read_cases(
        shared / "data/flu_boarding_school_1978.csv", value="in_bed", kind="prevalence"
    )
    result = fit(series, 763, loss=loss, seed=seed, **ONE_INFECTED)
    assert estimates(result, *expected) == approx(list(expected.values()), rel=0.002)
    assert result.loss == approx(value, abs=0.01)
    assert result.warnings == []


@SEEDS
def test_philadelphia(shared, seed):
    path = shared / "data/flu_philadelphia_1918.csv"
    series = read_cases(path, kind="incidence", start="1918-09-11", end="1918-11-17")
    free = ["beta", "gamma", "initial_susceptible", "initial_infected"]
    result = fit(series, 1_768_825, of="recoveries", lead=1, free=free, seed=seed)
    assert estimates(result, *free, "dispersion") == approx(
        [59.904, 0.23456, 15_300, 3.05, 157], rel=0.002
    )
    assert result.loss == approx(286.281, abs=0.01)
    assert not any("ridge" in warning or "does not fit" in warning for warning in result.warnings)


@SEEDS
@pytest.mark.parametrize(
    ("country", "options", "r0"),
    [
        ("Guinea", {"decay": True, "origin": "2013-12-02", "free": ["beta", "fatality"]}, 1.51),
        ("SierraLeone", {"decay": True, "free": ["beta", "fatality", "lead"]}, 2.53),
        ("Liberia", {"free": ["beta", "fatality", "lead"]}, 1.59),
    ],
)
def test_ebola(shared, seed, country, options, r0):
    path = shared / "data/ebola_west_africa_2014.csv"
    series = [
        read_cases(path, value=f"{country}_{what}", kind="cumulative")
        for what in ("Cases", "Death")
    ]
    result = fit(
        series,
        1e6,
        model="SEIR",
        of=["onsets", "deaths"],
        loss="poisson",
        difference=False,
        fix={"latent_days": 5.3, "infectious_days": 5.61},
        seed=seed,
        **options,
    )
    assert estimates(result, "r0") == approx([r0], abs=0.01)
    assert any("far too narrow" in warning for warning in result.warnings)


def test_sir_on_tristan_da_cunha_warns(shared):
    path = shared / "data/flu_tristan_da_cunha_1971.csv"
    warnings = fit(read_cases(path, time="date", value="obs", kind="incidence"), 284).warnings
    assert "312 cases, more than the population of 284" in warnings[0]
    assert "does not fit" in warnings[1]


@pytest.mark.parametrize(
    ("file", "reading", "population", "peak"),
    [
        (
            "wcota_cases_brazil_states.csv",
            {"value": "newCases", "where": {"state": "AM"}, "time": "date"},
            4_207_714,
            "2020-05",
        ),
        (
            "italy_dpc_nazionale.csv",
            {"value": "nuovi_positivi", "end": "2020-06-30", "time": "data"},
            6e7,
            "2020-03",
        ),
    ],
)
def test_a_first_wave_needs_changing_transmission(shared, file, reading, population, peak):
    series = read_cases(shared / "data" / file, kind="incidence", **reading)
    options = {"model": "SEIR", "fix": {"latent_days": 3, "infectious_days": 5}, "intervals": False}
    constant, changing = (fit(series, population, changes=n, **options) for n in (0, 2))
    curve = changing.curves[0]
    assert changing.converged
    assert changing.aic < constant.aic - 100
    assert curve.time[np.argmax(curve.fitted)].startswith(peak)
    assert sum(curve.fitted) == approx(sum(curve.observed), rel=0.05)
    assert changing.reproduction.estimate[0] > 2 > 1 > changing.reproduction.estimate[-1]


def test_estimated_changes_fit_as_well_as_any_given_ones(shared):
    # Changes near days 105 and 472 are a rival minimum, which moving either alone does not leave.
    path = shared / "data/infodengue_fortaleza_weekly.csv"
    series = read_cases(path, time="SE", value="casos", kind="incidence", start=201601, end=201752)
    options = {"model": "SEIR", "of": "onsets", "fix": {"sigma": 1 / 3, "gamma": 0.2}}
    given, estimated = (
        fit(series, 2.6e6, changes=changes, intervals=False, **options).loss
        for changes in (["2016-12-30", "2017-03-27"], 2)
    )
    assert estimated < given + 0.01
