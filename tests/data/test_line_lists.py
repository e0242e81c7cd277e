"""Every place of a line list spans the whole list's times."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vaxplan import InputError
from vaxplan.data import read_cases, read_many

SUNDAY = np.datetime64("2024-03-03")


def listed(**days):
    rows = [(town, str(SUNDAY + day)) for town, own in days.items() for day in own]
    return pd.DataFrame(rows, columns=["town", "onset"])


def counts(source, by="town", **options):
    found = read_many(source, values=[None], kinds=["linelist"], by=by, **options)
    return {name: each[0].values.tolist() for name, each in found.items()}


DAYS = st.lists(st.integers(0, 40), min_size=1, max_size=5)


@settings(max_examples=15)
@given(DAYS, DAYS, st.sampled_from([("day", 1), ("week", 7)]))
def test_each_place_is_counted_over_the_whole_list(a, b, period):
    (every, step), source = period, listed(A=a, B=b)
    slots = range(min(a + b) // step, max(a + b) // step + 1)
    right = {
        town: [sum(day // step == slot for day in own) for slot in slots]
        for town, own in (("A", a), ("B", b))
    }
    assert counts(source, every=every) == right
    alone = read_cases(source, kind="linelist", where="town=B", every=every)
    assert alone.values.tolist() == right["B"]


def test_a_place_with_no_case_in_the_window_has_zeros():
    source = listed(A=[0, 1], B=[2, 4])
    assert counts(source, start="2024-03-05", end="2024-12-31") == {"A": [0, 0, 0], "B": [1, 0, 1]}
    with pytest.raises(InputError, match="nothing lies between"):
        read_cases(source, kind="linelist", where="town=A", start="2025")


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("SEM_PRI", ["202052", "202053", "202101"]),
        ("month", ["2020-11", "2020-12", "2021-01"]),
        ("day", [4, 5, 6]),
    ],
)
def test_weeks_months_and_numbers(header, times):
    source = pd.DataFrame({"town": [*"ABC"], header: times})
    assert counts(source) == {"A": [1, 0, 0], "B": [0, 1, 0], "C": [0, 0, 1]}


@pytest.mark.parametrize("column", ["NU_ANO", "season"])
def test_a_chosen_year_says_nothing_of_the_others(column):
    onsets = ["2023-12-30", "2024-01-01", "2024-01-03"]
    source = pd.DataFrame({"town": [*"AAB"], "onset": onsets, column: [2023, 2024, 2024]})
    chosen = counts(source, time="onset", where={column: 2024})
    assert chosen == {"A": [1, 0, 0], "B": [0, 0, 1]}
    assert counts(source, by=column, time="onset") == {"2023": [1], "2024": [1, 0, 1]}


def test_one_places_mistyped_year_leaves_the_others_alone():
    assert counts(listed(A=[0, 2], B=[1, 7300]))["A"] == [1, 0, 1]
    assert len(counts(listed(A=[0, 2], B=[500, 501]))["A"]) == 502  # a second outbreak
