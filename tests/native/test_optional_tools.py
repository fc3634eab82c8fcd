"""A tool that is present but cannot do its job counts as missing."""

import os
import sys

import pytest
from optional_tools import why_unusable

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")


def test_clang_without_its_runtimes(tool, tmp_path, monkeypatch):
    script = (
        f'case "$*" in *-fsanitize*) echo "ld: no libclang_rt" >&2; exit 1;; esac; exec {tool("cc")} "$@"'
    )
    (tmp_path / "clang").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "clang").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert why_unusable.__wrapped__("clang") is None
    assert why_unusable.__wrapped__("clang", "-fsanitize=thread") == (
        "clang -fsanitize=thread does not work (ld: no libclang_rt). "
        "On Debian or Ubuntu: apt-get install libclang-rt-dev"
    )


def test_a_missing_tool_names_its_package(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert why_unusable.__wrapped__("qemu-aarch64").endswith("apt-get install qemu-user")
