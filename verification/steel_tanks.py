"""Haroun and Housner's tall and broad steel tanks, full, open and clamped.

The figures were computed elsewhere with Sanders' shell by Ritz and the liquid by a Bessel series.
"""

from typing import Any, NamedTuple

import numpy as np

from ..runs import Result
from .bench import DEMOS, Check, outside_file

STEEL = {"young": 2.07e11, "poisson": 0.3, "density": 7840.0}


class SteelTank(NamedTuple):
    """A steel tank, with its cos θ frequencies `full` and `empty` (Hz), and its peak impulsive
    `shear` under El Centro at 2 % damping (N)."""

    radius: float
    height: float
    full: tuple[float, float]
    empty: float
    shear: float


TANKS = {
    "tall": SteelTank(7.32, 21.96, (5.299, 15.52), 19.18, 33.7e6),
    "broad": SteelTank(18.3, 12.2, (6.181, 11.26), 34.01, 51.6e6),
}
EL_CENTRO = "ground_motion/elcentro_tab.dat"
NO_EL_CENTRO = Check(
    "El Centro's peaks, which are not checked",
    0,
    reference=f"{EL_CENTRO} is not in the folder that MINAMO_REFERENCE names",
)


def ground_motion() -> dict[str, Any]:
    """Return El Centro if it is at hand, and otherwise the demo's synthetic record."""
    if path := outside_file(EL_CENTRO):
        return {"axis": "x", "record": str(path), "units": "g"}
    return {"axis": "x", "record": str(DEMOS / "synthetic_earthquake.csv"), "component": "EW"}


def steel_tank(name: str, method: str, end: float) -> dict[str, Any]:
    tank = TANKS[name]
    return {
        "method": {"name": method},
        "domain": {"shape": "cylinder", "radius": tank.radius, "height": tank.height},
        "liquid": {"depth": tank.height},
        "wall": STEEL | {"thickness": 0.0254, "damping": 0.02},
        "forcing": {"shake": [ground_motion()]},
        "time": {"end": end},
        "output": {"fields_every": end},
    }


def peak(result: Result, quantity: str = "impulsive_shear") -> float:
    return result.summary["design"][quantity]["value"]


def shear_line(label: str, result: Result, style: str) -> tuple[str, np.ndarray, np.ndarray, str]:
    series = result.series
    return label, series["time"], series["design_impulsive_shear_x"] / 1e6, style


def reference_lines(name: str) -> list[tuple[str, np.ndarray, np.ndarray, str]]:
    if not (outside_file(EL_CENTRO) and (path := outside_file("tanks/flexible_shear.csv"))):
        return []
    columns = np.genfromtxt(path, delimiter=",", names=True)
    return [("reference", columns["time"], columns[f"{name}_flexible"], "k-")]
