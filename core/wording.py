"""Phrases that several messages share, so that one fault reads alike wherever it is met."""

from collections.abc import Iterable, Sequence

import numpy as np

from .errors import InputError


def listed(names: Iterable[str]) -> str:
    """Join the distinct names, in order."""
    return ", ".join(dict.fromkeys(names))


def place(point: np.ndarray) -> str:
    """Format a point's coordinates, without round-off or a negative zero."""
    return "(" + ", ".join(f"{value:.4g}" for value in point.round(12) + 0.0) + ")"


def prefix_for(value: float) -> tuple[str, float]:
    """Return the engineering prefix that suits a load, and its size."""
    return next((pair for pair in (("M", 1e6), ("k", 1e3)) if abs(value) >= pair[1]), ("", 1.0))


def engineering(value: float, unit: str) -> str:
    """Format a value to four digits, as 51.43 MN or 12,840 t. A length stays in metres."""
    prefix, size = ("", 1.0) if unit == "m" else prefix_for(value)
    if unit.startswith("kg") and prefix:
        prefix, size, unit = "t", 1e3, unit[2:]
    rounded = float(f"{value / size:.4g}")
    return (
        f"{rounded:,.0f} {prefix}{unit}" if abs(rounded) >= 1e3 else f"{rounded:g} {prefix}{unit}"
    )


def key_name(path: Sequence[str | int]) -> str:
    """Format a key's path as a user would write it: forcing.shake[0].omega."""
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path).removeprefix(".")


def both_given(first: str, second: str) -> InputError:
    return InputError(f"{first} and {second} are both given. Keep one")


def refuse_unknown(names: Iterable[str], known: Sequence[str], noun: str, key: str = "") -> None:
    """Refuse names that are not `known`. `noun` says what they name, and `key` where they were
    given."""
    if unknown := set(names) - set(known):
        plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
        complaint = f"there is no {noun} '{min(unknown)}'. The {plural} are {listed(known)}"
        raise InputError(f"{key}: {complaint}" if key else complaint)
