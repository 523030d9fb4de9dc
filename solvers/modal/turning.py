"""A tank that turns by small angles θ, which adds the force −θ̈ × (x − pivot) − θ × g.

That is a uniform force, and a rotation about the origin. So the tank's shaking has a further axis
for each component of a rotation, whose flux is that of the rigid motion.
"""

from collections.abc import Iterator

import numpy as np

from ...meshes.solids.motion import rigid_motions, skew
from ..physics.curves import Harmonic
from ..physics.frame import Frame
from ..physics.shaking import Followed, Shake, Sine


def linearised(frame: Frame, dim: int) -> tuple[Shake, ...]:
    return (*frame.shakes, *_of_turns(frame, dim))


def _of_turns(frame: Frame, dim: int) -> Iterator[Shake]:
    for turn in frame.turns:
        spin, angle = skew(turn.axis), turn.angle
        of_acceleration = np.r_[-spin @ turn.about, turn.axis]
        of_angle = np.r_[-frame.gravity * spin[:, -1], 0 * turn.axis]
        for axis in np.flatnonzero(np.abs(of_acceleration) + np.abs(of_angle)).tolist():
            if isinstance(angle, Harmonic):
                size = of_acceleration[axis] - of_angle[axis] / angle.omega**2
                yield Sine(axis, size * angle.amplitude, angle.omega, angle.phase)
            else:
                value, _, second = angle(np.r_[-np.inf, angle.looks, np.inf])
                yield Followed(axis, angle, of_acceleration[axis] * second + of_angle[axis] * value)


def gained_spin(frame: Frame, times: np.ndarray) -> np.ndarray:
    """Return the angular velocity less that at time zero, with a row for each time."""
    gains = [np.outer(t.angle(times)[1] - t.angle(0.0)[1], t.axis) for t in frame.turns]
    return np.sum(gains, axis=0) if gains else np.zeros((len(times), 0))


def rotations(points: np.ndarray) -> np.ndarray:
    """Return the velocity per unit rate about the origin, by axis of rotation, point and
    component."""
    return rigid_motions(points)[..., points.shape[1] :].transpose(2, 0, 1)
