"""The speed of sound that a flow is given, and the step that is stable with it."""

from mpi4py import MPI

import numpy as np

from ...core.collective import largest, together
from ...core.errors import InputError
from ..physics.frame import Frame
from ..physics.problem import Liquid
from .discretisation import Discretisation
from .elements import largest_root, stiffness_bounds, upwind_fraction
from .settings import ExplicitSettings
from .walls import NodalWalls

HIGHEST_MACH = 0.9
"""Above this Mach number a constant density is no model of the flow."""
# In creeping flow the pressure over ρ is about this many times ν U/L, and far above U².
_CREEPING_PRESSURE = 10
# The limit is found for speeds that differ by this factor, from the second Mach number up, so that
# the step seldom changes.
_SPEED_RATIO, _LEAST_MACH = 1.1, 1e-3
# The least useful step, as a fraction of the domain's acoustic crossing time divided by the number
# of cells. A limit under it could never finish a run.
_USELESS_STEP = 1e-6


def typical_speed(
    mesh: Discretisation, walls: NodalWalls, frame: Frame, settings: ExplicitSettings
) -> float:
    """Return the largest flow speed that the boundaries or the forcing cause."""
    space, speed = mesh.space, 0.0
    for time in settings.sample_times:
        speed = max(speed, space.comm.allreduce(walls.top_speed(time), MPI.MAX))
        if frame.is_forced:
            with together(space.comm):
                force = frame.dynamic_force(space.rest_points, time)
            speed = max(speed, np.sqrt(largest(space.comm, force) * mesh.length))
    return speed


def sound_speed(mesh: Discretisation, liquid: Liquid, speed: float, mach: float) -> float:
    """Return the liquid's speed of sound, or else that which gives this `speed` the Mach number."""
    if liquid.bulk_modulus:
        return np.sqrt(liquid.bulk_modulus / liquid.density)
    pressure = largest(mesh.space.comm, mesh.owned[:, -1]) / liquid.density
    viscous = liquid.viscosity / liquid.density * speed / np.ptp(mesh.space.bounds, axis=0).min()
    speed = np.sqrt(max(speed**2, pressure, _CREEPING_PRESSURE * viscous))
    if speed == 0:
        raise InputError(
            "nothing moves the liquid, so no speed of sound follows. Set liquid.bulk_modulus"
        )
    return speed / mach


class StepLimit:
    """The stability limit of the usual terms. It does not cover a user's."""

    def __init__(
        self, mesh: Discretisation, liquid: Liquid, settings: ExplicitSettings, sound_speed: float
    ) -> None:
        self._mesh, self._settings, self._sound_speed = mesh, settings, sound_speed
        self._viscosity = liquid.viscosity / liquid.density
        self._bound = stiffness_bounds(mesh.space)
        self._limits: dict[float, float] = {}

    def at(self, speed: float) -> float:
        mach = max(speed, _LEAST_MACH * self._sound_speed) / self._sound_speed
        speed = self._sound_speed * _SPEED_RATIO ** np.ceil(np.log(mach) / np.log(_SPEED_RATIO))
        if speed not in self._limits:
            self._limits[speed] = self._mesh.space.comm.allreduce(self._local(speed), MPI.MIN)
        return self._limits[speed]

    def refuse_if_none(self, speed: float) -> None:
        cells = self._mesh.space.comm.allreduce(len(self._bound))
        if self.at(speed) < _USELESS_STEP * self._mesh.length / self._sound_speed / cells:
            raise InputError(
                "with these method.explicit settings and so little viscosity, no step is stable. "
                'Use xi = "courant" and acoustic_term = "grad-div"'
            )

    def _local(self, speed: float) -> float:
        settings, bound, viscosity = self._settings, self._bound, self._viscosity
        waves = bound * (self._sound_speed + speed) ** 2 / 2
        limit = largest_root(waves, 2 * viscosity * bound)
        if settings.xi != "courant":
            size = np.sqrt(6 / bound)
            xi = upwind_fraction(settings.xi, speed * size / (2 * viscosity + 1e-300))
            limit = largest_root(waves, (2 * viscosity + xi * speed * size / 2) * bound)
            limit = min(limit, (xi * size / speed).min(initial=np.inf) + 2 * viscosity / speed**2)
        if settings.acoustic_term == "none":
            # Only the real viscosity then outweighs what explicit Euler adds to a sound wave.
            limit = min(limit, 2 * viscosity / (self._sound_speed + speed) ** 2)
        return limit
