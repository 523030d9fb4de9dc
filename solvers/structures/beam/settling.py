"""Beams at rest under their weight and the pressure of still liquid."""

import numpy as np

from ....core.errors import InputError, NotConverged
from ...physics.frame import Apparent
from .assembly import Assembly
from .equilibrium import Equilibrium
from .filling import fill
from .member import Member

# The pressure follows the beams, so it is recomputed until they move by less than this fraction.
_TOLERANCE, _MOST_ROUNDS = 1e-9, 200


def settle(beams: Assembly, gravity: float, density: float, level: float) -> None:
    """Settle the beams in still liquid of this `density`, which surrounds them up to the
    `level`."""
    if beams.frequencies()[0] < beams.first_frequency():
        raise InputError("it cannot be settled, because it is not held. Clamp an end")
    equilibrium, dim = Equilibrium(beams), beams.members[0].dim
    weight = beams.weight(Apparent.everywhere(-gravity * np.eye(dim)[-1]), beams.rest)
    for _ in range(_MOST_ROUNDS):
        before = beams.motion.displacement
        buoyancy = [_buoyancy(member, density * gravity, level) for member in beams.members]
        equilibrium.settle(weight + np.vstack(buoyancy))
        if np.abs(beams.motion.displacement - before).max() < _TOLERANCE * beams.length:
            return
    raise NotConverged("it finds no rest between its weight and its buoyancy. Remove settled")


def _buoyancy(beam: Member, specific_weight: float, level: float) -> np.ndarray:
    orientation = beam.motion.orientation
    shape = beam.shape(beam.motion.displacement, orientation)
    filling = fill(shape, beam.lengths, beam.lengths.mean() / 2)
    arms = filling.faces.arms(orientation)
    heights = (filling.faces.between_nodes(shape.nodes) + arms)[:, beam.dim - 1]
    pressure = specific_weight * (level - heights).clip(min=0)
    return filling.faces.nodal_loads(
        -pressure[:, None] * filling.areas(shape.nodes, orientation), arms
    )
