"""Forces on the liquid that are given at points."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError
from ..physics.fields import Field, depends_on_time
from .group import finite_array
from .part import Part

type PointFunction = Callable[[np.ndarray, np.ndarray, float], Any]


class Source(Part):
    """A force on the liquid in `cip` and `sph`. It adds `force` − `rate` u to its acceleration.

    Each function is given this rank's points (m) and the velocity there (m/s), as arrays with a row
    for each point, and the time (s). It must not communicate. The momentum balance counts the
    force as forcing.

    Args:
        force: Returns the force on a unit of mass (m/s²): a row for each point, or one for all.
        rate: Returns a drag's rate (1/s): a number for each point, or one for all. `cip` takes it
            implicitly, so it may be stiff. In `sph` it limits the automatic step.
    """

    methods = ("cip", "sph")
    is_steady = False
    needs_velocity = True

    def __init__(
        self, force: PointFunction | None = None, rate: PointFunction | None = None
    ) -> None:
        if not any(map(callable, (force, rate))):
            raise InputError("a Source needs a function as its force or as its rate")
        self.force, self.rate = force, rate


class BodyForce(Source):
    """The case's own `forcing.body_force`."""

    needs_velocity = False

    def __init__(self, field: Field) -> None:
        super().__init__(lambda points, _, time: field(points, time))
        self.is_steady = not depends_on_time(field)


def sum_sources(
    sources: Sequence[Source], points: np.ndarray, velocity: np.ndarray, time: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sums of the sources' forces and of their rates at these points."""
    forces, rates = np.zeros(points.shape), np.zeros(len(points))
    for source in sources if len(points) else ():
        what = f"the part '{source.name}': its"
        if source.force:
            force = source.force(points.copy(), velocity.copy(), time)
            forces += finite_array(force, points.shape, f"{what} force")
        if source.rate:
            rate = source.rate(points.copy(), velocity.copy(), time)
            rate = np.full(len(points), rate) if np.ndim(rate) == 0 else rate
            if (rate := finite_array(rate, rates.shape, f"{what} rate")).min() < 0:
                raise InputError(f"{what} rate is negative. Give a gain as a force")
            rates += rate
    return forces, rates
