"""Terms for the library's messages that are still plain text."""

import re

from fastweibull._native.message import Message, Term, argument, cell, option, parts_of

_PHRASES = {
    'make it NaN and use missing="drop"': option("missing", "drop"),
    " of covariates is": option("covariates", text=Message("")) + " is",
}
_TERM = re.compile(
    r"((?<!\w)'[^'\n]*'(?!\w)|"
    + "|".join(map(re.escape, _PHRASES))
    + r'|\b\w+\[\d+\]|(?<![\w-])[a-z][a-z_]+=(?:"\w+"|True|\d+(?:\.\d+)?)?'
    r"|(?<!-)\b(?:\w+_truncation|location_bounds|bias_correction|sampling_weights|air_density)\b)"
)


def _term(text: str) -> str:
    if text in _PHRASES or text.startswith("'"):
        return _PHRASES.get(text, text)
    if text.endswith("]"):
        return cell(text.partition("[")[0], int(text.partition("[")[2][:-1]))
    name, is_option, value = text.partition("=")
    if not is_option:
        return argument(name)
    return option(
        name, True if value == "True" else float(value) if value[:1].isdigit() else value.strip('"') or None
    )


def with_terms(message: str | BaseException) -> Message:
    parts: list[str | Term] = []
    for part in parts_of(message):
        pieces = [part] if isinstance(part, Term) else _TERM.split(part)
        parts += [_term(str(piece)) if place % 2 else piece for place, piece in enumerate(pieces)]
    name = getattr(message, "argument", None)
    if name and isinstance(parts[0], str) and parts[0].startswith(f"{name} "):
        parts[:1] = [argument(name), parts[0].removeprefix(name)]
    return Message(*parts)
