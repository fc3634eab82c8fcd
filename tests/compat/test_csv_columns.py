"""The columns of CSV output keep the places that b217fb7 gave them, for programs that count them."""

import subprocess
import sys

import pytest

pytest.importorskip("polars")
STATISTICS = "shape,scale,location,se_shape,se_scale,se_location,loglik,aic,bic,n,n_events,zero_fraction"
STATISTICS += ",iterations,status,method"


@pytest.mark.parametrize(
    ("flags", "header"),
    [
        ([], STATISTICS),
        (["--by", "family"], f"family,{STATISTICS}"),
        (
            ["--b-life", "10"],
            f"{STATISTICS},interval,level,shape_low,shape_high,scale_low,scale_high,b10,b10_low,b10_high",
        ),
    ],
)
def test_fit(flags, header, tmp_path):
    (tmp_path / "lives.csv").write_text("hours,family\n3,a\n5,a\n9,a\n14,b\n22,b\n31,b\n")
    command = [
        sys.executable,
        "-m",
        "fastweibull",
        "fit",
        tmp_path / "lives.csv",
        "--column",
        "hours",
        "--format",
        "csv",
    ]
    assert subprocess.check_output([*command, *flags], text=True).splitlines()[0] == header
