"""The geometrically exact Timoshenko beam, on a mesh of its arc length at rest.

A section's orientation is a quaternion, scalar part first, which need not have unit length. Its
first axis is the normal of the section. Interpolating the quaternion keeps the strains unchanged
by any rigid motion, however large.
"""

import ufl

from .geometry import Expr


def beam_strains(position: Expr, orientation: Expr) -> Expr:
    """Return the centre line's tangent, the twist and the two curvatures, in the section's axes.

    Args:
        position: Of the centre line, with three components.
        orientation: The section's quaternion.
    """
    scalar, vector = orientation[0], ufl.as_vector([orientation[k] for k in (1, 2, 3)])
    squared, tangent = ufl.dot(orientation, orientation), position.dx(0)
    across = ufl.cross(vector, tangent)
    turned_back = tangent + 2 * (ufl.cross(vector, across) - scalar * across) / squared
    turning = scalar * vector.dx(0) - scalar.dx(0) * vector - ufl.cross(vector, vector.dx(0))
    return ufl.as_vector([*turned_back, *(2 * turning / squared)])


def beam_energy(strains: Expr, stiffness: Expr, dx: ufl.Measure) -> ufl.Form:
    """The elastic energy. One quadrature point keeps two-node elements from locking in shear.

    Args:
        strains: From `beam_strains`, less those at rest.
        stiffness: EA, GA, GA, GJ, EI, EI.
        dx: The measure of the arc length at rest.
    """
    return sum(stiffness[k] * strains[k] ** 2 for k in range(6)) / 2 * dx(degree=1)
