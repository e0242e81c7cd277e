import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vaxplan import InputError
from vaxplan.model.rates import parse_rate

VALUES = {"gamma": 0.2, "p_1": 0.3}
FACTORS = {"gamma": 0.2, "p_1": 0.3, "(1 - p_1)": 0.7, "(1-gamma)": 0.8, "2": 2, "1.5e-1": 0.15}


@given(st.lists(st.tuples(st.sampled_from(["*", " / ", " * "]), st.sampled_from(list(FACTORS)))))
def test_a_rate_is_the_product_of_its_factors(terms):
    expected = 3
    for operator, factor in terms:
        expected *= FACTORS[factor] ** (-1 if "/" in operator else 1)
    assert parse_rate("3" + "".join(map("".join, terms))).value(VALUES) == approx(expected)


@given(st.text("ab1 .-*/()e+_", max_size=12))
def test_any_text_is_a_rate_or_a_clean_error(text):
    with contextlib.suppress(InputError):
        assert parse_rate(text).constant >= 0


@pytest.mark.parametrize("text", ["", "a + b", "-1", "1/0", "1e999", "a ** 2", "open('x')", "2 a"])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        parse_rate(text)
