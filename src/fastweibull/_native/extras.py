"""Importing what only some features need."""

import importlib
from types import ModuleType


def require(module: str, extra: str | None = None) -> ModuleType:
    """Import a module, or say in one line what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        remedy = (
            f"pip install {package}" if extra is None else f"Install fastweibull with its [{extra}] extra."
        )
        raise ImportError(
            f"This needs {package}, which could not be imported. {remedy}", name=module
        ) from error
