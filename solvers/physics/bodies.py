"""What a solver is told about a rigid body, or about the support of a tank.

A body's *freedoms* are the translations of its reference point, and then its rotations: one in 2D
and three in 3D. Loads are a force and its moment about that point.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...meshes.solids.shapes import Shape
from .curves import Curve
from .fields import Field


@dataclass(frozen=True, eq=False)
class Mooring:
    """A straight elastic line from an `anchor` to the point `at` of a body."""

    name: str
    anchor: np.ndarray
    at: np.ndarray
    stiffness: float
    length: float
    goes_slack: bool


@dataclass(frozen=True, eq=False)
class Slider:
    """A point mass that is driven along the unit vector `way`, from the point `at` of a support."""

    mass: float
    at: np.ndarray
    way: np.ndarray
    displacement: Curve


@dataclass(frozen=True, eq=False)
class Body:
    """`boundary` names its surface. Points are where the case puts them, with the springs slack.

    `inertia` is about the `centre` of mass, as in MassProperties. `reference` is that centre, or
    the hinge. The columns of `freedoms` span the motions that it may make. The other arrays have an
    entry for each freedom. `load` is what is applied besides. With `shapes` it is a Solid,
    and one that the plane of symmetry at the y `mirror` halves is computed as a whole. `feedback`
    holds loads that are functions of the time, the displacement and the velocity. A body whose
    velocity is `prescribed` as a function of time ignores its loads.
    """

    name: str
    boundary: str
    mass: float
    centre: np.ndarray
    inertia: np.ndarray
    reference: np.ndarray
    freedoms: np.ndarray
    stiffness: np.ndarray
    damping: np.ndarray
    displacement: np.ndarray
    velocity: np.ndarray
    load: Field | None = None
    moorings: tuple[Mooring, ...] = ()
    sliders: tuple[Slider, ...] = ()
    hinge_friction: float = 0.0
    friction: float = 0.0
    shapes: tuple[Shape, ...] = ()
    mirror: float | None = None
    feedback: tuple[Callable[[float, np.ndarray, np.ndarray], np.ndarray], ...] = ()
    prescribed: Callable[[float], np.ndarray] | None = None

    @property
    def dim(self) -> int:
        return len(self.centre)

    @property
    def has_shape(self) -> bool:
        return bool(self.shapes)

    @property
    def is_free(self) -> np.ndarray:
        return self.freedoms.any(axis=1)

    @property
    def turns(self) -> bool:
        return bool(self.is_free[self.dim :].any() or self.displacement[self.dim :].any())
