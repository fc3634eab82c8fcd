"""From a file as people save it to arrays that `fastweibull.fit` takes.

    table = open_table("fans.csv", ReadOptions(na=["-9999"]))
    data = table.read({"x": Column("--column", "hours"), "event": Column("--event", "status", Kind.EVENT)})
    fit = fastweibull.fit(**data.arrays)

Nothing here prints: `data.notes` is for the caller to put on stderr. Whatever is unreadable or ambiguous
raises `fastweibull.DataError`, with the line, the column and the option that settles it. Names and labels
are as written, control codes included. docs/files.md describes the formats.
"""

from fastweibull._cli.reader.dataset import Dataset
from fastweibull._cli.reader.hints import Role
from fastweibull._cli.reader.labels import Groups
from fastweibull._cli.reader.options import Column, Kind, ReadOptions
from fastweibull._cli.reader.table import Table, open_table

__all__ = ["Column", "Dataset", "Groups", "Kind", "ReadOptions", "Role", "Table", "open_table"]
