"""Which of a case's beams are fixed to its bodies."""

from dataclasses import replace

import numpy as np

from ...core.errors import InputError
from ...meshes.solids.facets import components
from ...solvers.physics.bodies import Body
from ..schema.case import Case
from .bodies import bodies_of, body_shapes
from .centre_lines import CentreLine, joints_of

# A beam's mass is taken at so many points along it.
_POINTS = 200


def carriers_of(case: Case) -> list[int | None]:
    """Return the number of the body that each beam is fixed to, or None.

    A clamped or pinned end is fixed to a body if it lies within half the beam's thickness of that
    body as it is drawn. The beams that are joined to it go along.
    """
    if not (case.beam and case.has_free_bodies):
        return [None] * len(case.beam)
    pairs = np.array([[a, b] for (a, _), (b, _) in joints_of(case.beam)[1]], int).reshape(-1, 2)
    labels = components(len(case.beam), *pairs.T)
    holders: dict[int, set[int | None]] = {label: set() for label in labels}
    for beam, label in zip(case.beam, labels, strict=True):
        for end in (*beam.clamped, *beam.pinned):
            holders[label].add(_body_at(case, getattr(beam, end), beam.least_width / 2))
        if len(holders[label]) > 1:
            raise InputError(
                f"beam '{beam.name}' would tie a body to the tank or to another body. Free one of "
                "its ends, or use a mooring"
            )
    carriers = [next(iter(holders[label]), None) for label in labels]
    bodies = bodies_of(case, len(case.beam[0].start))
    for index in (n for n in carriers if n is not None and bodies[n].mirror is not None):
        raise InputError(
            f"body[{index}] is halved by the plane of symmetry, and cannot carry a beam. Give the "
            "whole case"
        )
    return carriers


def _body_at(case: Case, point: list[float], reach: float) -> int | None:
    for index in range(len(case.body)):
        shapes = body_shapes(case, index)
        if min(shape.distance(np.array([point]))[0][0] for shape in shapes) <= reach:
            return index
    return None


def with_beams(case: Case, body: Body) -> Body:
    """Return the body with the mass of the beams that it carries, as if they were rigid."""
    index, dim = [table.name for table in case.body].index(body.name), body.dim
    own = [beam for beam, n in zip(case.beam, carriers_of(case), strict=True) if n == index]
    if not own:
        return body
    points, masses = [body.centre[None]], [np.array([body.mass])]
    for beam in own:
        line = CentreLine(beam, "beam")
        area = (beam.thickness or np.pi / 4 * beam.least_width**2) * (beam.width or 1.0)
        points.append(line.at((np.arange(_POINTS) + 0.5) / _POINTS * line.length))
        masses.append(np.full(_POINTS, beam.density * area * line.length / _POINTS))
    places, weights = np.vstack(points), np.concatenate(masses)
    centre = np.average(places, axis=0, weights=weights)
    second = (weights * (places - centre).T) @ (places - centre)
    inertia = body.inertia + (second.trace() * np.eye(3) - second if dim == 3 else second.trace())
    return replace(body, mass=weights.sum(), centre=centre, inertia=inertia)
