"""The method `cip` from a case."""

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError
from ...meshes.solids.walls import walls_of
from ...solvers import Solver
from ...solvers.fem.hooks import Hooks
from ...solvers.parts.group import UserParts
from ...solvers.physics import problem as plain
from ...solvers.probes.kinds import Kind
from ...solvers.structures.coupling import CouplingSettings
from ..building.beams import named_beams, refuse_thin_beams, thickening_warnings
from ..building.drives import with_averages
from ..building.filling import filling_of, refuse_thin_parts
from ..building.flotation import draught_warnings
from ..building.geometry import (
    dimension,
    flume_bounds,
    headroom_warnings,
    liquid_bounds,
    whole_extent,
)
from ..building.narrows import narrow_warnings, refuse_narrows
from ..building.own_waves import own_wave_warnings
from ..building.parts import sources_of, steered
from ..building.problem import problem_of
from ..building.solids import arrangement_of, has_solids
from ..building.wave_sizes import wave_warnings
from ..building.waves import build_sea
from ..schema.case import Case, Gas
from .abilities import FLOW_PROBES, YES, Abilities, Feature
from .cip_grid import (
    cell_counts,
    fine_stretches,
    grid_of,
    is_ring,
    resolution_of,
    tank_size,
    wave_needs,
    widest_cell,
)
from .resolution import immersed_resolution

ABILITIES = Abilities(
    best_for="trapped air, wakes with a surface",
    shapes=("box", "cylinder", "around-cylinder", "solid"),
    features={
        Feature.LIQUID_BLOCK: "in a tank",
        Feature.FILL: "in a tank",
        Feature.FREE_SURFACE: "with the gas",
        Feature.OPENINGS: YES,
        Feature.LEVEL: YES,
        Feature.TURN: YES,
        Feature.SUPPORT: YES,
        Feature.FREE_BODY: YES,
        Feature.BODY: "the cylinder",
        Feature.SKIN: YES,
        Feature.BEAM: "in a tank",
        Feature.LYING_CYLINDER: YES,
        Feature.WAVES: YES,
        Feature.SYMMETRY: YES,
        Feature.OBSTACLE: YES,
        Feature.MOVING_OBSTACLE: YES,
        Feature.BODY_FORCE: YES,
        Feature.INITIAL_VELOCITY: YES,
        Feature.INITIAL_ELEVATION: YES,
    },
    probes=(*FLOW_PROBES, Kind.FRONT),
    hooks=("parts",),
    computes_gas=True,
)

# The default cells in a cylinder's radius, by dimension. The liquid's least extent in a box counts
# as the second number of radii.
_CELLS_A_RADIUS, _RADII_ACROSS = {2: 16, 3: 6}, 2.5
# A run that has no time scale of its own takes at least this many steps.
_FEWEST_STEPS = 100
# The peak memory a cell, by dimension, ghosts included. A moving grid keeps two sets of metrics.
_BYTES_A_CELL = {2: 630.0, 3: 1050.0}
# Solids or stretching multiply the memory by this. A longer line of cells is counted unstretched.
_IF_CUT, _LONGEST_LINE = 1.4, 1e6
# In 3D the cells that a solid needs would be too many to fill a sea with.
_GRADING_IN_WAVES = 3.0
# For the estimate, a usual O-grid's ratio of cells round to cells outwards, and its cells' mean
# length along the cylinder in units of the resolution.
_AROUND_OVER_OUTWARDS, _SPAN_STRETCH = 1.3, 2
# A layer thinner than this many cells has the wrong volume, pressure and waves.
_THINNEST = 2
# The default and the least room above the crests, in cells. If the smoothed surface reaches the
# open top, the waves gain or lose a tenth of their height in three wavelengths.
_HEADROOM, _LEAST_HEADROOM = 3, 2
# The gas outruns the liquid, and its speeds are summed over the axes.
_FASTEST_OVER_TYPICAL = 2


def unsupported(case: Case) -> str | None:
    is_ring = case.domain.shape == "around-cylinder"
    has_gas = bool(case.liquid.depth or case.is_liquid_shaped)
    types = {name: boundary.type for name, boundary in case.boundary.items()}
    is_open = bool({"outflow", "free-surface"} & set(types.values()))
    kinds = {probe.kind for probe in case.probe}
    sprung = [body for body in case.body if not body.has_shape]
    span = case.domain.axis or "z"
    is_lying = span == "y" or not case.domain.height
    obstacles = {
        "a free surface given by a boundary alone": any(
            kind == "free-surface" and (name != "top" or not has_gas)
            for name, kind in types.items()
        ),
        "liquid.block round a cylinder": is_ring and case.liquid.block,
        "a run-up on a cylinder that is not upright": is_ring and Kind.RUN_UP in kinds and is_lying,
        "a front round a cylinder": is_ring and Kind.FRONT in kinds,
        "a front, an elevation, a depth or a run-up, and no free surface": not has_gas
        and (
            kinds & {Kind.FRONT, Kind.ELEVATION, Kind.DEPTH, Kind.RUN_UP}
            or case.initial.elevation is not None
        ),
        "a discharge or a level round a cylinder": is_ring
        and (Kind.DISCHARGE in kinds or Feature.LEVEL.value.is_in(case)),
        "a structure in a box": not is_ring and (sprung or case.skin),
        "a beam round a cylinder": is_ring and case.beam,
        "more than one structure": len(sprung) + bool(case.skin) > 1,
        "a body other than the cylinder": any(body.on != "cylinder" for body in sprung),
        "a skin in a tank that turns or has a [support]": case.skin
        and (case.forcing.turn or case.support),
        "a cylinder that turns": (is_ring and not case.support and Kind.ROTATION in kinds)
        or any(
            body.hinge or body.rotation or body.moment or any(n[0] == "r" for n in body.free or [])
            for body in sprung
        ),
        "a cylinder that is free along its axis": any(span in (body.free or []) for body in sprung),
        "a skin and no outflow": case.skin and not is_open,
    }
    return next((name for name, found in obstacles.items() if found), None)


def fill_defaults(case: Case) -> None:
    dim, cells = dimension(case.domain), case.method.cip.cells
    if cells and len(cells) != dim:
        raise InputError(f"method.cip.cells needs {dim} numbers in this domain")
    if case.method.resolution is None and not cells:
        across = whole_extent(case, np.ptp(liquid_bounds(case), axis=0)).min() / _RADII_ACROSS
        size = (is_ring(case) and case.domain.radius) or across
        usual = size / _CELLS_A_RADIUS[dim or 2]
        case.method.resolution = immersed_resolution(case, wave_needs(case), usual)
        case.defaults.add("method.resolution")
    is_open_sea = case.waves and (case.has_things_inside or case.beam) and dim == 3
    if is_open_sea and not cells and "grading" not in case.method.cip.model_fields_set:
        case.method.cip.grading = _GRADING_IN_WAVES
        case.defaults.add("method.cip.grading")
    if case.has_zones:
        _make_headroom(case)
    if case.has_free_surface:
        case.gas = case.gas or Gas()
        if case.gas.density > case.liquid.density / 2:
            raise InputError("gas.density must be at most half of liquid.density. Lower it")
        _refuse_film(case)
        refuse_thin_parts(case, widest_cell(case), _THINNEST, "cells")
    refuse_thin_beams(case, widest_cell(case), "cells")
    refuse_narrows(case, widest_cell(case), "cells", memory(case))


def _make_headroom(case: Case) -> None:
    own = case.method.cip
    crests = (case.liquid.depth or 0.0) + (build_sea(case).crest if case.waves else 0.0)
    if own.headroom is None and not own.cells:
        missing = crests + _HEADROOM * resolution_of(case) - tank_size(case)[-1]
        own.headroom = float(f"{max(missing, 0):.3g}")
        case.defaults.add("method.cip.headroom")
    if (cells := (tank_size(case)[-1] - crests) / resolution_of(case)) < _LEAST_HEADROOM:
        raise InputError(
            f"the air above the crests is {cells:.2g} cells deep, and cip needs {_LEAST_HEADROOM}. "
            "Raise method.cip.headroom"
        )


def _refuse_film(case: Case) -> None:
    domain, cells, extent = case.domain, case.method.cip.cells, np.ptp(liquid_bounds(case), axis=0)
    if not is_ring(case):
        sizes = tank_size(case) / (cells or cell_counts(case))
    elif domain.height and domain.axis != "y":
        sizes = np.array([0, 0, domain.height / cells[2] if cells else resolution_of(case)])
    else:  # A ring's cells grow with the radius, and its floor is its outermost one.
        growth = min(resolution_of(case) / (domain.radius or 1.0), 0.25)
        sizes = np.eye(len(extent))[-1] * growth * (domain.outer_radius or 0.0)
    if (is_thin := extent < _THINNEST * sizes * (1 - 1e-6)).any():
        axis = int(is_thin.argmax())
        finer = resolution_of(case) * extent[axis] / sizes[axis] / _THINNEST
        advice = "more method.cip.cells" if cells else f"a method.resolution well under {finer:.3g}"
        raise InputError(
            f"the liquid spans {extent[axis] / sizes[axis]:.2g} cells along {'xyz'[axis]}, and cip "
            f"loses a film under {_THINNEST}. Use {advice}"
        )


def warnings(case: Case) -> list[str]:
    notes = headroom_warnings(case, resolution_of(case)) + narrow_warnings(
        case, widest_cell(case), "cells"
    )
    notes += draught_warnings(case, widest_cell(case), "cells") if case.has_free_bodies else []
    notes += thickening_warnings(case, widest_cell(case), "cells")
    notes += _shut_in_gas(case) + wave_warnings(case, wave_needs(case), resolution_of(case))
    notes += own_wave_warnings(case, wave_needs(case), resolution_of(case))
    if case.method.cip.grading > 1 and (is_ring(case) or not any(fine_stretches(case))):
        notes.append(
            "method.cip.grading is not used: it needs a tank with a surface or an obstacle."
        )
    if case.method.cip.headroom and not case.has_zones:
        notes.append("method.cip.headroom is not used: it needs waves or an absorbing boundary.")
    if case.method.cip.cells and case.method.resolution:
        notes.append("method.resolution is not used: method.cip.cells fixes the grid.")
    return notes


def _shut_in_gas(case: Case) -> list[str]:
    if not (case.obstacle and case.has_free_surface) or case.has_open_top:
        return []
    arrangement = arrangement_of(case)
    (low, high), slack = arrangement.container.bounds, arrangement.slack
    for solid in (solid for solid in arrangement.solids if not solid.is_tank):
        first, last = solid.at(0.0).bounds
        spans = (first <= low + slack) & (last >= high - slack)
        is_wall = last[-1] >= high[-1] - slack and spans[:-1].sum() == arrangement.dim - 2
        is_between = ((first > low + slack) & (last < high - slack))[:-1].any()
        if is_wall and first[-1] < liquid_bounds(case)[1, -1] and is_between:
            return [
                f"{solid.key} reaches the lid, so the air cannot pass it and holds the water back. "
                'For a tank that is open, set boundary.top.type = "outflow".'
            ]
    return []


def memory(case: Case) -> float:
    domain, resolution = case.domain, resolution_of(case)
    if case.method.cip.cells or not is_ring(case):
        counts = np.array(case.method.cip.cells or tank_size(case) / resolution, float)
        if case.method.cip.grading > 1 and not is_ring(case) and counts.max() < _LONGEST_LINE:
            counts = np.array(grid_of(case).counts, float)
    else:
        around = 2 * np.pi * (domain.radius or 0) / resolution
        spans = [domain.height / resolution / _SPAN_STRETCH] if domain.height else []
        counts = np.array([around, around / _AROUND_OVER_OUTWARDS, *spans])
    with np.errstate(over="ignore"):
        more = (
            2
            if is_ring(case) and (case.body or case.skin)
            else _IF_CUT
            if _is_cut(case) or case.method.cip.grading > 1
            else 1
        )
        return (counts + 6).prod() * _BYTES_A_CELL[len(counts)] * more


def travel_a_step(case: Case) -> float:
    return case.method.cip.courant * (case.method.resolution or np.inf) / _FASTEST_OVER_TYPICAL


def build(case: Case, comm: MPI.Comm, hooks: Hooks) -> Solver:
    from ...solvers.cip.assembly import Contents
    from ...solvers.cip.settings import CipSettings
    from ...solvers.cip.solver import CipSolver

    grid, own = grid_of(case), case.method.cip
    settings = CipSettings(
        interface=own.interface * resolution_of(case),
        **own.model_dump(exclude={"interface", "cells", "grading", "headroom"}),
        fallback_step=(case.time.end or np.inf) / _FEWEST_STEPS,
        coupling=CouplingSettings(**case.method.coupling.model_dump()),
    )
    problem, wet, users = problem_of(case, grid.dim), liquid_bounds(case), UserParts(hooks.parts)
    problem = with_averages(problem, case, flume_bounds(case), resolution_of(case), liquid=wet)
    problem, contents = users.attached(problem), Contents(beams=named_beams(case))
    if case.gas and case.has_free_surface:
        gas = plain.Liquid(case.gas.density, case.gas.viscosity)
        contents = contents._replace(gas=gas, filling=filling_of(case))
    if case.skin:
        contents = contents._replace(skin=plain.Skin(**case.skin.model_dump(exclude_none=True)))
    if _is_cut(case):
        arrangement = steered(arrangement_of(case, in_box=True), case, users)
        contents = contents._replace(walls=walls_of(arrangement, widest_cell(case)))
    return CipSolver(comm, grid, problem, settings, contents, users, sources_of(problem, users))


def _is_cut(case: Case) -> bool:
    return has_solids(case) or bool(case.beam) or case.domain.shape == "cylinder"
