"""Turning the schema's complaints into one message that names the key and the likely mend."""

import difflib
import typing
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from ...core.wording import key_name
from ..schema.case import Case

_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list in square brackets",
    "model_type": "a table",
    "dict_type": "a table",
    "finite_number": "a finite number",
}


def describe(error: ValidationError) -> str:
    # A misspelt key also shows up as a missing one; the misspelling is the cause.
    first = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
    path = [part for part in first["loc"] if not _is_branch(part)]
    key, kind, given = key_name(path), first["type"], first["input"]
    if kind == "extra_forbidden":
        return f"unknown key {key}. {_suggestion(path)}"
    if kind == "missing":
        return f"{key} is missing. Add it"
    shown = repr(given) if len(repr(given)) < 60 else repr(given)[:57] + "..."
    if kind == "list_type" and isinstance(given, dict):
        return f"{key} is a list of tables. Head each with double brackets: [[{key}]]"
    if kind in _EXPECTED:
        return f"{key} must be {_EXPECTED[kind]}, not {shown}"
    if kind == "literal_error":
        return f"{key} must be {first['ctx']['expected']}, not {shown}"
    demand = first["msg"].partition(" should ")[2].replace(" after validation", "")
    return (
        f"{key} must {demand.partition(', not')[0]}, not {shown}"
        if demand
        else f"{key}: {first['msg']}"
    )


def _is_branch(part: str | int) -> bool:
    """Return whether a part of a location only names the member of a union that was tried."""
    return str(part).startswith(("literal[", "constrained-", "list[")) or part in ("float", "str")


def table_of(annotation: Any) -> type[BaseModel] | None:
    """Return the table that a field holds, directly or in a list or dictionary."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(table_of, typing.get_args(annotation))), None)


def tables(model: type[BaseModel] = Case, name: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    """Return every table with its dotted name, in the order of the schema."""
    yield name, model
    for key, field in model.model_fields.items():
        if inner := table_of(field.annotation):
            suffix = ".NAME" if typing.get_origin(field.annotation) is dict else ""
            yield from tables(inner, f"{name}.{key}{suffix}".removeprefix("."))


def _suggestion(path: Sequence[str | int]) -> str:
    *parents, key = (part for part in path if isinstance(part, str))
    if parents[:1] == ["boundary"]:
        parents[1:2] = ["NAME"]
    known = dict(tables())
    siblings = list(known[".".join(parents)].model_fields)
    if close := difflib.get_close_matches(key.lower(), siblings, n=1):
        return f"Did you mean {key_name([*path[:-1], close[0]])}?"
    homes = [name for name, model in known.items() if key in model.model_fields and name]
    if homes:
        return f"It belongs under [{homes[0]}]"
    return "The keys here are " + ", ".join(siblings)
