from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from vaxplan.data import DEFAULT_REPAIR, REPAIR_RULES, CaseSeries
from vaxplan.errors import InputError

RULES = [rule for rule in REPAIR_RULES if rule != "none"]


def series(values, kind):
    return CaseSeries(range(len(values)), values, kind)


@pytest.mark.parametrize(
    "times",
    [
        ["2020-03-01", "2020-03-02"],
        [date(2020, 3, 1), date(2020, 3, 2)],
        pd.date_range("2020-03-01 18:00", periods=2),
    ],
)
def test_a_series_is_built_from_any_dates(times):
    built = CaseSeries(times, [1, None], "incidence")
    assert built.times.dtype == "datetime64[D]"
    assert built.times.tolist() == [date(2020, 3, 1), date(2020, 3, 2)]
    assert_array_equal(built.to_frame()["value"], [1, np.nan])


def test_a_series_does_not_change_with_its_source():
    values = np.array([1.0, 2.0])
    built = series(values, "incidence")
    values[0] = 9
    assert (built.values[0], built.times.dtype) == (1, np.float64)


@pytest.mark.parametrize(
    ("times", "values", "kind", "message"),
    [
        ([1, 2], [1], "incidence", "2 times and 1 value"),
        ([], [], "incidence", "at least one"),
        ([1, 1], [1, 2], "incidence", r"times\[1\]"),
        ([1, np.nan], [1, 2], "incidence", "missing"),
        ([1, 2], [1, "x"], "incidence", r"values\[1\]"),
        ([1, 2], [1, np.inf], "incidence", "infinite"),
        ([[1, 2]], [[1], [1, 2]], "incidence", "flat"),
        ([1, 2], [1, 2], "linelist", "kind"),
    ],
)
def test_a_flawed_series_is_refused(times, values, kind, message):
    with pytest.raises(InputError, match=message):
        CaseSeries(times, values, kind)


@pytest.mark.parametrize(
    ("rule", "totals"),
    [
        ("backward", [20, 60, 75, 75, 90, 120]),
        ("proportional", [15, 45, 75, 75, 90, 120]),
        ("forward", [20, 60, 100, 100, 100, 120]),
    ],
)
def test_each_rule_on_a_worked_example(rule, totals):
    read = [20, 60, 100, 75, 90, 120]
    mended = series(read, "cumulative").repaired(rule)
    assert mended.values.tolist() == totals
    assert rule in mended.warnings[0]
    daily = series(np.diff(read, prepend=0), "incidence").repaired(rule)
    assert daily.values.cumsum().tolist() == totals


@given(
    st.lists(st.integers(-30, 100) | st.none(), min_size=1),
    st.sampled_from(RULES),
    st.sampled_from([1, 0.1]),
    st.booleans(),
)
def test_repair_keeps_the_total_the_gaps_and_whole_counts(steps, rule, unit, cumulative):
    steps = np.array(steps, dtype=float)
    known = ~np.isnan(steps)
    total = steps[known].sum()
    assume(total > 0)
    values = unit * (np.where(known, np.nancumsum(steps), np.nan) if cumulative else steps)
    mended = series(values, "cumulative" if cumulative else "incidence").repaired(rule)
    assert_array_equal(np.isnan(mended.values), ~known)
    new = np.diff(mended.values[known], prepend=0) if cumulative else mended.values[known]
    assert (new >= 0).all()
    assert new.sum() == pytest.approx(unit * total, rel=1e-12)
    assert unit != 1 or not (new % 1).any()
    assert mended.repaired(rule) is mended


def test_what_is_not_repaired():
    falling = series([5, 3], "cumulative")
    assert falling.repaired("none") is falling
    assert falling.repaired().values.tolist() == falling.repaired(DEFAULT_REPAIR).values.tolist()
    assert_array_equal(series([5, 3, -1], "prevalence").repaired().values, [5, 3, np.nan])
    with pytest.raises(InputError, match="total of -2"):
        series([1, -3], "incidence").repaired()
    with pytest.raises(InputError, match='Did you mean "backward"'):
        falling.repaired("backwards")
