"""Data files as people save them: delimited text, aligned columns and xlsx.

A file becomes numbered rows of text cells (`text`, `workbook`). The header and the first
row of data are found among them (`layout`), a formula's names are matched to the header
(`headers`), and only the wanted columns are turned into numbers (`conversion`)::

    table = open_table("data.csv")
    data = table.read(["x", "y"])
    data.columns["x"], data.notes

`saving` writes rows of a table to a new file, and `ambiguity` tells columns from parameters.
Every fault in a file raises `DataError`. Messages name the options ``--encoding``,
``--delimiter``, ``--decimal``, ``--sheet`` and ``--header-row``.
"""

from fejer._cli.data.rows import DataError
from fejer._cli.data.table import Data, Table, open_table

__all__ = ["Data", "DataError", "Table", "open_table"]
