"""Results that are plain values, and the rule for reading any stored result."""

from dataclasses import fields
from typing import Any, ClassVar

import numpy as np


def check_format(state: dict[str, Any], latest: int, subject: str) -> None:
    """`subject` is such as "This Fit was"."""
    if state["format"] > latest:
        raise ValueError(f"{subject} stored by a later release of fastweibull. Upgrade to load it.")


class Record:
    """The base of a frozen dataclass whose arrays are read-only, and which pickles by named fields."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _FORMAT: ClassVar[int] = 1

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __getstate__(self) -> dict[str, Any]:
        return {"format": self._FORMAT, "fields": self._fields()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, self._FORMAT, f"This {type(self).__name__} was")
        type(self).__init__(self, **state["fields"])
