"""Run the examples in Markdown pages, and check or rewrite the output shown with them.

A page's `python` blocks run as one script, and what each prints goes in a `text` block just below it. A `console`
block runs if its commands name a file in examples/. Pictures that either saves go to docs/pictures.
"""

import argparse
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_PYTHON = re.compile(r"^(```python\n(.*?)^```\n)(?:\n```text\n.*?^```\n)?", re.MULTILINE | re.DOTALL)
_CONSOLE = re.compile(r"^```console\n(\$ fastweibull [^\n]*examples/.*?)^```\n", re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"(\d+\.\d{8,}(?:e[-+]\d+)?)")
_END_OF_BLOCK = "\f"


def _run(command: list[str], folder: Path, errors: int) -> str:
    environment = os.environ | {
        "MPLBACKEND": "agg",
        "PYTHONUTF8": "1",
        "PYTHONUNBUFFERED": "1",
        "COLUMNS": "110",
    }
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=errors, encoding="utf-8"
    )
    if done.returncode:
        raise RuntimeError(f"{shlex.join(command)} failed:\n{done.stderr or done.stdout}")
    return done.stdout


def with_output(page: str, folder: Path) -> str:
    """The page, with what its examples print when they run in this empty folder."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    if blocks := [match[2] for match in _PYTHON.finditer(page)]:
        script = folder / "page.py"
        script.write_text(f"print(end={_END_OF_BLOCK!r})\n".join(blocks), encoding="utf-8")
        command = [sys.executable, "-W", "error::UserWarning:__main__", script.name]
        outputs = iter(_run(command, folder, subprocess.PIPE).split(_END_OF_BLOCK))
        page = _PYTHON.sub(
            lambda match: match[1] + (f"\n```text\n{text}```\n" if (text := next(outputs)) else ""), page
        )

    def transcript(match: re.Match[str]) -> str:
        commands = re.findall(r"^\$ ((?:.*\\\n)*.*)", match[1], re.MULTILINE)
        runs = ([sys.executable, "-m", *shlex.split(command.replace("\\\n", ""))] for command in commands)
        parts = (
            f"$ {line}\n{_run(run, folder, subprocess.STDOUT)}"
            for line, run in zip(commands, runs, strict=True)
        )
        return f"```console\n{''.join(parts)}```\n"

    return _CONSOLE.sub(transcript, page)


def agree(shown: str, printed: str) -> bool:
    """Whether two pages are the same, but for the last digits of long numbers, in which kernels differ."""
    ours, theirs = _NUMBER.split(shown), _NUMBER.split(printed)
    return ours[::2] == theirs[::2] and all(
        math.isclose(float(a), float(b), rel_tol=1e-6) for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--write", action="store_true", help="rewrite the output and the pictures")
    options, stale = parser.parse_args(), []
    for path in options.pages:
        with tempfile.TemporaryDirectory() as folder:
            shown = path.read_text(encoding="utf-8")
            printed = with_output(shown, Path(folder))
            for picture in Path(folder).glob("*.png") if options.write else ():
                if f"pictures/{picture.name}" in shown:
                    shutil.copy(picture, ROOT / "docs" / "pictures")
        if not agree(shown, printed):
            stale.append(path)
            if options.write:
                path.write_text(printed, encoding="utf-8")
    print(
        *(f"{path}: the output {'was rewritten' if options.write else 'is out of date'}" for path in stale),
        sep="\n",
    )
    return int(bool(stale) and not options.write)


if __name__ == "__main__":
    sys.exit(main())
