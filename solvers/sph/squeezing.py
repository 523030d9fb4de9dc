"""The particles that a body traps against a wall, or against another body.

Water would run out of the closing gap as a film. A particle cannot thin, and would be shot out by
its own images. So it is put back into the liquid on a bare part of that body.
"""

import numpy as np

from ...meshes.solids.facets import lengths_of, unit
from ..structures.rigid.free import FreeBodies
from .particles import Particles
from .vessel import Vessel

# The narrowest gap that holds a particle, and its distance from the hull when put back, in
# spacings.
_NARROWEST, _CLEARANCE = 0.6, 0.3
# A particle is preferably put back within this many spacings.
_NEAR = 5.0
# Multiples of this spread evenly between zero and one.
_GOLDEN = (5**0.5 - 1) / 2


def release(particles: Particles, bodies: FreeBodies, vessel: Vessel, wetness: np.ndarray) -> None:
    """Move the trapped particles out, in place. `wetness` is the hull patches' in the last step."""
    spacing, patches = vessel.spacing, bodies.patches
    for index, trapped in bodies.trapped(particles.position * spacing, _NARROWEST * spacing):
        bare = bodies.bare_patches(index)
        if not len(bare):
            continue
        places = patches.points[bare] / spacing + _CLEARANCE * unit(patches.areas[bare])
        gaps = lengths_of(particles.position[trapped, None] - places)
        odds = ((wetness[bare] + 1e-3) / (gaps**2 + _NEAR**2)).cumsum(axis=1)
        draws = particles.keys[trapped] * _GOLDEN % 1
        chosen = (odds < draws[:, None] * odds[:, -1:]).sum(axis=1)
        # Two particles that choose one patch must not coincide.
        beyond = 0.1 * draws[:, None] * unit(patches.areas[bare[chosen]])
        particles.position[trapped] = places[chosen] + beyond
        particles.velocity[trapped] = vessel.solid_velocity(
            places[chosen], patches.owners[bare[chosen]]
        )
        particles.acceleration[trapped] = 0.0
