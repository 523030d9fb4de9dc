"""Turning the many ways of writing a value into the one that the schema takes."""

import os
import re
import types
import typing
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...core.errors import InputError
from .formulas import constant
from .tables.units import unit_named

# Other names of a choice, in lower case and with letters alone.
_SYNONYMS = {
    "slip": ["freeslip", "slipwall"],
    "no-slip": ["nonslip", "noslipwall"],
    "velocity": ["inflow", "inlet"],
    "outflow": ["outlet"],
    "box": ["rectangle", "rectangular", "cuboid"],
    "cylinder": ["cylindrical"],
    "mesh": ["gmsh"],
    "sph": ["isph"],
    "moment": ["torque"],
    "laplacian": ["laplace"],
}


def plain(value: Any) -> Any:
    """Return a copy with lists for tuples and arrays, text for paths, and Python's own numbers."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {_plain_key(key): plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(inner) for inner in value]
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    return os.fsdecode(value) if isinstance(value, os.PathLike) else value


def respelt(value: Any, annotation: Any, key: str = "") -> Any:
    """Return the value with each choice as the schema spells it, and each constant formula
    evaluated. What fits nothing is left for the schema to refuse."""
    kinds = _alternatives(annotation)
    for kind in kinds:
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if origin is list and isinstance(value, list):
            return [respelt(v, arguments[0], f"{key}[{n}]") for n, v in enumerate(value)]
        if origin is list:  # Some lists may be given as their one entry.
            return respelt(value, arguments[0], key)
        if origin is dict and isinstance(value, dict):
            return {name: respelt(v, arguments[1], f"{key}.{name}") for name, v in value.items()}
        if (
            origin is typing.Literal
            and isinstance(value, str)
            and (choice := _choice(value, arguments))
        ):
            return choice
        if isinstance(value, dict) and (fields := getattr(kind, "model_fields", None)):
            return {
                name: respelt(inner, fields[name].annotation, f"{key}.{name}".removeprefix("."))
                if name in fields
                else inner
                for name, inner in value.items()
            }
    if isinstance(value, str) and str not in kinds and (float in kinds or int in kinds):
        return _number(value, kinds, key)
    return value


def _plain_key(key: Any) -> Any:
    """Return a key as text, since a Gmsh group may go by its number."""
    return str(key) if type(key := plain(key)) is int else key


def _alternatives(annotation: Any) -> list[Any]:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _alternatives(arguments[0])
    if origin in (typing.Union, types.UnionType):
        return [kind for argument in arguments for kind in _alternatives(argument)]
    return [annotation]


def _choice(text: str, choices: tuple[str, ...]) -> str | None:
    if "m/s2" in choices:
        unit = unit_named(text)
        alike = [c for c in choices if unit and (other := unit_named(c)) and unit.equals(other)]
        return unit.name if unit and unit.name in alike else next(iter(alike), None)
    if not text.strip()[:1].isalpha():
        return None  # "-x" is not "x".
    letters = _letters(text)
    return next((c for c in choices if letters in (_letters(c), *_SYNONYMS.get(c, ()))), None)


def _letters(text: str) -> str:
    return re.sub(
        r"(?<=\w)[-‐–_ ]+(?=\w)", "", unicodedata.normalize("NFKC", text).strip()
    ).casefold()


def _number(text: str, kinds: list[Any], key: str) -> float | str:
    try:
        number = constant(text, key)
    except InputError as error:
        if any(typing.get_origin(kind) is typing.Literal for kind in kinds):
            return text
        cause = str(error).removeprefix(f"{key}: ")
        hint = (
            cause
            if cause.startswith("unknown function")
            else "Write it in SI units, without the unit"
        )
        raise InputError(
            f'{key} must be a number or a constant formula such as "2*pi/1.3", not {text[:60]!r}. '
            + hint[0].upper()
            + hint[1:]
        ) from None
    return int(number) if int in kinds and number.is_integer() else number
