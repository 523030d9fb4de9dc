"""Which of a case's beams are fixed to its bodies."""

import numpy as np

from ...core.errors import InputError
from ...meshes.solids.facets import components
from ..schema.case import Case
from .bodies import bodies_of, body_shapes
from .centre_lines import joints_of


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
