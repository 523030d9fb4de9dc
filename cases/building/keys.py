"""Checks of which keys a table has, and of their lengths."""

from collections.abc import Collection, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.wording import both_given
from ..schema.case import ALTERNATIVES
from ..schema.values import Table


def check_keys(
    table: Table,
    keys: tuple[Collection[str], Collection[str]],
    name: str,
    choice: str,
    besides: Collection[str] = (),
) -> None:
    """Check a table against `keys`: those that the value of `choice` needs, and those it allows."""
    needed, allowed = map(set, keys)
    chosen = f'{choice} = "{getattr(table, choice)}"'
    given = set(table.model_dump(exclude_none=True)) - {choice, *besides}
    if extra := sorted(given - needed - allowed):
        takes = ", ".join(sorted(needed | allowed)) or "nothing more"
        raise InputError(
            f"{name}.{extra[0]} does not apply to {chosen}, which takes {takes}. Remove it"
        )
    if missing := sorted(needed - given):
        raise InputError(f"{name}.{missing[0]} is missing, and {chosen} needs it")


def refuse_alternatives(table: Table, name: str) -> None:
    """Refuse two keys that say the same thing."""
    for keys in ALTERNATIVES:
        if len(given := [key for key in keys if getattr(table, key, None) is not None]) > 1:
            raise both_given(f"{name}.{given[0]}", f"{name}.{given[1]}")


def axis_number(name: str, key: str, dim: int) -> int:
    if name not in "xyz"[:dim]:
        raise InputError(f'{key} = "{name}" does not exist in 2D, where the vertical axis is "y"')
    return "xyz".index(name)


def unit_vector(given: str | Sequence[float], key: str, dim: int) -> np.ndarray:
    """Return a unit vector, from the name of an axis or from a vector."""
    if isinstance(given, str):
        return np.eye(dim)[axis_number(given, key, dim)]
    vector = np.array(sized(given, key, dim))
    if not vector.any():
        raise InputError(f"{key} has no length. Give it a direction")
    vector = vector / np.abs(vector).max()
    return vector / np.linalg.norm(vector)


def turning_axis(given: str | Sequence[float] | None, key: str, dim: int) -> np.ndarray:
    """Return the axis of the table `key`. In 2D it is the number one."""
    if dim == 2:
        if given not in (None, "z"):
            raise InputError(f"{key}.axis applies only in 3D. In 2D everything turns in the plane")
        return np.ones(1)
    if given is None:
        raise InputError(f'{key} needs an axis in 3D, such as {key}.axis = "y"')
    return unit_vector(given, f"{key}.axis", 3)


def sized[T](values: Sequence[T], key: str, count: int) -> Sequence[T]:
    if len(values) != count:
        raise InputError(f"{key} needs {count} component(s) in this domain, and has {len(values)}")
    return values
