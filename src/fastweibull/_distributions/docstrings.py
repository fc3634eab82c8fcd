"""The descriptions of the parameters that many public methods share."""

from collections.abc import Callable
from typing import Any, TypeVar

_Method = TypeVar("_Method", bound=Callable[..., Any])

_PARAMETERS = {
    "x": ("array_like", "The values."),
    "t": ("array_like", "The times."),
    "p": ("array_like", "Probabilities, from 0 to 1."),
    "order": ("float", "The power."),
    "given": (
        "array_like, optional",
        "An age already survived, on which the answer is conditional. It broadcasts, and times stay total ages.",
    ),
    "level": ("float", "The confidence level."),
    "method": ('{"wald", "profile", "bootstrap"}', "As for `Fit.confint`."),
    "side": (
        '{"both", "lower", "upper"}',
        "For a one-sided bound; the other end is then the end of the range.",
    ),
    "simulations": ("int", "For the bootstrap, the number of refits."),
    "seed": ("int or numpy.random.Generator, optional", "Makes the draws repeatable."),
    "progress": ("callable, optional", "Called now and then with the fraction of the work that is done."),
}


def documented(returns: str = "float or ndarray") -> Callable[[_Method], _Method]:
    """Return a decorator that writes a method's Parameters and Returns into its docstring, before the Examples."""

    def complete(method: _Method) -> _Method:
        code = method.__code__
        names = code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount]
        lines = ["Parameters", "----------"] if names else []
        for name in names:
            kind, meaning = _PARAMETERS[name]
            lines += [f"{name} : {kind}", f"    {meaning}"]
        if names:
            lines.append("")
        lines += ["Returns", "-------", returns, "", "Examples"]
        if method.__doc__:  # python -OO drops it
            before, _, examples = method.__doc__.partition("Examples\n")
            indent = before.rpartition("\n")[2]  # Python 3.13 strips it
            method.__doc__ = before + f"\n{indent}".join(lines) + "\n" + examples
        return method

    return complete
