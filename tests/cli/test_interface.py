"""The flags and JSON keys that scripts rely on. Add to interface.txt; never change or remove an entry."""

import re
from pathlib import Path

HERE = Path(__file__).parent
FANS = HERE.parents[1] / "examples" / "fans.csv"
ASKED = ("--b-life", 10, "--survival", 8000, "--interval", "wald", "--gof", "--simulations", 9)


def key_paths(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list) and value:
        yield from key_paths(value[0], f"{path}[]")


def interface(command, save):
    for name in ("fit", "compare", "regress", "weibul", "wind", "plan", "simulate"):
        listed = re.findall(
            r"^  (?:-h, )?(--[\w-]+)(?: \[?\{(\S+)\})?", command(name, "--help").out, re.MULTILINE
        )
        for flag, choices in listed:
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {choice}" for choice in choices.split(",") if choice)
    mast = save("speed,direction\n" + "".join(f"{i % 9},{37 * i % 360}\n" for i in range(90)))
    lives = save(
        "hours,failed,lot\n" + "".join(f"{i + 1},{int(i % 3 > 0)},{i % 2}\n" for i in range(12)), "lots.csv"
    )
    unfailed = save("hours,status\n100,running\n200,running\n", "unfailed.csv")
    further = ("--mean", "--given", 1, "--side", "lower")
    runs = {
        "fit --forecast": (
            "fit",
            FANS,
            "--column",
            "hours",
            "--event",
            "status",
            *further,
            "--forecast",
            100,
        ),
        "fit --shape": ("fit", unfailed, "--event", "status", "--shape", 2, "--b-life", 10, *further),
        "compare": ("compare", lives, "--column", "hours", "--event", "failed", "--by", "lot"),
        "regress": (
            "regress",
            lives,
            "--column",
            "hours",
            "--event",
            "failed",
            "--factor",
            "lot",
            "--at",
            "lot=1",
            "--b-life",
            10,
            *further,
        ),
        "fit": ("fit", FANS, "--column", "hours", "--event", "status", *ASKED),
        "fit --by": ("fit", FANS, "--column", "hours", "--by", "status", *ASKED),
        "fit --modes": ("fit", FANS.with_name("pumps.csv"), "--event", "status", "--modes", "mode"),
        "fit --model cure": ("fit", FANS.with_name("pumps.csv"), "--event", "status", "--model", "cure"),
        "fit --model mixture": (
            "fit",
            FANS.with_name("pumps.csv"),
            "--event",
            "status",
            "--model",
            "mixture",
        ),
        "weibul": ("weibul", mast, "--column", "speed", "--na", 0, "--idis", 1),
        "wind": (
            "wind",
            mast,
            "--column",
            "speed",
            "--direction",
            "direction",
            "--sectors",
            2,
            "--compare-zeros",
        ),
        "plan": ("plan", "--reliability", 0.9, "--at", 1, "--shape", 2, "--true-scale", 9),
        "simulate": ("simulate", "--shape", 2, "--scale", 1, "--sizes", 5, "--replicates", 5),
    }
    for name, arguments in runs.items():
        yield from key_paths(command(*arguments, "--format", "json").json, f"{name}: json")


def test_the_interface_is_as_listed(command, save):
    assert sorted(interface(command, save)) == sorted((HERE / "interface.txt").read_text().splitlines())
