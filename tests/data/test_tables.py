"""Headers, notes, numbers and matrices."""

import numpy as np
import pytest
from data.saving import xlsx
from numpy.testing import assert_array_equal

from vaxplan.data import read_matrix, read_table
from vaxplan.errors import InputError

NAN = np.nan
BODY = "A,10\nB,20\nC,30\n"


@pytest.mark.parametrize(
    "text",
    [
        f"Population, by state\nname,size\n{BODY}",
        f"Population,2020\n\nname,size\n{BODY}",
        f"Year:,2020\nSource:,IBGE\nname,size\n{BODY}",
        f"Details,Values\nname,size\n{BODY}",
        f",Estimates\nname,size\n{BODY}",
        f"# name,size\n{BODY}",
        f"name,size\n,(people)\n{BODY}",
        f"name,size\n#adm1+name,#population\n{BODY}",
        f"name,size\n{BODY}Fonte: IBGE, 2020\nDados preliminares\n",
        f"name,size\n{BODY},\nEstimates only,\n",
        f"name,size\n{BODY}(1) Revised,\n",
        f"name,size\n{BODY}Updated:,2020-07-01\n",
        "name,size\nA,10\n# checked, twice, today\nB,20\n,\n \nC,30",
        "name,size\nA,10\n\ufeffname,size\nB,20\nC,30\n",
        "name,size\nA,10,\nB,20,\nC,30,\n",
        ',,name,size,,\n,,="A",10,,\n,, "B" ,20,,\n,,C,30,,\n',
    ],
)
def test_what_surrounds_a_table_is_left_out(save, text):
    table = read_table(save(text))
    assert (table.columns, table.text("name")) == (("name", "size"), ["A", "B", "C"])
    assert (table.numbers("size").tolist(), table.warnings) == ([10, 20, 30], [])


@pytest.mark.parametrize("last", ["São João da Boa Vista,", "D,", "D", "Total,60", "NA,"])
def test_a_last_row_is_never_dropped_in_silence(save, last):
    table = read_table(save(f"name,size\n{BODY}{last}\n"))
    assert len(table) == 4 or last.rstrip(",") in table.warnings[0]


@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_bad_number_is_placed_in_any_row(save, row):
    lines = BODY.splitlines()
    lines[row] = "X,many"
    table = read_table(save("\n".join(["Title", "", "name,size", *lines]), "pop.csv"))
    with pytest.raises(InputError, match=f'pop.csv, line {row + 4}, column "size": "many"'):
        table.numbers("size")


def test_names_match_loosely_but_never_ambiguously(save):
    table = read_table(save("Código IBGE ,n,n\n01,1,2\nNA,3,4\n"))
    assert table.text("codigo_ibge") == ["01", "NA"]
    assert (table.has("CODIGO  ibge"), table.has("size")) == (True, False)
    with pytest.raises(InputError, match='Did you mean "Código IBGE"'):
        table.find("codigo ibg")
    with pytest.raises(InputError, match="several columns"):
        table.find("n")
    assert table.text("n (column 3)") == ["2", "4"]


def test_a_header_on_two_rows_is_joined(save):
    table = read_table(save("Date,Cases,,Deaths,\n,New,All,New,All\n2020-03-01,1,2,3,4\n"))
    assert table.columns == ("Date", "Cases New", "Cases All", "Deaths New", "Deaths All")


def test_row_numbers_from_r_do_not_shift_the_columns(save):
    assert read_table(save('"name" "size"\n"1" "A" 10\n"2" "B" 20\n')).text("size") == ["10", "20"]


@pytest.mark.parametrize("rows", ["A,1,234\nB,20\n", "A,1,234\nB,2,345\n", "1,2,5\n2,3,5\n"])
def test_an_unquoted_separator_in_a_number_is_refused(save, rows):
    with pytest.raises(InputError, match="line 2 has 3 cells"):
        read_table(save(f"name,size\n{rows}"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,234,\nB,20,\nC,30,\n", "line 2 has more cells"),
        ("A,10,x\nB,x\nC,30,x\n", "line 3 has fewer cells"),
        ('A,10,"\nB,20,"\nC,30,x\n', "stray quotes"),
    ],
)
def test_rows_that_may_be_out_of_line_are_reported(save, rows, message):
    assert message in read_table(save(f"name,size,note\n{rows}")).warnings[0]


def test_a_quote_inside_a_cell_is_a_letter(save):
    table = read_table(save('name,size\nO"Brien,1\n"B, ""b""",2\n5" wide,3\n'))
    assert table.text("name") == ['O"Brien', 'B, "b"', '5" wide']


def column(save, cells, separator="\t", **options):
    rows = [f'p{at}{separator}"{cell}"\n' for at, cell in enumerate(cells)]
    return read_table(save(f"name{separator}n\n" + "".join(rows)), **options)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "1,234.5"], [1234, 1234.5]),
        (["1 234,5", "1'000", "\u22123"], [1234.5, 1000, -3]),
        (["12,34,567", "1.5E+03", "+2", "'7"], [1234567, 1500, 2, 7]),
        (["2,5%", "\uff11\uff12"], [0.025, 12]),
        (["", "NA", "n/a", "-", "...", "0"], [NAN] * 5 + [0]),
    ],
)
def test_numbers_are_read_as_their_column_writes_them(save, cells, numbers):
    table = column(save, cells)
    assert_array_equal(table.numbers("n"), numbers)
    assert not table.warnings


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_000", "0x10", "12 3", "<5", "#DIV/0!", "2,5"])
def test_near_numbers_are_refused(save, cell):
    with pytest.raises(InputError, match="line 4"):
        column(save, ["1.5", "2.5", cell]).numbers("n")


def test_three_digits_after_a_mark_are_never_settled_in_silence(save):
    cells = ["950", "1.234"]
    with pytest.raises(InputError, match=r'"1.234" may mean .* decimal = ","'):
        column(save, cells, ";").numbers("n")
    counts = column(save, cells, ";")
    assert counts.numbers("n", whole=True).tolist() == [950, 1234]
    assert '"1.234" was read as 1234' in counts.warnings[0]
    for decimal, number in ((".", 1.234), (",", 1234)):
        told = column(save, cells, ";", decimal=decimal)
        assert (told.numbers("n", whole=True)[1], told.warnings) == (number, [])


def test_other_columns_and_the_separator_tell_the_decimal_mark(save):
    table = read_table(save("name;size;lat\nA;1.234;-3,1\n"))
    assert (table.numbers("size", whole=True).tolist(), table.warnings) == ([1234], [])
    assert column(save, ["1.234"], ",").numbers("n").tolist() == [1.234]
    assert column(save, ["1,234"], ";").numbers("n").tolist() == [1.234]


def test_thousands_that_a_spreadsheet_made_decimals_are_reported(save):
    table = read_table(save(xlsx({"a": [["n"], [950], [1.234], [1.25], [2.718]]})))
    assert table.numbers("n", whole=True)[1] == 1.234
    assert "thousands mark of 1234" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ("1,2\n3,4\n", None, None),
        ("A,B\n1,2\n3,4\n", None, "A B"),
        ("11,12\n1,2\n3,4\n", None, "11 12"),
        ("A,1,2\nB,3,4\n", "A B", None),
        ("11,1,2\n12,3,4\n", "11 12", None),
        (",B,A\nA,1,2\nB,3,4\n", "A B", "B A"),
        ("A B\nA 1 2\nB 3 4\n", "A B", "A B"),
        ("11,12\n11,1,2\n12,3,4\n", "11 12", "11 12"),
        ("ibge,11,12\n11,1,2\n12,3,4\n", "11 12", "11 12"),
        (",X11,X12\n11,1,2\n12,3,4\n", "11 12", "X11 X12"),
        (",A,B,Total\nA,1,2,3\nB,3,4,7\nTotal,4,6,10\n", "A B", "A B"),
        ("Flows,,\n,To,\nFrom,A,B\nA,1,2\nB,3,4\nSource: census,,\n", "A B", "A B"),
    ],
)
def test_matrix_labels_are_told_from_values(save, text, rows, columns):
    matrix = read_matrix(save(text))
    assert matrix.values.tolist() == [[1, 2], [3, 4]]
    assert (matrix.rows, matrix.columns) == tuple(
        labels and tuple(labels.split()) for labels in (rows, columns)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B\nA,1,\nB,3,4\n", 'line 2, column "B": the value is missing'),
        (",A,B\nA,1,2\nB,3\n", 'line 3, column "B": the value is missing'),
        (",A,B\nA,x,2\nB,3,4\n", 'line 2, column "A": "x" is not'),
        ("oops,0.5,0.2\n0.1,0.5,0.2\n0.3,0.5,0.2\n", 'line 1, column 1: "oops" is not'),
        (",0.5,0.2\n0.1,0.5,0.2\n0.3,0.5,0.2\n", "line 1, column 1: the value is missing"),
        (",A,A\nA,1,2\nB,3,4\n", 'two columns are labelled "A"'),
        (",A,B\nA,1,2,5\nB,3,4\n", "line [123]"),
    ],
)
def test_a_flawed_matrix_is_refused_with_the_place(save, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(save(text))


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        ("B,A,place\n1,2,A\n3,4,B\n", 0),
        ("place,B,A,Remarks\nA,1,2,checked\nB,3,4,\n", 1),
        ("code,place,B,A\n11,A,1,2\n12,B,3,4\n", 1),
    ],
)
def test_a_matrix_with_text_in_other_columns(save, text, left_out):
    matrix = read_matrix(save(text))
    assert (matrix.rows, matrix.columns) == (("A", "B"), ("B", "A"))
    assert matrix.values.tolist() == [[1, 2], [3, 4]]
    assert len(matrix.warnings) == left_out
