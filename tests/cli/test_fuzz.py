"""Seeded fuzzing of the reader. FASTWEIBULL_FUZZ_CASES sets the number of cases; a failure names its seed."""

import csv
import io
import os
import random
import zipfile

import polars as pl
import pytest
import xlsxwriter

from fastweibull import DataError
from fastweibull._io.formats.delimited import DelimitedText
from fastweibull._io.options import Column, Kind, ReadOptions
from fastweibull._io.table import open_table

SEEDS = range(int(os.environ.get("FASTWEIBULL_FUZZ_CASES", "150")))
LIFE = {"x": Column("--column", "hours"), "event": Column("--event", "status", Kind.EVENT)}
REQUESTS = [
    (LIFE, []),
    *[(LIFE, ["site"])] * 3,
    ({"x": Column("--column")}, []),
    ({"lower": Column("--lower", "hours", Kind.LOWER), "upper": Column("--upper", "2", Kind.UPPER)}, []),
]
OPTIONS = [
    *[{}] * 8,
    *({name: True} for name in ("pad_rows", "as_list")),
    *({name: line} for name in ("header_line", "first_line", "last_line") for line in (1, 3)),
    *({"delimiter": name} for name in ("space", "none", ";")),
    *({"header_line": 0}, {"decimal": ","}, {"na": ["1", "x"]}, {"encoding": "utf-16"}),
]
SCRAPS = [
    *(bytes([byte]) for byte in b"\0\t\n\r\x0b\x1a\x1b\x1f \"',-.;|*#0179eE\xa0\xff"),
    *(b'""', b"\r\n", b"\n\n", b"NA", b"nan", b"inf", b"1e999", b"Total", b"\xef\xbb\xbf", "\u2028".encode()),
]


def random_table(rng):
    """Text in a random dialect, with the values and flags that it holds."""
    delimiter = rng.choice(",;\t|")
    decimal = rng.choice(".,")
    thousands = rng.choice(["", "", " ", "'", "," if decimal == "." else "."])
    words = rng.choice([("S", "F"), ("censored", "Failed"), ("0", "1"), ("FALSE", "TRUE")])
    names = ["hours", "status", "site", *rng.sample(["note", "date", "load"], rng.randrange(4))]
    rng.shuffle(names)

    stream = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(
        stream, delimiter=delimiter, quoting=quoting, lineterminator=rng.choice(["\n", "\r\n"])
    )
    writer.writerows(
        rng.sample([["Life test 7"], [], ["Rig:", "B"], ["Exported 2024-01-05"]], rng.randrange(3))
    )
    writer.writerow(rng.choice([name, name.upper(), f" {name} "]) for name in names)
    hours, failed = [], []
    for _ in range(rng.randint(2, 12)):
        value, flag = round(10 ** rng.uniform(-1, 7), 2), rng.random() < 0.5
        cells = {
            "hours": f"{value:_.2f}".replace(".", decimal).replace("_", thousands),
            "status": words[flag],
            "site": rng.choice(["Köln", "a, b", "12", "x;y"]),
            "note": rng.choice(["", "", 'a 6" fan', "two\nlines", "see above"]),
            "date": f"2024-01-{rng.randint(10, 28)}",
            "load": str(rng.randrange(100)),
        }
        writer.writerows([[cells[name] for name in names]] + [[]] * (rng.random() < 0.05))
        hours.append(value)
        failed.append(flag)
    return stream.getvalue(), hours, failed


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 0, 1, 1, 5, 60])] = rng.choice(
            [b"", rng.choice(SCRAPS), rng.choice(SCRAPS)]
        )
    return bytes(data)


def outcome(path, seed, request, options):
    """The values and their lines, or None after a refusal. Anything else is a fault."""
    try:
        data = open_table(path, ReadOptions(**options)).read(*request)
    except DataError as error:
        messages, result = [str(error)], None
    except BaseException as error:
        pytest.fail(f"seed {seed}: {error!r}")
    else:
        messages, result = data.notes, [list(data.lines), *(array.tolist() for array in data.arrays.values())]
        assert len({len(column) for column in result}) == 1, seed
    assert all(message.isprintable() for message in messages), seed
    return result


def test_every_dialect_gives_back_what_was_written(save):
    for seed in SEEDS:
        rng = random.Random(seed)
        text, hours, failed = random_table(rng)
        path = save(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
        assert (outcome(path, seed, (LIFE, []), {}) or [])[1:] == [hours, failed], seed


def test_damaged_text_is_refused_or_read_alike_by_both_parsers(save, monkeypatch):
    for seed in SEEDS:
        rng = random.Random(seed)
        path = save(damaged(random_table(rng)[0].encode(), rng))
        request, options = rng.choice(REQUESTS), rng.choice(OPTIONS)
        quick = outcome(path, seed, request, options)
        with monkeypatch.context() as patch:
            patch.setattr(DelimitedText, "_read_columns", lambda *_: None)
            assert outcome(path, seed, request, options) == quick, seed


def test_scraps_are_read_or_refused(save):
    for seed in SEEDS:
        rng = random.Random(seed)
        path = save(b"".join(rng.choices([*SCRAPS, *[b"1", b"25", b"\n"] * 8], k=rng.randrange(25))))
        outcome(path, seed, REQUESTS[2], rng.choice(OPTIONS))


def test_damaged_workbooks_are_read_or_refused(save):
    whole = io.BytesIO()
    with xlsxwriter.Workbook(whole) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate([["hours", "status", "site"], *[[1.5, "F", "a"], [2, "S", 3]] * 3]):
            sheet.write_row(index, 0, row)
    with zipfile.ZipFile(whole) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for seed in SEEDS:
        rng = random.Random(seed)
        victim = rng.choice(
            [name for name in parts if name.startswith("xl/")] + ["xl/worksheets/sheet1.xml"] * 6
        )
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, damaged(data, rng) if name == victim else data)
        data = stream.getvalue()
        outcome(save(damaged(data, rng) if seed % 5 == 0 else data), seed, rng.choice(REQUESTS), {})


def test_damaged_parquet_is_read_or_refused(save):
    pl.DataFrame({"hours": [1.5, 2], "status": ["F", "S"], "site": [1, 2]}).write_parquet(
        whole := io.BytesIO()
    )
    for seed in SEEDS:
        rng = random.Random(seed)
        outcome(save(damaged(whole.getvalue(), rng)), seed, rng.choice(REQUESTS), {})
