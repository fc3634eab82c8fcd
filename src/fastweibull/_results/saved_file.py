"""The file that holds a saved model. docs/saving.md has its format."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from fastweibull._data.saved_values import encode
from fastweibull._native.errors import DataError
from fastweibull._report.files import replace_file

_FORMAT = 1
_MARK = "fastweibull model"


def _checksum(model: Any) -> str:
    """Spacing and the order of keys do not count, so other tools may rewrite the file."""
    return hashlib.sha256(json.dumps(model, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def write(path: str | os.PathLike[str], model: dict[str, Any]) -> None:
    encoded = encode(model)
    document = {"type": _MARK, "format": _FORMAT, "model": encoded, "sha256": _checksum(encoded)}
    replace_file(path, f"{json.dumps(document, allow_nan=False)}\n".encode())


def damaged(path: str | os.PathLike[str]) -> DataError:
    return DataError(
        f"{os.fspath(path)!r} is damaged, or has been edited. Use another copy, or fit and save it again.",
        "path",
    )


def read(path: str | os.PathLike[str]) -> Any:
    """Return the model as it was encoded."""
    content = Path(path).read_bytes()
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        if _MARK.encode() in content:
            raise damaged(path) from None
        document = None
    if not isinstance(document, dict) or document.get("type") != _MARK:
        raise DataError(
            f"{os.fspath(path)!r} is not a saved model. A result's save method writes one; to_json and pickle do not.",
            "path",
        )
    if isinstance(number := document.get("format"), int) and number > _FORMAT:
        raise DataError(
            f"{os.fspath(path)!r} has format {number}, from a later release of fastweibull. Upgrade to load it.",
            "path",
        )
    if number != _FORMAT or document.get("sha256") != _checksum(document.get("model")):
        raise damaged(path)
    return document["model"]
