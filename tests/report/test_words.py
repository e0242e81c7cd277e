"""The catalogues, and numbers and dates in each language."""

import ast
import string
from pathlib import Path

import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

import vaxplan
from vaxplan import InputError
from vaxplan.report import catalogue
from vaxplan.report.language import LOCALES, Language, Text, language_code

SOURCE = Path(vaxplan.__file__).parent
ENTRIES = {key: e for topic in catalogue.topics() for key, e in catalogue.entries(topic).items()}
EVERY = [*ENTRIES.values(), *catalogue.templates("warning"), *catalogue.templates("phrase")]
EN, PT = Language("en"), Language("pt")


def placeholders(template):
    """Each name with its format. A language may need a plural where another does not."""
    fields = string.Formatter().parse(template)
    return {(name, style) for _, name, style, _ in fields if name and "|" not in style}


def names(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def test_every_entry_has_both_languages_with_the_same_placeholders():
    for entry in EVERY:
        assert set(entry) == set(LOCALES), entry
        assert placeholders(entry["en"]) == placeholders(entry["pt"]), entry
        assert names(entry["en"]) == names(entry["pt"]), entry


def test_no_sentence_is_left_in_english():
    for entry in EVERY:
        words = "".join(piece[0] for piece in string.Formatter().parse(entry["en"])).split()
        assert entry["en"] != entry["pt"] or sum(word.isalpha() for word in words) < 2, entry


def test_every_key_in_the_code_is_in_a_catalogue_and_is_given_its_values():
    calls = [
        node
        for path in SOURCE.rglob("*.py")
        if "report" in path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Text", "say")
    ]
    checked = 0
    for call in calls:
        first = call.args[0]
        for key in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
            if isinstance(key, ast.Constant):
                checked += 1
                needed, passed = names(ENTRIES[key.value]["en"]), {k.arg for k in call.keywords}
                assert None in passed or needed <= passed, key.value
    assert checked > 100


@given(st.integers(-(10**12), 10**12))
def test_numbers_are_written_as_babel_writes_them(cents):
    for say in (EN, PT):
        assert say.number(cents / 100, ",.2f") == format_decimal(
            cents / 100, "#,##0.00", say.locale
        )


def test_dates_plurals_and_lists_follow_the_language():
    assert (EN.time("1978-02-03"), PT.time("1978-02-03")) == ("3 Feb 1978", "03/02/1978")
    assert PT.time(2.5) == "2,5"
    assert PT.value([1.5, 2, "a.b"], "g") == "1,5, 2 e a.b"
    assert EN(Text("page.more_warnings", count=1)).endswith("1 more warning.")
    assert PT(Text("page.more_warnings", count=1200)).endswith("mais 1.200 avisos.")


def test_a_large_number_has_no_exponent_and_zero_has_no_sign():
    assert EN.number(1234567.8, ",.3g") == "1,234,568"
    assert EN.number(-1e-9, ".1%") == "0.0%"


@pytest.mark.parametrize("name", ["pt", "pt-BR", "pt_BR", "PT"])
def test_portuguese_has_several_spellings(name):
    assert language_code(name) == "pt"


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match='"es" is not a language'):
        language_code("es")
