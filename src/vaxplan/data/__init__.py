"""Files as people save them, read into tables, matrices and case series."""

from vaxplan.data.encoding import read_text
from vaxplan.data.matrix import LabelledMatrix, read_matrix
from vaxplan.data.table import Table, read_table

__all__ = ["LabelledMatrix", "Table", "read_matrix", "read_table", "read_text"]
