"""The command on large files, beside Polars merely reading them. Each run is a fresh process."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fastweibull as fw
from benchmarks.measure import Row, duration, require_agreement, slowdown

_ROWS = 10**7
_GROUPS = 10**5
_ROUNDS = 7
_READ = "import sys, polars; polars.read_csv(sys.argv[1])"
_FIT = ("-m", "fastweibull", "fit")
_FLAGS = ("--column", "hours", "--event", "status", "--format", "csv")


def _run(arguments: tuple[str | Path, ...]) -> tuple[float, float]:
    """The elapsed time and the CPU time of one Python process."""
    before, start = os.times(), time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    elapsed, after = time.perf_counter() - start, os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return elapsed, cpu or np.nan  # Windows keeps no account of children


def _beside_polars(file: Path, flags: tuple[str, ...], shapes: np.ndarray) -> np.ndarray:
    """The best elapsed and CPU times, as rows of (ours, theirs)."""
    import polars as pl

    printed = pl.read_csv(subprocess.check_output([sys.executable, *_FIT, file, *flags]))
    require_agreement("The command", shapes, printed["shape"], 1e-10)
    rounds = [[_run((*_FIT, file, *flags)), _run(("-c", _READ, file))] for _ in range(_ROUNDS)]
    return np.min(rounds, axis=0).T


def _irregular(clean: Path, shape: float) -> Iterator[Row]:
    """Text that Polars cannot take as it stands, beside the clean file with the same rows."""
    import polars as pl

    text = clean.read_bytes()
    middle = text.index(b"\n", len(text) // 2)
    head, rest = text[:middle], text[middle:]
    forms = {
        "one blank line": lambda: head + b"\n" + rest,
        "one quoted line break": lambda: head[:-1] + b'"' + head[-1:] + b'\n"' + rest,
        "a blank as the delimiter": lambda: text.replace(b",", b" "),
        "runs of blanks": lambda: text.replace(b",", b"   ").replace(b"\n", b"\n  "),
    }
    file = clean.with_name("irregular.txt")
    for name, form in forms.items():
        file.write_bytes(form())
        printed = pl.read_csv(subprocess.check_output([sys.executable, *_FIT, file, *_FLAGS]))
        require_agreement("The command", shape, printed["shape"], 1e-10)
        rounds = [[_run((*_FIT, path, *_FLAGS))[0] for path in (file, clean)] for _ in range(_ROUNDS)]
        yield slowdown(f"the same with {name}", "the clean file", *np.min(rounds, axis=0), 3)


def command_line() -> Iterator[Row]:
    import polars as pl

    # As pip does on installing, and as Polars has had; an editable install may lack the bytecode.
    compileall.compile_dir(Path(fw.__file__).parent, quiet=2)
    rng = np.random.default_rng(0)
    hours = np.round(1000 * rng.weibull(1.5, _ROWS) + 0.01, 3)
    failed = rng.random(_ROWS) < 0.7
    lots = rng.integers(_GROUPS, size=_ROWS)
    flags, words = failed.astype(np.int8), pl.Series(["S", "F"]).gather(failed.astype(np.int8))
    censored = fw.fit(hours, event=failed).shape
    files = {
        "one column": ({"hours": hours}, ("--format", "csv"), fw.fit(hours).shape),
        "with 0 and 1": ({"hours": hours, "status": flags}, _FLAGS, censored),
        "with F and S": ({"hours": hours, "status": words}, _FLAGS, censored),
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "lives.csv")
        for name, (columns, options, shape) in files.items():
            pl.DataFrame(columns).write_csv(file)
            elapsed, cpu = _beside_polars(file, options, np.array([shape]))
            work = f"`fastweibull fit`, 1e7 rows of CSV, {name}"
            yield slowdown(work, "`polars.read_csv`", *elapsed, 1.5)
            yield slowdown("the same, CPU time", "`polars.read_csv`", *cpu, 1.5)
        yield from _irregular(file, censored)

        pl.DataFrame({"lot": lots, "hours": hours, "status": flags}).write_csv(file)
        shapes = fw.fit_many(hours, groups=lots, event=failed).shape
        elapsed, cpu = _beside_polars(file, (*_FLAGS, "--by", "lot"), shapes)
        works = {"`fastweibull fit --by`, 1e7 rows in 1e5 groups": elapsed, "the same, CPU time": cpu}
        for work, times in works.items():
            figures = " / ".join(map(duration, times))
            yield Row(work, "`polars.read_csv`", figures, f"{times[0] / times[1]:.2f} times as long")
