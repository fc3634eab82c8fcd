"""The reader's advice names options as terms, which Python and the command each spell."""

import ast
import re
from dataclasses import fields
from pathlib import Path

import pytest

import fastweibull as fw
from fastweibull import _io
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.messages import advice
from fastweibull._io.options import Column, ReadOptions
from fastweibull._io.table import open_table

NODES = [
    node
    for file in Path(_io.__file__).parent.rglob("*.py")
    if file.name != "messages.py"
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
]


def test_no_text_of_the_reader_spells_a_flag():
    texts = [node.value for node in NODES if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    assert len(texts) > 500
    assert [text for text in texts if re.search("--[a-z]", text)] == []


def test_each_template_names_real_options_and_has_its_fillers():
    options = {field.name for field in (*fields(ReadOptions), *fields(LayoutOptions))} | {"factor"}
    calls = [node for node in NODES if isinstance(node, ast.Call) and ast.unparse(node.func) == "advice"]
    assert len(calls) > 50
    for call in calls:
        template, *fillers = call.args
        names = re.findall(r"\{(\w*)\}", ast.literal_eval(template))
        assert {keyword.arg for keyword in call.keywords} <= set(names) - {""} <= options, ast.unparse(call)
        if not any(isinstance(filler, ast.Starred) for filler in fillers):
            assert names.count("") == len(fillers), ast.unparse(call)


def test_one_message_in_both_spellings(command, save):
    path = save("t,k\n1,a\n{Lost},b\n3,c\n4,d\n")
    with pytest.raises(
        fw.DataError, match=re.escape("give na='{Lost}'; if it lies outside the table, give header_line=,")
    ):
        open_table(path).read({"x": Column("x", "t")})
    assert "give --na '{Lost}'; if it lies outside the table, give --header-line," in command("fit", path).err


def test_a_files_text_is_never_a_template():
    assert advice("{} needs {na}.", "{sheet}", na="{0}\x1b") == "{sheet} needs na='{0}\\x1b'."
