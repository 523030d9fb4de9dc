"""Units, however they are spelt."""

import math
import re
import unicodedata
from typing import NamedTuple

STANDARD_GRAVITY = 9.80665


class Unit(NamedTuple):
    """A unit, whose `factor` turns a value into SI."""

    name: str
    quantity: str
    factor: float

    def equals(self, other: "Unit") -> bool:
        return self.quantity == other.quantity and math.isclose(self.factor, other.factor)


_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
_FACTORS = {
    "length": _LENGTHS,
    "velocity": {f"{name}/s": size for name, size in _LENGTHS.items()} | {"kine": 0.01},
    "acceleration": {f"{name}/s2": size for name, size in _LENGTHS.items()}
    | {"gal": 0.01, "mgal": 1e-5, "g": STANDARD_GRAVITY}
    | {
        f"{part}g": size * STANDARD_GRAVITY
        for part, size in [("%", 0.01), ("m", 1e-3), ("u", 1e-6)]
    },
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0},
    "frequency": {"hz": 1.0, "khz": 1e3},
    "angle": {"rad": 1.0, "mrad": 1e-3, "deg": math.pi / 180},
    "angular velocity": {"rad/s": 1.0, "deg/s": math.pi / 180},
    "angular acceleration": {"rad/s2": 1.0, "deg/s2": math.pi / 180},
    "pressure": {"pa": 1.0, "hpa": 100.0, "kpa": 1e3, "MPa": 1e6, "mPa": 1e-3, "gpa": 1e9}
    | {"bar": 1e5, "mbar": 100.0, "psi": 6894.757293168, "n/m2": 1.0, "kn/m2": 1e3, "n/mm2": 1e6}
    | {f"{name}h2o": 1000 * STANDARD_GRAVITY * _LENGTHS[name] for name in ("m", "cm", "mm")},
    "force": {"n": 1.0, "kn": 1e3, "MN": 1e6, "mN": 1e-3, "kgf": STANDARD_GRAVITY}
    | {"lbf": 4.4482216152605},
    "force per metre": {"n/m": 1.0, "kn/m": 1e3, "MN/m": 1e6, "n/mm": 1e3},
    "moment": {"Nm": 1.0, "knm": 1e3, "MNm": 1e6, "nmm": 1e-3},
    "moment per metre": {"Nm/m": 1.0, "knm/m": 1e3, "MNm/m": 1e6},
    "temperature": {"degc": 1.0},
}
_UNITS = {
    name: Unit(name, quantity, factor)
    for quantity, factors in _FACTORS.items()
    for name, factor in factors.items()
}
_SPELLINGS = [
    (r"[\s^*·⋅.{}$'’]", ""),
    (r"[µμ]|micro-?", "u"),
    (r"squared$", "2"),
    (r"milli-?", "m"),
    (r"centi", "c"),
    (r"^(percent|pct)_?(of)?_?(?=g)|^%of", "%"),
    (r"^g_?(%|percent|pct)$", "%g"),
    (r"^(gs|g[-_]?force)$", "g"),
    (r"^gals$", "gal"),
    (r"met(er|re)s?", "m"),
    (r"inch(es)?", "in"),
    (r"f(ee|oo)t", "ft"),
    (r"seconds?|secs?|sek|seg|秒", "s"),
    (r"^(minutes?|mins)$", "min"),
    (r"^(hours?|hrs?)$", "h"),
    (r"degrees?|°", "deg"),
    (r"radians?", "rad"),
    (r"^mpa$", "MPa"),
    (r"^(n[-_]m|Nm)", "Nm"),
    (r"^kn[-_]m", "knm"),
    (r"_?per_?|_|(?<=[mnt])p(?=s)", "/"),
    (r"(?<=\w)/?(s-?2|s/s|ss)$", "/s2"),
    (r"(?<=\w)s-1$", "/s"),
]


def unit_named(text: str) -> Unit | None:
    """Look up a unit. Letter case counts only where it tells units apart, as in MN and mN."""
    text = unicodedata.normalize("NFKC", text[:60]).replace("\u2212", "-").strip()
    if (compact := re.sub(r"[\s*·⋅.]", "", text)) in _UNITS:
        return _UNITS[compact]
    if fraction := _fraction(text):
        return fraction
    text = text.lower()
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return _UNITS.get(text)


def _fraction(text: str) -> Unit | None:
    """Parse a scaled unit such as g/10, 0.01 g or 10^-3 m/s². "g × 100" is ambiguous, and is left
    out."""
    if found := re.fullmatch(r"(.+?)\s*/\s*(10+)", text):
        size, unit = 1 / float(found[2]), unit_named(found[1])
    elif found := re.fullmatch(r"[x×*]?\s*(?:(?:10\^?|1[eE])(-\d\d?)|(0\.0*1))[\s*×]*(.+)", text):
        size, unit = float(found[2] or f"1e{found[1]}"), unit_named(found[3])
    else:
        return None
    return Unit(text, unit.quantity, size * unit.factor) if unit else None
