"""The command as a process: pipes, terminals, missing packages and help."""

import contextlib
import io
import json
import os
import subprocess
import sys
import time

import pytest

import fastweibull as fw
from fastweibull._cli import terminal

COMMAND = [sys.executable, "-m", "fastweibull"]


def test_standard_input():
    run = subprocess.run(
        [*COMMAND, "fit", "--format", "json"], input=b"1 2 4", capture_output=True, check=True
    )
    assert json.loads(run.stdout)["shape"] == fw.fit([1, 2, 4]).shape


def test_a_closed_pipe_is_quiet(save):
    with subprocess.Popen(
        [*COMMAND, "fit", save("1\n2\n")], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 141)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-8"])
def test_json_is_valid_in_any_locale(save, encoding):
    label = "K\u00f6ln \u6771 \U0001f332"
    arguments = ["fit", save(f"g,x\n{label},1\n{label},2\n"), "--by", "g", "--format", "json"]
    printed = subprocess.check_output([*COMMAND, *arguments], env=os.environ | {"PYTHONIOENCODING": encoding})
    assert json.loads(printed.decode())[0]["group"] == {"g": label}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce a cap on memory")
@pytest.mark.parametrize(("work", "status"), [("os.abort()", 3), ("1", 1)])
def test_under_a_memory_cap_an_abort_is_explained(work, status):
    script = (
        "import os, resource, sys; from fastweibull._cli import main;"
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); resource.setrlimit(resource.RLIMIT_AS, (2**40, 2**40));"
        f"main._run = lambda _: {work}; sys.exit(main.main())"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (status, "error: There is not enough memory.\n" * (status == 3))


def test_a_missing_extra_gets_one_line():
    script = "import sys, runpy; sys.modules['polars'] = None; runpy.run_module('fastweibull', run_name='__main__')"
    run = subprocess.run([sys.executable, "-c", script, "fit", "a.csv"], capture_output=True, text=True)
    assert run.returncode == 2
    assert len(run.stderr.splitlines()) == 1
    assert "fastweibull[cli]" in run.stderr


@pytest.mark.parametrize("name", ["fit", "compare", "regress", "weibul", "wind", "plan", "simulate"])
def test_help_has_examples_that_parse(command, name):
    from fastweibull._cli.flags import build_parser

    examples = command(name, "--help").out.partition("examples:\n")[2].splitlines()
    assert {build_parser().parse_args(example.split()[1:]).command for example in examples} == {name}


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 3), (KeyError, 3)])
def test_no_traceback(command, save, monkeypatch, error, status):
    def fail(**_):
        raise error

    monkeypatch.setattr(fw, "fit", fail)
    run = command("fit", save("1\n2\n"))
    assert run.status == status
    assert len(run.err.splitlines()) <= 1


def test_long_work_shows_a_bar_on_a_terminal_only(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(terminal, "_SECONDS_BEFORE_BAR", 0)
    with contextlib.redirect_stderr(screen := Terminal()), terminal.progress("Fitting") as advance:
        for _ in range(2000):
            advance(0.25)
            if "25%" in screen.getvalue():
                break
            time.sleep(0.01)
    assert "25%" in screen.getvalue()
    with terminal.progress("Fitting") as advance:
        assert advance is None


def redirected(save, redirection, *flags):
    """Run a fit that has a note for stderr."""
    file = save("x,y\n1,1\n,1\n2,1\n4,1\n")
    words = [*COMMAND, "fit", file, "--column", "x", "--format", "json", *flags]
    return subprocess.run(
        ["sh", "-c", f'exec "$@" {redirection}', "sh", *words], capture_output=True, text=True
    )


@pytest.mark.skipif(sys.platform != "linux", reason="needs sh and /dev/full")
@pytest.mark.parametrize("redirection", ["", "2>&-", "2>/dev/full"])
def test_the_result_and_the_status_do_not_depend_on_stderr(save, redirection):
    run = redirected(save, redirection)
    assert (run.returncode, json.loads(run.stdout)["shape"]) == (0, fw.fit([1, 2, 4]).shape)
    assert run.stderr.startswith("note:") == (not redirection)
    refused = redirected(save, redirection, "--no-such-flag")
    assert (refused.returncode, refused.stdout) == (2, "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs sh and /dev/full")
@pytest.mark.parametrize(
    ("redirection", "cause"),
    [
        (">&-", "Standard output is closed, so the result would be lost"),
        (">/dev/full", "No space left on device"),
    ],
)
def test_a_result_that_cannot_be_written_is_an_error(save, redirection, cause):
    run = redirected(save, redirection)
    assert (run.returncode, run.stderr.splitlines()[-1]) == (3, f"error: {cause}.")
