"""Labels stay text in every format, and an output file is replaced whole or not at all."""

import csv
import io
import os
import re

import pandas as pd
import pytest

from fastweibull import DataError
from fastweibull._cli import figure, output

LABELS = [
    "=1+1",
    "@SUM(A1)",
    "+A1",
    "-A1",
    "a;=1",
    "-5",
    "\x1b[31mred",
    "a\x9b2J",
    "\u202eup",
    "[bold]x",
    "a\nb",
]


@pytest.fixture
def labelled(save):
    stream = io.StringIO()
    csv.writer(stream).writerows([["=lot\x07", "x"], *([label, x] for label in LABELS for x in (1, 2, 4))])
    return "fit", save(stream.getvalue()), "--column", "x", "--by", "1", "--format"


@pytest.mark.parametrize("form", ["text", "csv", "json"])
def test_no_control_code_reaches_the_terminal(command, labelled, form):
    run = command(*labelled, form)
    assert run.status == 0
    assert (run.out + run.err).replace("\n", "").isprintable()
    assert "[bold]x" in run.out


def test_csv_holds_no_formula(command, labelled):
    labels = {row[0] for row in csv.reader(io.StringIO(command(*labelled, "csv").out))}
    assert labels >= {"'=lot\\x07", "'=1+1", "'@SUM(A1)", "'+A1", "'-A1", "a;'=1", "-5"}


def test_json_keeps_labels_exactly(command, labelled):
    assert {row["group"]["=lot\x07"] for row in command(*labelled, "json").json} == set(LABELS)


def test_a_label_column_may_have_the_name_of_a_figure(command, save):
    run = command("fit", save("shape,x\nround,1\nround,2\n"), "--by", "shape", "--format", "csv")
    assert run.out.startswith("group_shape,shape,")


@pytest.mark.parametrize("name", ["*", "^l.*$"])
@pytest.mark.parametrize("kind", ["csv", "parquet", "excel"])
def test_a_column_name_is_never_a_pattern(command, tmp_path, name, kind):
    path = tmp_path / f"lots.{kind.replace('excel', 'xlsx')}"
    table = pd.DataFrame({name: list("aabbc"), "k": "u", "^x$": [1, 2, 3, 5, None]})
    getattr(table, f"to_{kind}")(path, index=False)
    words = ("fit", path, "--column", "^x$", "--by", name, "--by", "k", "--format")
    assert [row["group"] for row in command(*words, "json").json] == [{name: lot, "k": "u"} for lot in "ab"]
    assert command(*words, "csv").out.startswith(f"{name},k,shape,")
    assert command(*words, "text").out.split()[:3] == [name, "k", "n"]


@pytest.mark.parametrize("exponent", [-300, -53, -6, -5, 0, 4, 8, 9, 51, 298])
def test_tables_show_five_digits_at_any_size(exponent):
    shown = output.rounded(float(f"1.2345678e{exponent}"))
    assert re.sub(r"e.*|\.", "", shown).strip("0") == "12346"
    assert float(shown) == float(f"1.2346e{exponent}")


def test_a_plot_is_never_written_over_the_input(command, save, tmp_path):
    data = save("1\n2\n3\n", "data.png")
    link = tmp_path / "link.png"
    (link.hardlink_to if os.name == "nt" else link.symlink_to)(data)  # Windows restricts symbolic links
    for name in (data, link):
        run = command("fit", data, "--plot", name)
        assert run.status == 2
        assert "is the input" in run.err
    assert data.read_text() == "1\n2\n3\n"


def test_a_failed_write_leaves_the_old_picture(save, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    old = save("old", "plot.png")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(DataError, match="No space left"), figure.panels(str(old)):
        pass
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("fit --column 1 --location 0.5", r"$\nonsense$, on a log scale from the location"),
        ("fit --column 1 --location fit --plot-kind location", "Log-likelihood"),
        ("fit --column 1 --by lot --plot-kind survival", r"lot $\frac{$"),
        ("wind --column 1", r"$\nonsense$"),
        ("wind --column 1 --direction from --sectors 2", r"$\nonsense$ by from"),
    ],
)
def test_plots_show_the_files_words_as_text(command, save, arguments, words):
    rows = "".join(f"{x},{90 * (x % 3)},{lot}\n" for x in (2, 3, 4, 4, 5, 6, 8) for lot in ("A", r"$\frac{$"))
    old = save("old", "plot.svg")
    old.chmod(0o640)
    mode = old.stat().st_mode
    name, *flags = arguments.split()
    run = command(name, save("$\\nonsense$,from,lot\n" + rows), *flags, "--plot", old)
    assert run.status == 0, run.err
    assert words in old.read_text(encoding="utf-8")
    assert old.stat().st_mode == mode


def test_a_simulation_is_drawn(command, tmp_path):
    flags = ["--shape", 2, "--scale", 1, "--sizes", 5, 10, "--replicates", 20]
    assert command("simulate", *flags, "--plot", tmp_path / "errors.PNG").status == 0
    assert (tmp_path / "errors.PNG").read_bytes().startswith(b"\x89PNG")


def test_groups_overlaid_with_the_level_and_the_b_lives(command, save, tmp_path):
    rows = "".join(
        f"{hours * unit},{name}\n" for name, unit in (("east", 1), ("west", 3)) for hours in range(1, 9)
    )
    picture = tmp_path / "plot.svg"
    flags = ("--by", "site", "--overlay", "--level", 0.9, "--b-life", 10, "--plot", picture)
    command("fit", save(f"hours,site\n{rows}"), "--column", "hours", *flags)
    drawn = picture.read_text(encoding="utf-8")
    assert drawn.count('id="axes_') == 1
    assert drawn.count("B10 = ") == 2
    assert "90% pointwise band" in drawn
