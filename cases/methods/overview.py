"""What `minamo check` tells of a case before it is run."""

import numpy as np

from ...core.memory import BYTES_A_RANK
from ...core.wording import place
from ...meshes.solids.terrain import Terrain
from ...solvers import FemSolver, Solver
from ..building.beams import beam_facts
from ..building.flotation import body_facts
from ..building.geometry import dimension, natural_periods
from ..building.shakes import describe_shake
from ..building.solids import arrangement_of, has_solids
from ..building.turns import describe_turn
from ..building.wave_sizes import describe_waves
from ..schema.case import Case
from . import METHODS, cip

# The memory an unknown on a mesh from a file, whose method has no estimate before it is read.
_BYTES_AN_UNKNOWN = 4e3
_MOST_LISTED = 20


def overview(case: Case, solver: Solver) -> dict[str, str]:
    facts = {"method": case.method.name, "ranks": str(solver.comm.size)}
    if case.method.resolution:
        facts["resolution"] = f"{case.method.resolution:g} m"
    facts |= {name: f"{count:,}" for name, count in solver.sizes().items()}
    facts["volume"] = f"{solver.volume():.6g} m³"
    if case.time.end and not case.time.steady:
        step = case.time.step or min(solver.suggest_step(), case.output.series_every or np.inf)
        kind = "fixed" if case.time.step else "automatic, at the start"
        facts["time step"] = (
            f"{step:.4g} s ({kind}); {case.time.end / step:,.0f} steps to {case.time.end:g} s"
        )
    if sloshing := natural_periods(case):
        facts["natural periods"] = ", ".join(f"{period:.4g} s" for period in sloshing)
    if case.wall:
        periods = solver.design_facts()["periods"]
        facts["wall's periods"] = (
            f"{periods['impulsive']:.4g} s sideways, {periods['vertical']:.4g} s in breathing"
        )
    if case.has_zones:
        size = cip.resolution_of(case) if case.method.name == "cip" else case.method.resolution
        facts |= describe_waves(case, next(iter(solver.sizes())), size or np.inf)
    facts |= _solid_facts(case) | beam_facts(case)
    if dim := dimension(case.domain) or (
        isinstance(solver, FemSolver) and solver.domain.mesh.geometry.dim
    ):
        facts |= body_facts(case, dim)
    for index, turn in enumerate(case.forcing.turn):
        facts[f"turn[{index}]"] = describe_turn(turn)
    for index, shake in enumerate(case.forcing.shake):
        facts[f"shake[{index}]"] = describe_shake(shake)
    needed = METHODS[case.method.name].memory(case) or _BYTES_AN_UNKNOWN * solver.sizes().get(
        "unknowns", 0
    )
    facts["memory"] = f"about {(needed + solver.comm.size * BYTES_A_RANK) / 2**20:,.0f} MiB"
    return facts


def _solid_facts(case: Case) -> dict[str, str]:
    """Describe where each solid lies at the start, so that a wrong scale or offset shows."""
    if not has_solids(case):
        return {}
    arrangement = arrangement_of(case)
    low, high = arrangement.container.bounds
    facts = {"tank": f"from {place(low)} to {place(high)}"}
    for key in list(
        dict.fromkeys(s.key for s in arrangement.solids if not s.is_tank and s.body is None)
    )[:_MOST_LISTED]:
        own = arrangement.by_key[key]
        if isinstance(ground := own[0].shape, Terrain):
            heights = f"{ground.heights.min():.4g} to {ground.heights.max():.4g} m"
            facts[key] = f"{own[0].name!r}, terrain at heights of {heights}"
            continue
        corners = np.vstack([solid.at(0.0).bounds for solid in own])
        volume = f"{own[0].shape.mass_properties.volume:.4g} m³{'/m' * (arrangement.dim == 2)}"
        size = volume if len(own) == 1 else "its shells overlap"
        box = f"{place(corners.min(axis=0))} to {place(corners.max(axis=0))}"
        facts[key] = f"{own[0].name!r}, within {box}; {size}{'; it moves' * own[0].moves}"
    return facts
