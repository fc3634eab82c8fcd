"""Everything that stored objects need from earlier layouts of the package.

A pickle names its classes by module. Those of format 1 name private modules that have since moved, so an import
hook serves the old names. Every class now gives a public module as its own, and later pickles need none of this.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "_class_table": "_results.class_table",
    "_dask": "_models.grouped",
    "_dask.lazy": "_models.grouped.lazy",
    "_dask.many": "_models.grouped.dask_fits",
    "_distribution": "_distributions.truncated",
    "_inference.goodness": "_results.goodness",
    "_kaplan_meier": "_models.nonparametric.kaplan_meier",
    "_layout": "_data.layout",
    "_records": "_native.records",
    "_simulation": "_models.grouped.simulation",
    "_table": "_results.table",
    "_weibul_result": "_models.weibul_result",
}
_RENAMED_FIELDS = {"anchor": "fixed_hazard", "cutoff": "right_truncation"}


def with_current_names(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of a record of format 1, or of any later one."""
    return {_RENAMED_FIELDS.get(name, name): value for name, value in fields.items()}


class _MovedModules:
    """The finder and the loader of a module that looks its names up in its successor."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "fastweibull" or old not in _MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        successor = import_module(f"fastweibull.{_MOVED[module.__name__.partition('.')[2]]}")

        def look_up(name: str) -> Any:
            return getattr(successor, name)

        vars(module)["__getattr__"] = look_up


def install() -> None:
    """The hook goes last, so it is asked only for modules that do not exist."""
    sys.meta_path.append(_MovedModules())
