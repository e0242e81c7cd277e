"""An ambiguous file's error lists the ways to read it, and each of them settles it."""

import pytest

from vaxplan import InputError, read_cases

FILES = {
    "time": ("onset,report,n\n2024-03-01,2024-03-04,5\n2024-03-02,2024-03-05,6\n", [5, 6]),
    "value": ("date,cases,deaths\n2024-03-01,5,0\n2024-03-02,6,1\n", [0, 1]),
    "date_order": ("date,cases\n01/02/2024,5\n01/03/2024,6\n", [5, 6]),
    "where": ("date,uf,cases\n2024-03-01,AC,5\n2024-03-01,AM,7\n2024-03-02,AM,8\n", [7, 8]),
}


@pytest.mark.parametrize("keyword", FILES)
def test_the_last_choice_gives_the_series(tmp_path, keyword):
    text, values = FILES[keyword]
    (path := tmp_path / "cases.csv").write_text(text)
    with pytest.raises(InputError) as raised:
        read_cases(path, kind="incidence")
    offered = [choice.value for choice in raised.value.choices if choice.keyword == keyword]
    assert len(offered) == 2
    answer = [offered[-1]] if keyword == "where" else offered[-1]
    assert read_cases(path, kind="incidence", **{keyword: answer}).values.tolist() == values


def test_a_plain_fault_has_no_choices(tmp_path):
    with pytest.raises(InputError) as raised:
        read_cases(tmp_path / "absent.csv")
    assert raised.value.choices == ()
