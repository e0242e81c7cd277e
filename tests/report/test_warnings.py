"""Warnings, which are made in English all over the package, in Portuguese."""

import ast
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vaxplan
from vaxplan.report.language import Language
from vaxplan.report.messages import marked, translate

SOURCE, PT = Path(vaxplan.__file__).parent, Language("pt")
WARNS = re.compile(r"warn|-> Iterator\[str\]|\.note\(|\bsaid\b")
# Code that warns also builds these, which go into errors.
ERRORS = (
    "It needs 7 x 7",
    "7 does not fit the decimal",
    "7 is not a ",
    "7 is too large",
    "Use fewer",
)
SENTENCE = re.compile(r"[a-z]{2,} [a-z]{2}.*\.( 7)?$")


def outside_errors(node):
    """The nodes under this one, but for docstrings and what goes into an error or a notice."""
    if isinstance(node, ast.Raise) or (
        isinstance(getattr(node, "value", None), ast.Constant) and isinstance(node, ast.Expr)
    ):
        return
    if isinstance(node, ast.Call) and re.search("Error$|check_size|notify", ast.unparse(node.func)):
        return
    yield node
    for child in () if isinstance(node, ast.JoinedStr) else ast.iter_child_nodes(node):
        yield from outside_errors(child)


def sentences(path):
    """Those of the functions that warn and of the helpers they call, with 7 for each variable."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    chosen = [node for node in functions if WARNS.search(ast.unparse(node))]
    helpers = {f.name: f for f in functions if "str" in ast.unparse(f.returns) and f not in chosen}
    for function in chosen:  # which grows as helpers are found
        for node in outside_errors(function):
            if isinstance(node, ast.Name) and node.id in helpers:
                chosen.append(helpers.pop(node.id))
            elif isinstance(node, ast.JoinedStr | ast.Constant):
                parts = getattr(node, "values", [node])
                text = "".join(str(p.value) if isinstance(p, ast.Constant) else "7" for p in parts)
                if SENTENCE.search(text):
                    yield text


def test_every_warning_in_the_source_has_a_translation():
    paths = [p for p in SOURCE.rglob("*.py") if p.parent.name not in ("cli", "report")]
    found = {(path.name, text) for path in paths for text in sentences(path)}
    missing = [
        f"{name}: {text}"
        for name, text in sorted(found)
        if not text.startswith(ERRORS) and translate(text, PT) is None
    ]
    assert len(found) > 100
    assert not missing, "Add these to report/words/warnings_*.toml:\n" + "\n".join(missing)


@pytest.mark.parametrize(
    ("english", "portuguese"),
    [
        (
            "Vale 1,5: 12,345 people are still infected on day 200, and later infections are not "
            "counted: the plan may only put them off. Try more days.",
            "Vale 1,5: 12.345 pessoas ainda estão infectadas no dia 200,",
        ),
        (
            'The cumulative count "1.5 and 2 rows" falls 7 times: 2020-03-06 (by 1,200), '
            "2020-03-07 (by 0.5) and 5 more.",
            'A contagem acumulada "1.5 and 2 rows" cai 7 vezes: 06/03/2020 (em 1.200), '
            "07/03/2020 (em 0,5) e mais 5.",
        ),
        (
            "gamma is at its upper bound, 2.5. The model may not suit the data. Fix gamma from "
            "other knowledge (--fix gamma=VALUE or --fix infectious_days=VALUE).",
            "gamma está no seu limite superior, 2,5. O modelo pode não ser adequado aos dados. "
            "Fixe gamma com base em outras fontes (--fix gamma=VALOR ou --fix infectious_days=",
        ),
        (
            'cases and days.csv, line 5, column "a": the row "Total" is left out as a total.',
            'cases and days.csv, linha 5, coluna "a": a linha "Total" foi ignorada',
        ),
        ("Nothing says this.", "(Em inglês) Nothing says this."),
        ("Foz was not fitted: No such thing.", "Foz não foi ajustado: (Em inglês) No such thing."),
    ],
)
def test_numbers_dates_and_inner_sentences_are_translated_and_names_are_not(english, portuguese):
    assert marked(english, PT).startswith(portuguese)
    assert marked(english, Language("en")) == english


@given(st.text("ab1.,:{}() \n", max_size=30))
def test_any_name_in_a_warning_is_kept(name):
    found = marked(f'Took the times from column "{name}"; --time chooses another.', PT)
    assert found == f'Os tempos vieram da coluna "{name}"; --time escolhe outra.'
