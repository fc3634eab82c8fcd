"""Problems kept as data, since a seed and a number give another problem once the generator changes."""

import json
from pathlib import Path

import numpy as np

from stress.problems import Problem

_PAIRS = ("location_bounds", "fixed_hazard")


def as_json(problem: Problem) -> str:
    """One line, with every digit."""
    return json.dumps(problem, default=lambda column: column.tolist())


def load(path: Path) -> dict[str, list[Problem]]:
    """Read {description: [problem, ...]}."""

    def restore(name: str, value: object) -> object:
        if not isinstance(value, list):
            return value
        return tuple(value) if name in _PAIRS else np.array(value)

    return {
        kind: [{name: restore(name, value) for name, value in problem.items()} for problem in problems]
        for kind, problems in json.loads(path.read_text()).items()
    }
