"""One component of a record as its file gives it, and choosing among several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.errors import InputError
from ..tables.units import Unit

# Names that mean the same direction.
_DIRECTIONS = [{"ns", "n", "north"}, {"ew", "e", "east"}, {"ud", "u", "up", "vertical"}]


@dataclass(frozen=True)
class Channel:
    """A record's channel. `peak` is the header's, as written. `odd_unit` is one that was not
    understood."""

    name: str
    values: np.ndarray
    unit: Unit | None
    step: float | None
    times: np.ndarray | None = None
    peak: str | None = None
    odd_unit: str = ""
    warning: str = ""


def choose(names: Sequence[str], usable: Sequence[int], component: str | int | None) -> int:
    """Return the index of a component. Only the `usable` ones are offered, or chosen unasked."""
    if not usable:
        raise InputError("it has times, and no accelerations")
    if component is None and len(usable) == 1:
        return usable[0]
    if isinstance(component, int) and 1 <= component <= len(names):
        return component - 1
    if component is not None:
        matches = _matches(names, str(component))
        if len(matches) == 1:
            return matches[0]
    if len(usable) == 1:
        raise InputError("it has a single component. Remove component")
    offered = [names[index] for index in usable]
    if all(offered) and len(set(offered)) == len(offered):
        choices = ", ".join(f'"{name[:40]}"' for name in offered[:20])
    else:
        choices = ", ".join(f"{i + 1} {names[i][:40]}".strip() for i in usable[:20])
    raise InputError(f"it has {len(usable)} components. Set component to one of {choices}")


def no_acceleration(subject: str, quantity: str) -> InputError:
    what = {
        "spectrum": "a response spectrum",
        "length": "a displacement",
        "angle": "an angle",
        "row number": "the row number",
    }.get(quantity, f"{'an' if quantity[0] == 'a' else 'a'} {quantity}")
    return InputError(f"{subject} is {what}, and a record must be an acceleration in time")


def _matches(names: Sequence[str], wanted: str) -> list[int]:
    """Match by the whole name, else by the name without its unit, else by one word of it."""
    if exact := [index for index, name in enumerate(names) if name and name == wanted]:
        return exact
    bare = _bare(wanted)
    if same := [index for index, name in enumerate(names) if bare and _bare(name) == bare]:
        return same if len({names[index] for index in same}) < len(same) else same[:1]
    alike = next((group for group in _DIRECTIONS if bare in group), {bare} - {""})
    return [
        index
        for index, name in enumerate(names)
        if alike & {_bare(name), *re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", name.lower()))}
    ]


def _bare(name: str) -> str:
    return re.sub(r"[(\[].*|\W", "", name).lower()
