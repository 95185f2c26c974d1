"""Arithmetic typed by users: numbers, names, + − * / ** and a few functions. Nothing is passed to eval."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit.core import limits
from fitkit.core.arrays import Array, floats
from fitkit.core.errors import InputError, did_you_mean

_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "radians": np.radians,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_TOKEN = re.compile(r"`([^`]+)`|(#\d+)|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|([^\W\d]\w*)(\s*\()?")


@dataclass(frozen=True)
class Expression:
    text: str
    names: tuple[str, ...]
    tree: ast.expr

    def evaluate(self, values: Mapping[str, Any]) -> Array:
        with np.errstate(all="ignore"):
            return floats(self._value(self.tree, [floats(values[name]) for name in self.names], 0))

    def _value(self, node: ast.expr, values: list[Array], depth: int) -> Any:
        if depth > limits.EXPRESSION_DEPTH:
            raise InputError(f"The expression is more than {limits.EXPRESSION_DEPTH} operations deep. Simplify it.")
        match node:
            case ast.Constant(value=float(number)):
                result: Any = np.float64(number)
            case ast.Name(id=name) if name[1:].isdigit():
                return values[int(name[1:])]
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                result = _OPERATORS[type(op)](self._value(operand, values, depth + 1))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                result = _OPERATORS[type(op)](*(self._value(side, values, depth + 1) for side in (left, right)))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
                result = _FUNCTIONS[name](self._value(argument, values, depth + 1))
            case _:
                raise _not_arithmetic(self.text)
        if not np.isfinite(result).all() and not any(_is_variable(part) for part in ast.walk(node)):
            raise InputError(f"'{self.text}' holds a number that is too large or undefined. Check its constants.")
        return result


def parse_expression(text: str) -> Expression:
    """Names are bare words, `quoted in backticks`, or column positions such as #3."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"The expression is longer than {limits.EXPRESSION_LENGTH} characters. Shorten it.")
    names: list[str] = []

    def replace(token: re.Match[str]) -> str:
        quoted, position, word, call = token.groups()
        if call:
            if word not in _FUNCTIONS:
                raise InputError(f"'{text}': '{word}' is not an allowed function.{did_you_mean(word, _FUNCTIONS)}")
            return token[0]
        if word == "pi":
            return f" {np.pi!r} "
        name = quoted or position or word
        if name is None:
            return f" {float(token[0])!r} ".replace("inf", "1e999")
        if name not in names:
            names.append(name)
        return f" _{names.index(name)} "

    source = _TOKEN.sub(replace, text).translate({ord("^"): "**", ord("−"): "-", ord("×"): "*", ord("·"): "*"})
    if re.search(r"[^\w\s.+\-*/()]", source):
        raise _not_arithmetic(text)
    try:
        tree = ast.parse(source.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _not_arithmetic(text) from None
    expression = Expression(text, tuple(names), tree)
    expression.evaluate(dict.fromkeys(names, 1.0))  # refuses a bad tree now, before any file is read
    return expression


def _is_variable(node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and node.id not in _FUNCTIONS


def _not_arithmetic(text: str) -> InputError:
    return InputError(
        f"'{text}' is not arithmetic. Use numbers, names (in `backticks` if they hold spaces), + - * / **, "
        f"brackets and the functions {', '.join(_FUNCTIONS)}."
    )
