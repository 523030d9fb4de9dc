"""A summary's design loads in words and an engineer's units, for the terminal and the report."""

from typing import Any

from ..cases.schema.case import Case
from ..core.wording import engineering

# The label and the unit of each quantity, by its name in the summary.
QUANTITIES = {
    "highest_wave": ("highest wave", "m"),
    "total_shear": ("base shear, with the wall's inertia", "N"),
    "base_shear": ("base shear of the liquid", "N"),
    "impulsive_shear": ("impulsive shear", "N"),
    "convective_shear": ("convective shear", "N"),
    "total_wall_moment": ("moment above the floor, with the wall's inertia", "N m"),
    "wall_moment": ("moment above the floor, of the liquid", "N m"),
    "impulsive_wall_moment": ("impulsive moment above the floor", "N m"),
    "convective_wall_moment": ("convective moment above the floor", "N m"),
    "total_overturning_moment": ("overturning moment, with the wall's inertia", "N m"),
    "overturning_moment": ("overturning moment of the liquid", "N m"),
    "wall_pressure": ("wall pressure", "Pa"),
    "dynamic_pressure": ("dynamic pressure", "Pa"),
    "hoop_stress": ("hoop stress", "Pa"),
    "axial_compression": ("axial compression", "Pa"),
    "fibre_stress": ("stress with bending", "Pa"),
}
MEANINGS = (
    "The moment above the floor is the upright walls' alone, and sizes the shell. The overturning "
    "moment adds the floor's pressure, and sizes a slab. The wall pressure and the stresses "
    "include those of still liquid."
)
_API_650 = (
    "API 650 Annex E is a comparison, and no check of compliance. Its masses and heights take the "
    "shaking's own spectrum, with none of its factors."
)
_RIGID_WALLS = (
    "The walls are taken as rigid. A steel wall vibrates with the liquid, and under an earthquake "
    "that can triple the base shear. Add [wall] to have it."
)
_LEFT_OUT = "Uplift, buckling, soil and roofs are left out."


def peaks(summary: dict[str, Any]) -> dict[str, float]:
    """Return the greatest value of each quantity that a run has."""
    found = {n: summary["design"][n]["value"] for n in QUANTITIES if n in summary["design"]}
    if envelope := summary.get("envelope"):
        found["dynamic_pressure"] = max(envelope["dynamic_pressure"])
    return {name: found[name] for name in QUANTITIES if name in found}


def in_units(name: str, value: float, dim: int) -> str:
    unit = QUANTITIES[name][1]
    return engineering(value, unit + "/m" * (dim == 2 and unit.startswith("N")))


def design_dimension(summary: dict[str, Any]) -> int:
    return 3 if "design_shear_z" in summary["probes"] else 2


def design_rows(summary: dict[str, Any]) -> list[list[str]]:
    """Return the table of design loads, header first."""
    design, api, dim = summary["design"], summary.get("api_650", {}), design_dimension(summary)
    rows = [["quantity", "greatest", "at (s)", "API 650 Annex E"]]
    for name, value in peaks(summary).items():
        time = f"{design[name]['time']:.4g}" if name in design else ""
        beside = in_units(name, api[name], dim) if name in api else ""
        rows.append([QUANTITIES[name][0], in_units(name, value, dim), time, beside])
    if "freeboard" in design:
        left = design["freeboard"] - design["highest_wave"]["value"]
        rows.insert(
            2, ["freeboard left above it", f"{left:.3g} m of {design['freeboard']:g}", "", ""]
        )
    return rows if api else [row[:-1] for row in rows]


def cautions(case: Case, has_api_650: bool) -> list[str]:
    """Return the cautions that go with a tank's loads."""
    return [_API_650] * has_api_650 + [_LEFT_OUT if case.wall else f"{_RIGID_WALLS} {_LEFT_OUT}"]
