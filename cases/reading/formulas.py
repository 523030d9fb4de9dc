"""Formulas in x, y, z and t. They are parsed against a white list and never reach `eval`."""

import ast
import difflib
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from ...core.errors import InputError, RunFailure
from .intervals import Interval, as_interval, bounded

MAX_LENGTH = 2000
MAX_DEPTH = 100

type _Value = Interval | np.ndarray | float
type _Values = dict[str, _Value]
type _Term = Callable[[_Values], _Value]

_CONSTANTS = {"pi": np.pi, "e": np.e}
_ONE_ARGUMENT = "sin cos tan asin acos atan sinh cosh tanh exp log log10 sqrt abs sign floor ceil"
FUNCTIONS: dict[str, tuple[Callable, int]] = {
    **{name: (getattr(np, name), 1) for name in _ONE_ARGUMENT.split()},
    "atan2": (np.atan2, 2),
    "hypot": (np.hypot, 2),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}
_OPERATORS: dict[type, Callable] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


def _parts_in_time(node: ast.AST) -> list[ast.expr]:
    """Return the largest parts of a formula that have `t`, but no coordinate."""
    names = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
    if "t" not in names:
        return []
    if isinstance(node, ast.expr) and names.isdisjoint("xyz"):
        return [node]
    return [part for child in ast.iter_child_nodes(node) for part in _parts_in_time(child)]


class Expression:
    """A field with one formula or number for each component. `key` names it in messages."""

    def __init__(self, components: Sequence[str | float], key: str, dim: int = 3) -> None:
        self._key, self._components = key, tuple(components)
        self._variables = [*"xyz"[:dim], "t"]
        self.depends_on_time = self.depends_on_place = False
        self._clocks: list[_Term] = []
        self._terms = [self._parse(str(component)) for component in components]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self._components == other._components

    def __hash__(self) -> int:
        return hash(self._components)

    def __call__(self, points: np.ndarray, time: float) -> np.ndarray:
        values: _Values = {**dict(zip("xyz", points.T, strict=False)), "t": float(time)}
        result = self._evaluated(values, len(points))
        if not np.isfinite(result).all():
            place = points[~np.isfinite(result).all(axis=1)][0].round(6).tolist()
            message = (
                f"{self._key} is not a finite number at {place}, t = {time:g}. Mend its formula"
            )
            raise RunFailure(message) if time > 0 else InputError(message)
        return result

    def values(self, events: np.ndarray) -> np.ndarray:
        """Evaluate it at rows of a place and a time. Where it is undefined it is zero."""
        result = self._evaluated(dict(zip(self._variables, events.T, strict=True)), len(events))
        return np.where(np.isfinite(result), result, 0.0)

    def bounds(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Bound it between two such rows. The result is indexed by end, row and component."""
        values: _Values = dict(zip(self._variables, map(Interval, low.T, high.T), strict=True))
        result = np.empty((2, len(low), len(self._terms)))
        with np.errstate(all="ignore"):
            for index, term in enumerate(self._terms):
                result[0, :, index], result[1, :, index] = as_interval(term(values))
        return result

    def phase(self, time: float) -> tuple[float, ...]:
        """Return the values of its largest parts in `t` alone. At two times with the same ones it
        is the same field."""
        with np.errstate(all="ignore"):
            return tuple(float(np.asarray(clock({"t": time}))) for clock in self._clocks)

    def _evaluated(self, values: _Values, count: int) -> np.ndarray:
        result = np.empty((count, len(self._terms)))
        with np.errstate(all="ignore"):
            for column, term in zip(result.T, self._terms, strict=True):
                column[:] = term(values)
        return result

    def _parse(self, text: str) -> _Term:
        if len(text) > MAX_LENGTH:
            raise InputError(f"{self._key}: a formula may have at most {MAX_LENGTH} characters")
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
            term = self._term(tree.body, 0)
            self._clocks += [self._term(part, 0) for part in _parts_in_time(tree.body)]
            return term
        except InputError:
            raise
        except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
            raise InputError(
                f"{self._key}: cannot read the formula {text!r}. Write it like '6*y*(1 - y)'"
            ) from None

    def _term(self, node: ast.expr, depth: int) -> _Term:
        if depth > MAX_DEPTH:
            raise InputError(f"{self._key}: a formula may nest at most {MAX_DEPTH} deep")

        def call(function: Callable, *arguments: ast.expr) -> _Term:
            terms = [self._term(argument, depth + 1) for argument in arguments]

            def evaluate(values: _Values) -> _Value:
                given = [term(values) for term in terms]
                if any(isinstance(each, Interval) for each in given):
                    return bounded(function, *given)
                return 1.0 * function(*given)

            return evaluate

        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                number = float(value)
                return lambda values: number
            case ast.Name(id=name) if name in _CONSTANTS:
                return lambda values: _CONSTANTS[name]
            case ast.Name(id=name) if name in self._variables:
                self.depends_on_time |= name == "t"
                self.depends_on_place |= name != "t"
                return lambda values: values[name]
            case ast.Name(id=name):
                raise self._unknown("name", name, [*self._variables, *_CONSTANTS])
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                return call(_OPERATORS[type(op)], node.left, node.right)
            case ast.UnaryOp(op=op) if type(op) in _OPERATORS:
                return call(_OPERATORS[type(op)], node.operand)
            case ast.Compare(ops=[test], comparators=[right]) if type(test) in _OPERATORS:
                return call(_OPERATORS[type(test)], node.left, right)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                if name not in FUNCTIONS:
                    raise self._unknown("function", name, list(FUNCTIONS))
                function, count = FUNCTIONS[name]
                if len(node.args) != count:
                    raise InputError(f"{self._key}: {name} takes {count} argument(s)")
                return call(function, *node.args)
        raise InputError(
            f"{self._key}: {ast.unparse(node)[:60]!r} is not allowed in a formula. Use numbers, "
            f"{', '.join(self._variables)}, + - * / ^ < > and functions such as sin"
        )

    def _unknown(self, kind: str, name: str, known: list[str]) -> InputError:
        close = difflib.get_close_matches(name, known, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"The {kind}s are {', '.join(known)}"
        return InputError(f"{self._key}: unknown {kind} '{name}'. {hint}")


def constant(text: str, key: str) -> float:
    """Return the value of a formula without variables."""
    formula = Expression([text.replace("π", "pi")], key, dim=0)
    if formula.depends_on_time:
        raise InputError(f"{key} cannot change with time")
    return float(formula(np.zeros((1, 0)), 0.0)[0, 0])
