"""Many places together, and forecasts from the past."""

import json

import numpy as np
import pytest
import scoringrules

from vaxplan import CaseSeries, InputError, Jobs, load_track, track
from vaxplan.fitting.scoring import LEVELS, score
from vaxplan.fitting.tracking.backtest import flat_baseline

KNOWN = {"latent_days": 3, "infectious_days": 5, "reporting": 0.5}
DAY = np.datetime64("2024-01-06")
TREND = np.exp(1.2 * np.sin(np.arange(28) / 4.5))  # rising on its last week


def series(values, step=7):
    return CaseSeries(DAY + step * np.arange(len(values)), values, "incidence")


def country(levels, seed=0):
    rng = np.random.default_rng(seed)
    places = {f"P{at}": series(rng.poisson(level * TREND)) for at, level in enumerate(levels)}
    return places, dict(zip(places, 1e5 * np.array(levels), strict=True))


def test_small_places_borrow_from_the_others():
    places, people = country([3000] + [4] * 8)
    together = track(places, people, fix=KNOWN, forecast=0, draws=20)
    right = np.array(together["P0"].reproduction.estimate[-20:])
    errors = [
        [
            np.abs(result.reproduction.estimate[-20:] - right).mean()
            for result in (together[name], track(places[name], people[name], fix=KNOWN, forecast=0))
        ]
        for name in list(places)[1:]
    ]
    pooled, alone = np.mean(errors, axis=0)
    assert pooled < 0.7 * alone


def test_a_large_place_keeps_its_own_course():
    places, people = country([1000] * 5)
    places["P0"] = series(np.round(9000 * np.exp(-0.14 * np.arange(28))))
    tracks = track(places, people, fix=KNOWN, forecast=0)
    assert (
        tracks["P0"].reproduction.estimate[-1] < 0.97 < 1.1 < tracks["P1"].reproduction.estimate[-1]
    )


def test_draws_are_joint_so_errors_do_not_cancel():
    places, people = country([500] * 12)
    tracks = track(places, people, fix=KNOWN)
    a, b = tracks["P0"], tracks["P1"]
    assert 0.15 < np.corrcoef(a.latest.draws["r0"], b.latest.draws["r0"])[0, 1] < 0.95
    assert np.corrcoef(a.latest.future["draws"], b.latest.future["draws"])[0, 1] > 0.15
    whole, part = (
        np.log(f[0].quantiles["0.9"][-1] / f[0].quantiles["0.1"][-1])
        for f in (tracks.forecast, a.forecast)
    )
    assert 1.7 / np.sqrt(12) < whole / part < 1


def test_workers_and_checkpoints_change_nothing_and_a_bad_place_fails_alone(tmp_path):
    places, people = country([500, 50, 5])
    places["Short"], people["Short"] = series([4, 2]), 1000
    options = {"fix": KNOWN, "backtest": 2, "draws": 20}
    here = track(places, people, **options)
    there = track(places, people, jobs=Jobs(workers=2, checkpoint=tmp_path / "saved"), **options)
    assert dict(here) == dict(there)
    assert list(here.errors) == ["Short"]
    assert here.backtest.forecasts == 3 * 2 * 4
    here.save(tmp_path / "all.json")
    assert load_track(tmp_path / "all.json", "P1") == here["P1"]
    assert json.loads((tmp_path / "all.json").read_text())["forecast"] == [dict(here.forecast[0])]
    with pytest.raises(InputError, match="many places"):
        load_track(tmp_path / "all.json")


def test_places_that_start_late_or_stop_early_end_on_one_day():
    places, people = country([500] * 4)
    whole = track(places, people, fix=KNOWN, forecast=0)
    for name, kept in (("P0", slice(24)), ("P1", slice(10, None))):
        places[name] = CaseSeries(places[name].times[kept], places[name].values[kept], "incidence")
    tracks = track(places, people, fix=KNOWN, forecast=0)
    assert len({each.latest.time for each in tracks.values()}) == 1
    assert "is a forecast" in tracks["P0"].latest.warnings[0]
    assert tracks["P2"].reproduction.estimate == pytest.approx(
        whole["P2"].reproduction.estimate, abs=0.05
    )


@pytest.mark.parametrize("step", [1, 7])
def test_no_later_value_reaches_a_forecast(step):
    """Not through the filter, the other places, the year before, a repair, or the deaths."""
    count, rng = 420 // step, np.random.default_rng(0)
    known = count - 28 // step
    means = 300 * np.exp(np.sin(np.arange(count) * step / 58))
    values = {name: np.array([rng.poisson(means), rng.poisson(means / 40)]) for name in "AB"}
    options = {"of": ["onsets", "deaths"], "fix": {"fatality": 0.01}, "draws": 20}

    def run(values, **more):
        places = {name: [series(row, step) for row in rows] for name, rows in values.items()}
        return track(places, 1e6, **options, **more)["A"]

    changed = {name: rows.copy() for name, rows in values.items()}
    for rows in changed.values():
        rows[:, known:] *= 9
        rows[:, known] = -rows[:, known - 3 : known].sum(axis=1)
    first, second = (run(each, backtest=1).backtest.past[0] for each in (values, changed))
    assert first.observed != second.observed
    assert (first.lower, first.median, first.upper) == (second.lower, second.median, second.upper)
    then = run({name: rows[:, :known] for name, rows in values.items()})
    assert first.origin == then.latest.time
    assert first.median == (then.weekly_forecast or then.forecast[0]).quantiles["0.5"]


def test_the_backtests_wis_is_that_of_scoringrules():
    counts = np.random.default_rng(1).poisson(400 * TREND).astype(float)
    record = track(series(counts), 1e7, fix=KNOWN, backtest=[str(DAY + 7 * 23)]).backtest
    q = np.array([*track(series(counts[:24]), 1e7, fix=KNOWN).forecast[0].quantiles.values()])
    # The WIS is the quantile form of the CRPS, and the weighted sum of the interval scores.
    theirs = scoringrules.crps_quantile(counts[24:], q.T, LEVELS)
    alphas = 2 * LEVELS[:11]
    intervals = scoringrules.interval_score(counts[24:], q[:11].T, q[:11:-1].T, alphas)
    assert theirs == pytest.approx((intervals @ alphas + np.abs(counts[24:] - q[11])) / 23)
    assert [each.wis for each in record.by_horizon] == pytest.approx(theirs)
    assert record.wis == pytest.approx(theirs.mean()) == score(q, counts[24:]).wis
    assert record.relative_wis == record.wis / record.baseline_wis
    assert record.coverage == np.mean((q[1] <= counts[24:]) & (counts[24:] <= q[-2]))


def test_the_baseline_is_a_walk_of_past_changes_cut_at_zero():
    quantiles = flat_baseline(np.array([5.0, 15, 5, 15]), 2, np.random.default_rng(0))
    assert quantiles[[0, 11, -1]].T.tolist() == [[5, 15, 25], [0, 15, 35]]
