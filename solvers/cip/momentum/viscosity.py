"""The viscosity of two phases over a kick: explicit, or in a box solved for with the pressure."""

from collections.abc import Callable

import numpy as np

from ....core.errors import NotConverged
from ..grid.block import Block
from ..grid.metrics import Metrics
from ..grid.sides import Sides
from ..phases import Phases
from ..pressure.projection import Projection
from . import stress
from .kernels import VISCOUS_RATE

# Limits on the diffusion number ν Δt Σ 1/Δx²; Euler's rule fails from 1/4. An explicit step caps
# the viscosity of light faces at the surface, to keep them under the first limit. That cap would
# cut the liquid's own stress too, so once the liquid passes the second limit the step is implicit.
_MOST_EXPLICIT, _MOST_EXPLICIT_IN_LIQUID = 0.05, 0.01
# Both tolerances are fractions of a step's change. The next step corrects what they leave.
_PRESSURE_TOLERANCE, _VELOCITY_TOLERANCE = 1e-2, 1e-5
# Conjugate gradients need a few iterations for each cell across the grid. This many have stalled.
_MOST_ITERATIONS_A_CELL = 100

type Operator = Callable[[np.ndarray], np.ndarray]


class Viscosity:
    """The viscous stress of two phases. `in_cells` is the dynamic viscosity, and `bulk` the larger
    kinematic one."""

    def __init__(self, block: Block, phases: Phases, density: np.ndarray) -> None:
        self._block, self._phases, self._density = block, phases, density
        self.in_cells = block.zeros()
        self._on_edges = block.zeros(block.dim * (block.dim - 1) // 2)
        self._lowered = np.zeros_like(self.in_cells), np.zeros_like(self._on_edges)
        self.bulk = max(phases.liquid_viscosity / phases.liquid, phases.gas_viscosity / phases.gas)
        # As a diffusivity, this gives the step under which the liquid's own stress is not capped.
        self.uncapped = (
            phases.liquid_viscosity / phases.liquid / VISCOUS_RATE / _MOST_EXPLICIT_IN_LIQUID
        )
        self._near = block.region(1, 2)

    def set_level(self, level: np.ndarray) -> None:
        stress.viscosities(level, self._phases, self.in_cells, self._on_edges, self._near)

    def on_curved_grid(self, vectors: np.ndarray, metrics: Metrics, kick: float) -> np.ndarray:
        """Return the force for `stress.add_stress`, from the velocity on the faces of each axis."""
        force = self._block.zeros(self._block.dim)
        in_cells, on_edges = self._limited(metrics, kick)
        geometry = metrics.compact.areas, metrics.compact.volume
        stress.curved_force(vectors, in_cells, on_edges, *geometry, force, self._block.region(1, 1))
        return force

    def _limited(self, metrics: Metrics, kick: float) -> tuple[np.ndarray, np.ndarray]:
        given, rate = (self.in_cells, self._on_edges), _MOST_EXPLICIT / kick
        stress.limit(
            self._density,
            metrics.compact.inverse_width,
            self.bulk,
            rate,
            given,
            self._lowered,
            self._near,
        )
        return self._lowered


class BoxViscosity(Viscosity):
    """The viscous stress on a box, whose walls are at rest. Velocities on and beyond them count as
    zero. A wall's condition is a factor on the viscosity of its edges: 2 for no-slip, and otherwise
    0."""

    def __init__(
        self, block: Block, phases: Phases, density: np.ndarray, sides: Sides, metrics: Metrics
    ) -> None:
        super().__init__(block, phases, density)
        self._sides, self.iterations = sides, 0
        self._inverse_width = metrics.inverse_width[:, 0].copy()
        self._areas = (self._inverse_width / self._inverse_width.prod())[:, None]
        self._is_free, self._is_own = np.ones((2, block.dim, block.size), bool)
        for side in sides.all:
            is_free = np.ones_like(self._is_free)
            is_free[:, side.ghosts] = False
            is_free[side.axis, side.faces] = side.is_open
            self._is_free &= is_free
        self._to_velocity, self._work = self._is_free / self._areas, block.zeros(2, block.dim)
        self._is_own[:] = False
        self._is_own[:, block.stored()[0]] = True
        self._is_own &= self._is_free

    def set_level(self, level: np.ndarray) -> None:
        super().set_level(level)
        for side in self._sides.all:
            self.in_cells[side.ghosts] = 0.0
            for other in set(range(self._block.dim)) - {side.axis}:
                self._on_edges[side.axis + other - 1, side.faces] *= 2.0 * side.is_held

    def is_implicit(self, kick: float) -> bool:
        spreading, phases = float(kick * (self._inverse_width**2).sum()), self._phases
        in_liquid = spreading * phases.liquid_viscosity / phases.liquid
        return in_liquid > _MOST_EXPLICIT_IN_LIQUID or spreading * self.bulk > _MOST_EXPLICIT

    def explicit(self, flux: np.ndarray, metrics: Metrics, kick: float) -> np.ndarray:
        """Return the explicit viscous force, for `stress.add_stress`."""
        velocity, force = self._work
        np.multiply(flux, self._to_velocity, out=velocity)
        viscosities = self._limited(metrics, kick)
        scales = self._areas[:, 0] / self._inverse_width.prod()
        stress.box_force(
            velocity, *viscosities, self._inverse_width, scales, force, self._block.faces
        )
        return force

    def implicit(self, flux: np.ndarray, projection: Projection, kick: float) -> None:
        """Apply viscosity by backward Euler, to fluxes that hold all other forces and the last
        pressure. A projection afterwards would not feel the viscous normal stress, so the pressure
        is corrected here, by Uzawa's method with Cahouet and Chabard's preconditioner."""
        block, inertia = self._block, self._density / kick
        diagonal, velocity = self._diagonal(inertia), flux * self._to_velocity
        block.exchange(velocity)

        def resistance(change: np.ndarray) -> np.ndarray:
            block.exchange(change)
            return (inertia * change - self._force(change)) * self._is_own

        def response(force: np.ndarray) -> np.ndarray:
            change = self._solved(
                resistance, lambda r: r / diagonal, force * self._is_own, _VELOCITY_TOLERANCE
            )
            block.exchange(change)
            return change

        def outflow(pressure: np.ndarray) -> np.ndarray:
            return self._divergence(response(-self._gradient(pressure)))

        def pressure_against(inflow: np.ndarray) -> np.ndarray:
            right = inflow / (kick * self._inverse_width.prod())
            inertial = projection.poisson.solve(right, _PRESSURE_TOLERANCE, 0.0)
            return inertial + 2 * block.own(self.in_cells) * inflow

        velocity += response(self._force(velocity))
        change = self._solved(
            outflow, pressure_against, -self._divergence(velocity), _PRESSURE_TOLERANCE
        )
        velocity += response(-self._gradient(change))
        flux[:] = velocity * self._areas
        block.own(projection.pressure)[:] += change

    def _force(self, velocity: np.ndarray) -> np.ndarray:
        """Return the viscous force per unit volume."""
        block, viscosities = self._block, (self.in_cells, self._on_edges)
        force, ones = block.zeros(block.dim), np.ones(block.dim)
        stress.box_force(velocity, *viscosities, self._inverse_width, ones, force, block.faces)
        return force

    def _diagonal(self, inertia: np.ndarray) -> np.ndarray:
        diagonal, strides = inertia.copy(), list(map(int, self._block.cells.strides))
        for a, b in np.ndindex(len(strides), len(strides)):
            around = 2 * self.in_cells if a == b else self._on_edges[a + b - 1]
            beside = np.roll(around, strides[b] if a == b else -strides[b])
            diagonal[a] += self._inverse_width[b] ** 2 * (around + beside)
        return diagonal

    def _gradient(self, own: np.ndarray) -> np.ndarray:
        block, values = self._block, self._block.zeros()
        block.own(values)[:] = own
        block.exchange(values)
        behind = np.array([np.roll(values, int(stride)) for stride in block.cells.strides])
        return self._inverse_width[:, None] * (values - behind)

    def _divergence(self, velocity: np.ndarray) -> np.ndarray:
        """Return the divergence in the owned cells, less its round-off mean in a sealed box."""
        block = self._block
        parts = zip(self._inverse_width, velocity, block.cells.strides, strict=True)
        own = block.own(np.sum([f * (np.roll(u, -int(s)) - u) for f, u, s in parts], axis=0))
        if self._sides.is_open:
            return own
        return own - block.comm.allreduce(own.sum()) / np.prod(block.whole)

    def _solved(
        self, apply: Operator, precondition: Operator, right: np.ndarray, tolerance: float
    ) -> np.ndarray:
        """Solve by flexible conjugate gradients, which tolerate an inexact preconditioner."""
        comm, residual = self._block.comm, right.copy()
        solution, direction = np.zeros_like(right), precondition(right)
        error = first = comm.allreduce(np.vdot(residual, direction))
        for _ in range(_MOST_ITERATIONS_A_CELL * max(self._block.whole)):
            if error <= tolerance**2 * first or first < 1e-200:
                return solution
            applied = apply(direction)
            energy = comm.allreduce(np.vdot(direction, applied))
            if not energy > 0:
                break
            solution += error / energy * direction
            residual -= error / energy * applied
            step = precondition(residual)
            error, overlap = comm.allreduce(
                np.array([np.vdot(r, step) for r in (residual, applied)])
            )
            direction = step - overlap / energy * direction
            self.iterations += 1
        raise NotConverged("the viscous solve did not converge")
