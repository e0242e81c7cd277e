"""Files as people save them, read into tables, matrices and case series."""

from vaxplan.data.cases import read_cases, read_many
from vaxplan.data.encoding import read_text
from vaxplan.data.matrix import LabelledMatrix, read_matrix
from vaxplan.data.repair import DEFAULT_REPAIR, REPAIR_RULES
from vaxplan.data.series import CaseSeries
from vaxplan.data.table import Table, read_table
from vaxplan.data.window import parse_time

__all__ = [
    "DEFAULT_REPAIR",
    "REPAIR_RULES",
    "CaseSeries",
    "LabelledMatrix",
    "Table",
    "parse_time",
    "read_cases",
    "read_many",
    "read_matrix",
    "read_table",
    "read_text",
]
