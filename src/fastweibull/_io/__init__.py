"""From a file as people save it to arrays that `fastweibull.fit` takes.

    table = open_table("fans.csv", ReadOptions(na=["-9999"]))
    data = table.read({"x": Column(option("column"), "hours", Kind.TIME)})
    fit = fastweibull.fit(**data.arrays)

Nothing here prints: `data.notes` is for the caller to show. Whatever is unreadable or ambiguous raises
`fastweibull.DataError`, with the line, the column and the option that settles it, as a term that Python
and the command each spell. Names and labels are as written, control codes included.
docs/files.md describes the formats.

Each of these imports only from those before it: `cells`, `dataset`, `checks`, `formats`, `table`, `layouts`.
This file imports none, since most of them need Polars.
"""
