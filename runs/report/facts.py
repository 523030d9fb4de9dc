"""The report's tables of what was run: its cost, its natural periods and its conditions."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...cases.building.beams import beam_facts
from ...cases.building.flotation import body_facts
from ...cases.building.geometry import natural_periods
from ...cases.schema.case import Case
from ...core.errors import InputError, RunFailure
from ..modes import sloshing_periods
from ..summary import left_over
from .units import number

type Rows = list[tuple[str, str]]

PERIODS = {"sloshing": "sloshing", "impulsive": "wall", "vertical": "wall, breathing"}
"""What each of a summary's periods is called."""

_MOST_UNKNOWNS = 50_000


def overview(case: Case, summary: dict[str, Any]) -> Rows:
    sizes = ", ".join(f"{count:,} {name}" for name, count in summary["sizes"].items())
    changes = "; ".join(f"{name} {change}" for name, change in summary.get("form", {}).items())
    reached = (
        "the steady state"
        if case.time.steady
        else f"{summary['time']:g} s in {summary['steps']:,} steps"
    )
    cost, ranks = number(float(f"{summary['wall_seconds']:.3g}")), summary["ranks"]
    return [
        ("Method", f"{summary['method']}: {sizes}"),
        *([("Changes to the form", changes)] if changes else []),
        ("Computed", reached),
        ("Cost", f"{cost} s on {ranks} rank{'s' * (ranks > 1)}"),
        ("Left over", left_over(summary)),
    ]


def periods(case: Case, summary: dict[str, Any], dim: int) -> Rows:
    """Return the periods of the liquid and the wall, and each body's and beam's with its other
    facts."""
    rows, found = [], dict(summary.get("periods", {}))
    if case.domain.shape != "solid" and (exact := natural_periods(case)):
        listed = ", ".join(f"{period:.4g}" for period in exact)
        plain = ", without the changes to the form" * bool(summary.get("form"))
        rows.append(("Natural periods", f"sloshing {listed} s, by linear theory{plain}"))
        found.pop("sloshing", None)
    if found:
        listed = "; ".join(f"{PERIODS[name]} {period:.4g} s" for name, period in found.items())
        rows.append(("" if rows else "Natural periods", listed))
    is_moved = case.forcing.shake or case.forcing.turn or case.support
    if not rows and is_moved and case.has_free_surface and not case.is_liquid_shaped:
        rows.append(("Natural periods", _by_modes(case, summary, dim)))
    with suppress(InputError, OSError):  # A file that the case names is gone.
        facts = body_facts(case, dim) | beam_facts(case)
        rows += [(name[0].upper() + name[1:], fact) for name, fact in facts.items()]
    return rows


def _by_modes(case: Case, summary: dict[str, Any], dim: int) -> str:
    """Return the periods of a tank that has no formula, if its modes take only a moment to find."""
    is_large = case.domain.shape == "mesh" and max(summary["sizes"].values()) > _MOST_UNKNOWNS
    if case.beam or case.body or case.elastic_solid:
        return "the sloshing's is not known, since what moves in the tank changes it"
    if dim == 2 and not is_large:
        with suppress(InputError, OSError, RunFailure):
            if listed := ", ".join(f"{period:.4g}" for period in sloshing_periods(case)):
                return f"sloshing {listed} s, by the method modal"
    return "no formula gives this tank's. `minamo modes` finds them"


def conditions(case: Case) -> Rows:
    liquid = case.liquid
    depth = f", {liquid.depth:g} m deep" if liquid.depth else ""
    rows = [
        ("Liquid", f"{liquid.density:g} kg/m³, {liquid.viscosity:g} Pa s{depth}"),
        ("Gravity", f"{case.forcing.gravity:g} m/s²"),
    ]
    if wall := case.wall:
        plates = ", ".join(f"{1000 * t:g}" for _, t in wall.courses or [[0, wall.thickness or 0]])
        material = f"{wall.young / 1e9:g} GPa, {wall.density:g} kg/m³"
        rows.append(("Wall", f"{plates} mm; {material}; {100 * wall.damping:g} % damping"))
    for name, boundary in case.boundary.items():
        zone = f"in a zone of {boundary.length:g} m beyond it" if boundary.length else ""
        rows.append((f"Boundary {name}", f"{boundary.type} {boundary.value or ''}{zone}"))
    for shake in case.forcing.shake:
        if shake.history:
            motion = Path(shake.history).name
        elif shake.record is None:
            motion = f"{shake.amplitude:g} m at {_rate(shake.omega)}"
        elif shake.peak:
            motion = f"{Path(shake.record).name}, scaled to a peak of {shake.peak:g} m/s²"
        else:
            motion = f"{shake.scale:g} × {Path(shake.record).name}"
        rows.append((f"Shaking along {shake.axis}", motion))
    for turn in case.forcing.turn:
        parts = [Path(turn.history).name] if turn.history else []
        parts += (
            [f"{np.degrees(turn.amplitude):.4g}° at {_rate(turn.omega)}"] if turn.amplitude else []
        )
        parts += [f"a steady {turn.rate:g} rad/s"] if turn.rate else []
        axis = f"{turn.axis} through " if turn.axis else ""
        rows.append((f"Turning about {axis}{turn.about}", "; ".join(parts) or "none"))
    return rows


def _rate(omega: float | None) -> str:
    return f"{omega:.5g} rad/s, a period of {2 * np.pi / omega:.4g} s" if omega else "rest"
