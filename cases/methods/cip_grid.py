"""The grid of the method `cip`: its cells' sizes and counts, and where they are finest."""

import numpy as np

from ...meshes.patch import element_count
from ...meshes.ring import Span, o_grid
from ...meshes.structured import Grid, box_grid, stretched
from ..building.carriers import carriers_of
from ..building.centre_lines import CentreLine
from ..building.flotation import expected_bounds
from ..building.geometry import (
    dimension,
    flume_bounds,
    liquid_bounds,
    outermost_radius,
)
from ..building.solids import arrangement_of
from ..building.wave_sizes import Needs, carried_length, widening
from ..building.waves import build_sea
from ..schema.case import Case

# Cells stay finest for this many cells beyond a solid and the still level, and for at least the
# second fraction of the depth about that level, for the waves.
_FINE_MARGIN, _WAVE_ZONE = 5, 0.15
# Cells stay finest as far as a beam may sway, which is this fraction of its length.
_BEAM_SWAY = 0.1


def wave_needs(case: Case) -> Needs:
    return (
        Needs("cells", 72, 24, 6, 16)
        if dimension(case.domain) == 2
        else Needs("cells", 36, 18, 4, 10)
    )


def is_ring(case: Case) -> bool:
    return case.domain.shape == "around-cylinder"


def tank_size(case: Case) -> np.ndarray:
    return np.ptp(flume_bounds(case), axis=0)


def widest_cell(case: Case) -> float:
    """Return the widest side of the cells at the solids."""
    cells = case.method.cip.cells
    return float((tank_size(case) / cells).max()) if cells else resolution_of(case)


def cell_counts(case: Case) -> list[int]:
    return element_count(tank_size(case), resolution_of(case)).tolist()


def fine_stretches(case: Case) -> list[list[tuple[float, float]]]:
    """Return where the cells are finest along each axis. A tank's waves need that all along its
    surface, but those that a sea brings or a body makes do not."""
    liquid, margin = liquid_bounds(case), _FINE_MARGIN * widest_cell(case)
    arrangement = arrangement_of(case, in_box=True)
    boxes = [
        arrangement.swept_bounds(solid) if solid.body is None else expected_bounds(case, solid)
        for solid in arrangement.solids
    ]
    for beam, body in zip(case.beam, carriers_of(case), strict=True):
        line = CentreLine(beam, "beam")
        reach = max(beam.least_width, beam.width or 0.0) / 2 + _BEAM_SWAY * line.length
        box = np.array([line.points.min(axis=0) - reach, line.points.max(axis=0) + reach])
        for solid, swept in zip(arrangement.solids, boxes, strict=False):
            if body is not None and solid.body == body:  # It goes along, and heels with the body.
                box += swept - solid.shape.bounds + 2 * reach * np.array([[-1], [1]])
        boxes.append(box)
    if case.has_free_surface:
        boxes.append(surface := arrangement.container.bounds.copy())
        waves = build_sea(case).crest if case.waves else _WAVE_ZONE * (case.liquid.depth or 0.0)
        is_level = waves and not case.is_liquid_shaped
        surface[:, -1] = (
            liquid[1, -1] - waves if is_level else surface[0, -1],
            liquid[1, -1] + waves,
        )
    is_local = case.has_free_bodies and not case.is_tank_moved
    is_local = bool(case.has_things_inside or case.beam) if case.waves else is_local
    level = boxes[:-1] if is_local and case.liquid.depth else boxes
    each_axis = [*[level] * (liquid.shape[1] - 1), boxes]
    return [
        [(box[0, a] - margin, box[1, a] + margin) for box in own] for a, own in enumerate(each_axis)
    ]


def _gradings(case: Case) -> list[float]:
    """Return the grading along each axis. Along the surface, cells grow only to what the waves
    need."""
    grading, dim = case.method.cip.grading, dimension(case.domain) or 2
    if not case.waves:
        return [grading] * dim
    longest = carried_length(case, build_sea(case)) / wave_needs(case).usual
    return [float(np.clip(longest / widest_cell(case), 1, grading))] * (dim - 1) + [grading]


def resolution_of(case: Case) -> float:
    cells, domain = case.method.cip.cells, case.domain
    if cells:
        return (
            tank_size(case)[-1] / cells[-1]
            if not is_ring(case)
            else 2 * np.pi * (domain.radius or 0) / cells[1]
        )
    return case.method.resolution or 0.0


def grid_of(case: Case) -> Grid:
    domain, cells = case.domain, case.method.cip.cells
    if not is_ring(case):
        arrangement, grading = arrangement_of(case, in_box=True), case.method.cip.grading
        lines = box_grid(
            tank_size(case).tolist(), cells or cell_counts(case), arrangement.container.bounds[0]
        ).lines
        if grading > 1 and any(fine := fine_stretches(case)):
            along = zip(lines, fine, _gradings(case), strict=True)
            lines = tuple(stretched(*each) for each in along)
        return Grid(lines, side_names=arrangement.side_names)
    assert domain.radius and domain.outer_radius
    is_lying = domain.axis == "y"
    level = None if is_lying else case.liquid.depth
    height = float(tank_size(case)[-1]) if case.has_zones else domain.height
    span = Span(height, level, is_lying) if height else None
    deepest = resolution_of(case) * widening(case) / 2 if case.has_zones else np.inf
    return o_grid(domain.radius, outermost_radius(case), resolution_of(case), span, cells, deepest)
