"""Read tables as plants keep them. `load` goes through fetch, cells, layout, times and values."""

from calib.tables.fetch.files import find_file
from calib.tables.load import load_table, read_table
from calib.tables.options import TableOptions
from calib.tables.table import Table

__all__ = ["Table", "TableOptions", "find_file", "load_table", "read_table"]
