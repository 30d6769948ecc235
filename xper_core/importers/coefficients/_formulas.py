"""Take apart a term as R or statsmodels names it. A term is parsed, and never evaluated."""

import ast
import math
import re
from dataclasses import dataclass, replace
from typing import Literal

from xper_core.errors import InputError
from xper_core.models.terms import Steps

_LONGEST = 400
_QUOTED = r"`[^`]*`|\"[^\"]*\"|'[^']*'"
_TOKEN = re.compile(
    rf"{_QUOTED}|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)L?|(?P<name>[\w.]+)(?P<call>\s*\()?"
)
# Colons and brackets mean nothing in a quotation, in an interval such as (0,30], or in [T.level].
_OPAQUE = (
    rf"`[^`]*`|(?<=[(,= ])(?:{_QUOTED})|\([^(),:]+,[^(),:]+\]|\[[^(),:]+,[^(),:]+\)|\[.*?\](?=:|$)"
)
_FACTOR = re.compile(
    rf"(?:C|factor|as\.factor|as\.character|relevel)\(\s*(?P<inner>(?:Q\((?:{_QUOTED})\)|`[^`]*`|"
    r"(?:as\.)?factor\([^(),]*\)|[^(),])+?)\s*(?:,(?P<arguments>.*))?\)"
)
_FUNCTIONS: dict[str, Steps] = {
    "I": (),
    "log": (("log", 0.0),),
    "ln": (("log", 0.0),),
    "log10": (("log", 0.0), ("/", math.log(10))),
    "log2": (("log", 0.0), ("/", math.log(2))),
    "log1p": (("log1p", 0.0),),
    "sqrt": (("**", 0.5),),
    "square": (("**", 2.0),),
    "exp": (("exp", 0.0),),
    "abs": (("abs", 0.0),),
}
_WITH_CONSTANT = {"pmin": "min", "minimum": "min", "pmax": "max", "maximum": "max", "power": "**"}
# Each comparison, and the same with its sides swapped.
_COMPARISONS = {
    ast.Lt: ("<", ">"),
    ast.LtE: ("<=", ">="),
    ast.Gt: (">", "<"),
    ast.GtE: (">=", "<="),
    ast.Eq: ("==", "=="),
    ast.NotEq: ("!=", "!="),
}
_FITTED = re.compile(
    r"\b(poly|Poly|Helmert|Diff|ordered|scale|center|standardize|bs|ns|cr|cc|rcs|s|te|cut|qcut)[()]"
)
_MARKS: dict[str | None, Literal["reference", "effects"]] = {"T": "reference", "S": "effects"}
_FROM_TRAINING = "it depends on the training rows, which the file does not hold"


@dataclass(frozen=True)
class Number:
    """A numeric variable, with the steps that transform it, such as a logarithm."""

    variable: str
    steps: Steps = ()


@dataclass(frozen=True)
class Level:
    """One level of a class. `coding` and `reference` are None where the term does not say.

    The coding "dummy" is 1 for the level, and says nothing of the others.
    """

    variable: str
    level: str
    coding: Literal["reference", "effects", "dummy"] | None = None
    reference: str | None = None


@dataclass(frozen=True)
class Name:
    """Text that only the table can explain: a column, or a column and a level run together."""

    text: str


Factor = Number | Level | Name


def not_rebuilt(term: str, why: str) -> InputError:
    """The error for a term that cannot be computed from the loan table."""
    return InputError(
        f"The term “{term}” cannot be rebuilt: {why}. Add its values to the loan table as a column, "
        "and give the term that column's name."
    )


def interacting(term: str) -> list[str]:
    """The parts of a term between its colons, such as "job[T.a:b]" and "debt"."""
    parts, start, depth = [], 0, 0
    for mark in re.finditer(rf"{_OPAQUE}|[():]", term):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if mark[0] == ":" and depth <= 0:
            parts.append(term[start : mark.start()])
            start = mark.end()
    return [*parts, term[start:]]


def factors_of(part: str) -> list[Factor]:
    """The factors whose product is this part of a term.

    Raises
    ------
    InputError
        If it is a formula that cannot be rebuilt from the loan table.
    """
    if quoted := re.fullmatch(r"`([^`]+)`(.*)", part):
        return [Name(quoted[1] + quoted[2])]
    call = re.match(r"[\w.]+\(", part)
    if call and len(part) > _LONGEST:
        raise not_rebuilt(part[:80], "it is too long")
    end = _closing(part, call.end()) if call else part.find("[")
    head, rest = part[:end], part[end:]
    bracket = re.fullmatch(r"\[(?:([TS])\.)?(.*)\]", rest)
    if end <= 0 or not (call or bracket):
        return [Name(part)]
    if _FITTED.search(re.sub(_QUOTED, "", head)):
        raise not_rebuilt(part, _FROM_TRAINING)
    level = bracket[2] if bracket else rest
    mark = bracket[1] if bracket else None
    if not call:
        return [Level(head, level, _MARKS.get(mark))]
    if wrapped := _FACTOR.fullmatch(head):
        return [_class_level(part, wrapped, level, mark)]
    try:
        return _formula(_parsed(head), level)
    except (SyntaxError, ValueError, OverflowError, ZeroDivisionError):
        raise not_rebuilt(part, "it is not among the formulas that are known here") from None


def _closing(text: str, start: int) -> int:
    """The place after the bracket that closes the one before `start`, or 0."""
    depth = 1
    for mark in re.finditer(rf"{_QUOTED}|[()]", text[start:]):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if not depth:
            return start + mark.end()
    return 0


def _class_level(part: str, wrapped: re.Match[str], level: str, mark: str | None) -> Level:
    inner = re.sub(r"^(?:as\.)?factor\((.*)\)$", r"\1", wrapped["inner"])
    variable = re.sub(r"^Q\(.(.*).\)$|^`(.*)`$", r"\1\2", inner)
    arguments = (wrapped["arguments"] or "").strip()
    bare = re.sub(_QUOTED, "", arguments)
    if re.search(r"(?i)poly|helmert|diff|ordered|labels|contr\.sum|^sum$", bare) and bare != "Sum":
        raise not_rebuilt(part, "the file does not hold its contrasts")
    # R's C() takes any matrix of contrasts, and then numbers its columns.
    if not part.endswith("]") and part[:2] == "C(" and not re.search("^$|treatment|SAS|base", bare):
        raise not_rebuilt(part, "the file does not hold its contrasts")
    if re.search(r"^\.[LQC]$|^\^\d+$|^mean$", level) and mark != "T":
        raise not_rebuilt(part, "the file does not hold its contrasts")
    if not level or (variable == inner and re.search(r"[<>=*/+%]", inner)):
        raise not_rebuilt(part, "it is no level of a column")
    # A number there may be a place among the levels, so only a quoted reference is taken.
    named = re.search(
        rf"(?:(?:Treatment|Sum)\(|\b(?:ref|reference|omit) ?= ?)({_QUOTED})", arguments
    )
    reference = named[1][1:-1] if named else None
    return Level(variable, level, _MARKS.get(mark), reference)


def _parsed(formula: str) -> ast.expr:
    """The formula's syntax tree, with each variable written as Q("name")."""

    def as_python(token: re.Match[str]) -> str:
        if token["call"]:
            return re.sub(r"^(np|numpy|math)\.", "", token["name"]).replace(".", "_") + "("
        if token["name"] or token[0].startswith("`"):
            return f"Q({token[0].strip('`')!r})"
        return token["number"] or repr(token[0][1:-1])

    return ast.parse(_TOKEN.sub(as_python, formula).replace("^", "**"), mode="eval").body


def _formula(node: ast.expr, level: str) -> list[Factor]:
    """`level` follows the formula: TRUE after a condition, or a level after a quoted name."""
    match node:
        case ast.Call(ast.Name("Q"), [ast.Constant(str(variable))]) if level:
            return [Level(variable, level)]
        case ast.Call(ast.Name("Q"), [ast.Constant(str(variable))]):
            return [Name(variable)]
        case ast.Call(ast.Name("I"), [inner]):
            return _formula(inner, level)
        case ast.Call(
            ast.Name("is_na" | "isnan" | "pd_isna" | "pd_isnull"),
            [ast.Call(ast.Name("Q"), [ast.Constant(str(variable))])],
        ) if level.lower() == "true":
            return [Name(f"{variable} is missing")]
        case ast.Compare(
            ast.Call(ast.Name("Q"), [ast.Constant(str(variable))]),
            [ast.Eq()],
            [ast.Constant(str(wanted))],
        ) if level.lower() in ("", "true"):
            return [Level(variable, wanted, "dummy")]
        case ast.Compare() if level.lower() == "false":
            return [*_then(_value(node), ("==", 0.0))]
    if level and not (isinstance(node, ast.Compare) and level.lower() == "true"):
        raise ValueError(level)
    return [*_then(_value(node))]


def _value(node: ast.expr) -> float | list[Number]:
    """A constant, or a product of variables. Anything else is a `ValueError`."""
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.Call(ast.Name("Q"), [ast.Constant(str(variable))], []):
            return [Number(variable)]
        case ast.Call(ast.Name(name), [inner], []) if name in _FUNCTIONS:
            return _then(_value(inner), *_FUNCTIONS[name])
        case ast.Call(ast.Name(name), [left, right], []) if name in _WITH_CONSTANT:
            first, second = _value(left), _value(right)
            if isinstance(first, float) and name != "power":
                first, second = second, first
            return _then(first, (_WITH_CONSTANT[name], _constant(second)))
        case ast.UnaryOp(ast.USub(), inner):
            return _arithmetic(ast.Mult(), -1.0, _value(inner))
        case ast.BinOp(left, operator, right):
            return _arithmetic(operator, _value(left), _value(right))
        case ast.Compare(left, [operator], [right]) if type(operator) in _COMPARISONS:
            first, second = _value(left), _value(right)
            forwards, backwards = _COMPARISONS[type(operator)]
            if isinstance(first, float):
                return _then(second, (backwards, first))
            return _then(first, (forwards, _constant(second)))
    raise ValueError(node)


def _arithmetic(
    operator: ast.operator, left: float | list[Number], right: float | list[Number]
) -> float | list[Number]:
    match operator, left, right:
        case ast.Mult(), float(a), float(b):
            return a * b
        case ast.Div(), float(a), float(b):
            return a / b
        case ast.Pow(), float(a), float(b):
            return math.pow(a, b)
        case ast.Add() | ast.Mult(), float(), list():
            return _arithmetic(operator, right, left)
        case ast.Add(), list(), float(b):
            return _then(left, ("+", b))
        case ast.Sub(), _, _:
            return _arithmetic(ast.Add(), left, _arithmetic(ast.Mult(), -1.0, right))
        case ast.Mult() | ast.Div(), list(factors), float(b):
            step = "*" if isinstance(operator, ast.Mult) else "/"
            return _then(factors[:1], (step, b)) + factors[1:]
        case ast.Mult(), list(factors), list(others):
            return factors + others
        case ast.Div(), _, list(others):
            inverses = [_then([other], ("**", -1.0))[0] for other in others]
            return _arithmetic(ast.Mult(), left, inverses)
        case ast.Pow(), list(), float(b):
            return _then(left, ("**", b))
    raise ValueError(operator)


def _then(value: float | list[Number], *steps: tuple[str, float]) -> list[Number]:
    """The value after more steps, which a product of several variables cannot take."""
    if isinstance(value, float) or (steps and len(value) > 1):
        raise ValueError(value)
    return [replace(value[0], steps=value[0].steps + steps), *value[1:]]


def _constant(value: float | list[Number]) -> float:
    if not isinstance(value, float):
        raise ValueError(value)
    return value
