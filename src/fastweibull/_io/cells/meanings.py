"""What single values mean: months, years, codes and statuses. Tables in memory use these too, so without Polars."""

import re
from enum import IntEnum
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Years = TypeVar("_Years", int, NDArray[np.float64])

# How each month's name starts in English, German, Dutch, French, Spanish, Italian and Portuguese.
_MONTHS = (
    *("jan|jän|ene|gen", "f[eé][bv]", "m[aä]r|mr[zt]|maa", "a[pvb]r", "ma[iygj]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[cktu]t", "nov", "d[eéi][cz]"),
)
_FIRST_SHORT_YEAR = 69  # as in POSIX, 69 is 1969 and 68 is 2068
LOGGER_CODE = re.compile(r"-(99+0*(\.9+)?|8888+|7777+|6999|7999|8999|3276[78])|9999+(\.9+)?|999\.9+")
_NINES = re.compile(r"99+(\.9+)?")


def looks_like_code(value: float) -> bool:
    text = f"{value:.15g}"
    return bool(LOGGER_CODE.fullmatch(text) or _NINES.fullmatch(text))


def month_number(name: str) -> int | None:
    """From 1 to 12, for a month's name in lower case."""
    return max((n for n, start in enumerate(_MONTHS, 1) if re.match(start, name)), default=None)


def full_year(year: _Years) -> _Years:
    return year + (year < 100) * (1900 + 100 * (year < _FIRST_SHORT_YEAR))


class State(IntEnum):
    """What a status says of a row. The last three are failures too, and say when."""

    RUNNING = 0
    FAILED = 1
    EXACT = 2
    LEFT = 3
    INTERVAL = 4
