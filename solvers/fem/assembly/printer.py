"""Prints the syntax tree of an FFCx kernel as C, with a vector for whatever differs between cells.

Constants and the tables of the basis stay scalars. `lanes.h` has the types and the helpers.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import ffcx.codegeneration.lnodes as nodes
import numpy as np
from ffcx.codegeneration.C.formatter import math_table

_FUNCTIONS = math_table["float64"]
_WITH_VECTOR_FORM = ("sqrt", "fabs", "fmin", "fmax")
_COMPARISONS = (nodes.EQ, nodes.NE, nodes.LT, nodes.GT, nodes.LE, nodes.GE)
# Whole powers up to this are multiplied out. `pow` would go lane by lane.
_MOST_FACTORS = 8
# A loop with up to this many iterations is unrolled, which puts its tables' entries into the
# instructions.
_FEW_TURNS = 4
# This many sums share a loop. One alone waits on each addition, and more spill from the registers.
_SUMS_A_LOOP = 12


class Printer:
    """Prints a kernel. `vectors` names the arguments that differ between cells."""

    def __init__(self, kernel: nodes.LNode, vectors: set[str]) -> None:
        self._vectors = vectors | set(_assigned(kernel))
        self.used: set[str] = set()
        self.text = self._statement(kernel)

    def _statement(self, node: Any) -> str:
        match node:
            case nodes.StatementList():
                return "".join(map(self._statement, _with_sums_joined(node.statements)))
            case nodes.Section():
                declared = "".join(map(self._statement, node.declarations))
                return f"{declared}{{\n{''.join(map(self._statement, node.statements))}}}\n"
            case nodes.Comment():
                return ""
            case nodes.ForRange():
                return self._loop(node)
            case nodes.ArrayDecl():
                return self._array(node)
            case nodes.VariableDecl():
                name, (value, is_vector) = node.symbol.name, self._value(node.value)
                if name in self._vectors:
                    value = self._wide(node.value) if not is_vector else value
                elif is_vector:
                    self._vectors.add(name)
                return f"__auto_type {name} = {value};\n"
            case nodes.Statement():
                return self._statement(node.expr)
            case nodes.AssignOp():
                return f"{self._value(node.lhs)[0]} {node.op} {self._wide(node.rhs)};\n"
        raise NotImplementedError(type(node).__name__)

    def _loop(self, node: nodes.ForRange) -> str:
        index, begin, end = (self._value(part)[0] for part in (node.index, node.begin, node.end))
        hint = f"#pragma GCC unroll {end}\n" if end.isdigit() and int(end) <= _FEW_TURNS else ""
        head = f"for (int {index} = {begin}; {index} < {end}; ++{index})"
        return f"{hint}{head} {{\n{self._statement(node.body)}}}\n"

    def _array(self, node: nodes.ArrayDecl) -> str:
        declared = node.symbol.name + "".join(f"[{size}]" for size in node.sizes)
        if node.const:
            kind = "int" if node.symbol.dtype == nodes.DataType.INT else "double"
            entries = str(np.asarray(node.values).tolist()).replace("[", "{").replace("]", "}")
            return f"static const {kind} {declared} = {entries};\n"
        if node.values is not None and np.any(node.values):
            raise NotImplementedError("an array with starting values")
        self._vectors.add(node.symbol.name)
        return f"lanes {declared} = {{0}};\n"

    def _value(self, node: Any) -> tuple[str, bool]:
        """Return the text of an expression, and whether it is a vector."""
        match node:
            case nodes.Symbol():
                self.used.add(node.name)
                return node.name, node.name in self._vectors
            case nodes.LiteralInt():
                return str(node.value), False
            case nodes.LiteralFloat():
                return repr(float(node.value)), False
            case nodes.MultiIndex():
                return self._value(node.global_index)
            case nodes.ArrayAccess():
                name, is_vector = self._value(node.array)
                return name + "".join(f"[{self._value(i)[0]}]" for i in node.indices), is_vector
            case nodes.Conditional():
                choices = f"{self._wide(node.true)}, {self._wide(node.false)}"
                return f"choose({self._value(node.condition)[0]}, {choices})", True
            case nodes.MathFunction():
                return self._call(_FUNCTIONS.get(node.function, node.function), node.args)
            case nodes.PrefixUnaryOp():
                text, is_vector = self._value(node.arg)
                return f"({'~' if isinstance(node, nodes.Not) else '-'} {text})", is_vector
            case nodes.BinOp() if isinstance(node, _COMPARISONS):
                return f"({self._wide(node.lhs)} {node.op} {self._wide(node.rhs)})", True
            case nodes.BinOp():
                # On masks, & and | do the work of && and ||.
                return self._joined(node.op[0], [node.lhs, node.rhs])
            case nodes.NaryOp():
                return self._joined(node.op, node.args)
        raise NotImplementedError(type(node).__name__)

    def _wide(self, node: Any) -> str:
        text, is_vector = self._value(node)
        return text if is_vector else f"WIDE((double){text})"

    def _joined(self, operator: str, operands: list[Any]) -> tuple[str, bool]:
        texts, are_vectors = zip(*map(self._value, operands), strict=True)
        return f"({f' {operator} '.join(texts)})", any(are_vectors)

    def _call(self, name: str, arguments: list[Any]) -> tuple[str, bool]:
        texts, are_vectors = zip(*map(self._value, arguments), strict=True)
        if not any(are_vectors):
            return f"{name}({', '.join(texts)})", False
        power = getattr(arguments[-1], "value", 0)
        if name == "pow" and power in range(1, _MOST_FACTORS + 1):
            return self._joined("*", [arguments[0]] * int(power))
        wide = [self._wide(argument) for argument in arguments]
        if name in _WITH_VECTOR_FORM:
            return f"lanes_{name}({', '.join(wide)})", True
        each = ", ".join(["x[lane]", "y[lane]"][: len(wide)])
        return f"ON_LANES({name}({each}), {wide[0]}, {wide[-1]})", True


def _with_sums_joined(statements: list[Any]) -> Iterator[Any]:
    """Fuse the loops that FFCx writes separately for each value and derivative of a coefficient."""
    for turns, run in itertools.groupby(statements, _turns_of_sum):
        if turns is None:
            yield from run
            continue
        for sections in itertools.batched(run, _SUMS_A_LOOP):
            loops = [section.statements[0] for section in sections]
            for section in sections:
                yield from section.declarations
            body = [statement for loop in loops for statement in loop.body.statements]
            yield nodes.ForRange(loops[0].index, loops[0].begin, loops[0].end, body)


def _turns_of_sum(node: Any) -> tuple | None:
    if isinstance(node, nodes.Section) and node.name == "Coefficient" and len(node.statements) == 1:
        (loop,) = node.statements
        return (loop.index, loop.begin, loop.end) if isinstance(loop, nodes.ForRange) else None
    return None


def _assigned(node: Any) -> Iterator[str]:
    """Return the names that are written to after they are declared: the sums."""
    match node:
        case nodes.StatementList() | nodes.Section():
            for statement in node.statements:
                yield from _assigned(statement)
        case nodes.ForRange():
            yield from _assigned(node.body)
        case nodes.AssignOp():
            yield getattr(node.lhs, "array", node.lhs).name
        case nodes.Statement() if hasattr(node, "expr"):
            yield from _assigned(node.expr)
