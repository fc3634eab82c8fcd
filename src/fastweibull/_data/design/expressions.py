"""The Python inside a formula, such as `log(volts)`: which columns it names, whether it is safe, and its value."""

from __future__ import annotations

import ast
import builtins
import re
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.design.variables import arrhenius
from fastweibull._native.extras import require

# The listed functions. Each works row by row, or keeps what it learns in a state; none reaches beyond its arguments.
_OF_FORMULAIC = (
    *("I", "C", "log", "log2", "log10", "exp", "exp2", "center", "scale", "standardize", "poly"),
    *("bs", "cr", "cs", "cc", "Treatment", "Sum", "Helmert", "Diff", "Poly"),
)
_OF_MODULES = {
    "np": (
        *("abs", "sign", "sqrt", "cbrt", "square", "power", "log", "log2", "log10", "log1p", "exp", "expm1"),
        *(
            "sin",
            "cos",
            "tan",
            "tanh",
            "floor",
            "ceil",
            "minimum",
            "maximum",
            "clip",
            "where",
            "pi",
            "e",
            "inf",
        ),
    ),
    "contr": ("treatment", "sum", "helmert", "diff", "poly", "SAS"),
}
_LISTED = {
    *("Q", "abs", "arrhenius", *_OF_FORMULAIC),
    *(f"{module}.{name}" for module, names in _OF_MODULES.items() for name in names),
}
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.UAdd, ast.USub)
_COMPARISONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_LOGIC = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.Invert)
_STRUCTURE = (ast.BinOp, ast.UnaryOp, ast.Compare, ast.Constant, ast.List, ast.Tuple, ast.Load)
_SINGLE_VALUES = (np.generic, int, float, str, date, timedelta)
_INNER_SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)

_TEXT_OR_BACKTICKS = re.compile(r"""('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|`([^`]*)`""")


def syntax_tree(expression: str) -> ast.expr:
    """Parse an expression, in which a name in backticks becomes Q("name")."""
    source = _TEXT_OR_BACKTICKS.sub(lambda found: found[1] or f" Q({found[2]!r})", expression)
    return ast.parse(source.strip(), mode="eval").body


def column_of(node: ast.AST) -> str | None:
    """Return the name that a node looks up, if that is all that it does."""
    match node:
        case ast.Name(name) | ast.Call(ast.Name("Q"), [ast.Constant(str(name))]):
            return name
    return None


def names_in_order(node: ast.AST) -> list[str]:
    """Return the names that may be columns, which those of functions are not."""
    if (name := column_of(node)) is not None:
        return [name]
    called = node.func if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else None
    return [
        name for child in ast.iter_child_nodes(node) if child is not called for name in names_in_order(child)
    ]


def is_listed(node: ast.AST, columns: Collection[str]) -> bool:
    """Return whether there is nothing but columns, constants, arithmetic, comparisons and the listed functions."""
    match node:
        case ast.Name(name):
            return name in columns or name in _LISTED
        case ast.Attribute(ast.Name(module), name):
            return f"{module}.{name}" in _LISTED and module not in columns
        case ast.Call(ast.Name() | ast.Attribute() as called):
            is_allowed = ast.unparse(called) in _LISTED
        case ast.keyword(name):
            is_allowed = name is not None and name != "out" and not name.startswith("_")
        case _:
            is_allowed = isinstance(node, (*_STRUCTURE, *_ARITHMETIC, *_COMPARISONS, *_LOGIC))
    return is_allowed and all(is_listed(child, columns) for child in ast.iter_child_nodes(node))


def _functions(*, only_listed: bool) -> dict[str, Any]:
    transforms = require("formulaic.transforms", "formula").TRANSFORMS
    if not only_listed:
        return {**transforms, "arrhenius": arrhenius}
    modules = {
        module: SimpleNamespace(**{name: getattr(transforms[module], name) for name in names})
        for module, names in _OF_MODULES.items()
    }
    return {name: transforms[name] for name in _OF_FORMULAIC} | modules | {"abs": abs, "arrhenius": arrhenius}


def _as_flags(values: Any) -> Any:
    """Columns of True and False are held as numbers, so that they add up. Logic needs them as they were."""
    if getattr(getattr(values, "dtype", None), "kind", "") != "f":
        return values
    if not np.all((values == 0) | (values == 1)):
        raise TypeError("&, |, ^ and ~ need True and False, or 1 and 0. Put each comparison in parentheses")
    return values != 0


def _call_of(name: str, *arguments: ast.expr, keywords: Collection[ast.keyword] = ()) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), list(keywords))


class Stated(NamedTuple):
    """The value of a call of C(), with the levels and the contrasts that it was given."""

    value: Any = None
    levels: Any = None
    contrasts: Any = None


class Evaluator(ast.NodeTransformer):
    """Evaluates expressions on some rows, with what was learned from the rows of the fit.

    `transforms` holds the state of each call such as center(v), and `summaries` the value of each call that gives
    one number for a column, such as v.mean(). With `is_learning`, both are filled in.
    """

    def __init__(
        self,
        columns: Mapping[str, Any],
        transforms: dict[str, Any],
        summaries: dict[str, Any],
        *,
        is_learning: bool,
    ) -> None:
        self._columns, self._is_learning = columns, is_learning
        self._transforms, self._summaries = transforms, summaries
        self.stated = Stated()
        """Of the last expression."""

    def value_of(self, expression: str) -> Any:
        tree, self.stated = syntax_tree(expression), Stated()
        only_listed = is_listed(tree, self._columns)
        scope = {
            **_functions(only_listed=only_listed),
            "Q": self._columns.__getitem__,
            **self._columns,
            "__builtins__": {} if only_listed else builtins,
            "__apply__": self._apply,
            "__column__": self._columns.__getitem__,
            "__summary__": self._summaries.__getitem__,
            "__flags__": _as_flags,
        }
        code = compile(ast.fix_missing_locations(ast.Expression(self.visit(tree))), "<formula>", "eval")
        with np.errstate(all="ignore"):
            return eval(code, scope)

    def _apply(
        self, call: str, may_summarise: bool, function: Any, /, *arguments: Any, **keywords: Any
    ) -> Any:
        if getattr(function, "__is_stateful_transform__", False):
            state = keywords["_state"] = dict(self._transforms.get(call, {}))
            value = function(*arguments, **keywords)
            if self._is_learning and state:
                self._transforms[call] = state
            return value
        value = function(*arguments, **keywords)
        if call.startswith("C("):
            contrasts = arguments[1] if len(arguments) > 1 else keywords.get("contrasts")
            self.stated = Stated(value, keywords.get("levels"), contrasts)
        if self._is_learning and may_summarise and isinstance(value, _SINGLE_VALUES):
            self._summaries[call] = value
        return value

    def visit(self, node: ast.AST) -> Any:
        """A call inside a lambda or a comprehension has many values, so nothing is remembered of it."""
        return node if isinstance(node, _INNER_SCOPES) else super().visit(node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if (name := column_of(node)) is not None:  # a column may itself be called Q
            return _call_of("__column__", ast.Constant(name))
        call = ast.unparse(node)
        if call in self._summaries:
            return _call_of("__summary__", ast.Constant(call))
        may_summarise = any(name in self._columns for name in names_in_order(node))
        self.generic_visit(node)
        own = ast.Constant(call), ast.Constant(may_summarise)
        return _call_of("__apply__", *own, node.func, *node.args, keywords=node.keywords)

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if isinstance(node.op, ast.BitXor) and isinstance(node.right, ast.Constant):
            raise TypeError("^ is not a power")
        self.generic_visit(node)
        if isinstance(node.op, _LOGIC):
            node.left, node.right = _call_of("__flags__", node.left), _call_of("__flags__", node.right)
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, _LOGIC):
            node.operand = _call_of("__flags__", node.operand)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        is_mask = column_of(node.slice) in self._columns
        self.generic_visit(node)
        if is_mask:
            node.slice = _call_of("__flags__", node.slice)
        return node
