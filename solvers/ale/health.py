"""The state of the moving mesh: its volume, its Courant number, and whether it is still valid."""

import functools

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl

from ...core.collective import largest
from ...core.errors import InputError, RunFailure
from ..fem.assembly.form import CompiledForm
from ..probes.gauges import greatest
from .fields import Fields
from .walls import Walls

# A height function cannot overturn: it steepens without end. Past this the wave has broken.
_STEEPEST_DEGREES = 80
# The largest net flow out of a closed domain that coarse boundary data explain, as a fraction of
# the gross flow. A moving lid's corners leak too, so this share of the tangential speed counts as
# flow.
_MOST_LEAK, _SLIDING_SHARE = 0.05, 0.5
# This rule integrates a rational quarter circle to round-off.
_RATIONAL_DEGREE = 20


class MeshHealth:
    """Checks the moving mesh. `overtopped` is when the water first passed the `rim`, or
    infinite."""

    def __init__(self, fields: Fields, walls: Walls, rim: float | None) -> None:
        space, flow, geometry = fields.space, fields.flow, fields.geometry
        self.comm, self._space, self._fields, self._walls = space.comm, space, fields, walls
        self._rim, self.overtopped = rim, np.inf
        self._checked: np.ndarray | None = None
        cells = dolfinx.fem.functionspace(space.mesh, ("DG", 0, (4,)))
        self._per_cell = dolfinx.fem.Function(cells).x.array
        self._cell_rows = cells.dofmap.list[: len(space.cell_nodes), 0]
        size, signed_size, courant, steep = ufl.TestFunction(cells)
        velocity = flow.relative_velocity
        form = geometry.integral(
            size
            + signed_size * ufl.sign(geometry.jacobian)
            + courant * ufl.sqrt(ufl.dot(velocity, geometry.metric * velocity))
        )
        if walls.has_surface:
            limit = np.cos(np.radians(_STEEPEST_DEGREES))
            is_steep = ufl.conditional(ufl.lt(geometry.upward(geometry.normal), limit), 1.0, 0.0)
            form += geometry.boundary_integral(steep * is_steep, space.measure(walls.surface)(0))
        self._form = space.compile(form)
        # A patch may be left-handed throughout, which does no harm.
        self._orientation = np.sign(space.comm.allreduce(self._measure()[1].sum()))
        if (place := self._first(self._is_inverted(self._measure()))) is not None:
            raise InputError(f"domain: the patch folds over itself near {place}. Mend its points")

    def crossing_rate(self) -> float:
        """Return the most elements per second that the flow crosses anywhere."""
        measures = self._measure() if self._checked is None else self._checked
        return largest(self._space.comm, measures[2] / measures[0])

    def check(self, time: float) -> None:
        """Check the mesh and the surface. Call it whenever the fields reach a new time."""
        if self._walls.is_moving:
            self._check_shape()
        if self._walls.is_closed and self._walls.boundaries.has("velocity"):
            self._check_balance()
        if self._rim is not None and np.isinf(self.overtopped):
            heights = self._space.values(self._fields.position)[:, -1]
            if greatest(self.comm, heights)[0] > self._rim + 1e-9 * abs(self._rim):
                self.overtopped = time

    def _check_shape(self) -> None:
        self._checked = measures = self._measure()
        inverted, steep = self._is_inverted(measures), measures[-1] > 0
        if not self._space.comm.allreduce(bool(inverted.any() or steep.any()), MPI.LOR):
            return
        if self._first(inverted) is None and (place := self._first(steep)) is not None:
            raise RunFailure(
                f"the wave overturns near {place} (steeper than {_STEEPEST_DEGREES}°), which a "
                "moving mesh cannot follow. "
                'Set method.name = "sph" or "cip", or weaken the forcing'
            )
        raise RunFailure(
            f"an element inverted near {self._first(inverted)}: the boundary moved too far for the "
            "mesh. Weaken the forcing, or leave more room round what moves"
        )

    def _check_balance(self) -> None:
        """Refuse a net flow through a closed domain, beyond the error of the boundary data."""
        net, gross = map(self._space.assemble_scalar, self._fluxes)
        if abs(net) > _MOST_LEAK * gross + 1e-300:
            raise RunFailure(
                f"the boundary velocities carry a net {abs(net):.3g} m³/s "
                f"{'out of' if net > 0 else 'into'} "
                'a closed domain. Balance them, or give one boundary type = "outflow"'
            )

    @functools.cached_property
    def _fluxes(self) -> list[CompiledForm]:
        geometry, velocity = self._fields.geometry, self._fields.flow.velocity
        ds = self._space.measure(self._space.domain.exterior)(0)
        crossing = ufl.dot(velocity, geometry.normal)
        scale = abs(crossing) + _SLIDING_SHARE * ufl.sqrt(ufl.dot(velocity, velocity))
        return [self._space.compile(geometry.boundary_integral(f, ds)) for f in (crossing, scale)]

    def volume(self) -> float:
        return self._present_volume() if self._walls.is_moving else self._rest_volume

    @functools.cached_property
    def _rest_volume(self) -> float:
        return self._present_volume()

    def _present_volume(self) -> float:
        return self._space.assemble_scalar(self._volume_form)

    @functools.cached_property
    def _volume_form(self) -> CompiledForm:
        """Compile the volume as ∮ z n_z."""
        space = self._space
        degree = space.dim * space.degree if space.weight is None else _RATIONAL_DEGREE
        geometry = self._fields.geometry_with(degree)
        ds = space.measure(space.domain.exterior)(0)
        return space.compile(
            geometry.boundary_integral(
                geometry.upward(geometry.position) * geometry.upward(geometry.normal), ds
            )
        )

    def _measure(self) -> np.ndarray:
        self._per_cell[:] = 0.0
        self._form.add_vector(self._per_cell)
        return self._per_cell.reshape(-1, 4)[self._cell_rows].T

    def _is_inverted(self, measures: np.ndarray) -> np.ndarray:
        return ~(self._orientation * measures[1] > (1 - 1e-12) * measures[0])

    def _first(self, cells: np.ndarray) -> list[float] | None:
        """Return the centre of the first marked cell on any rank."""
        nodes = self._space.cell_nodes[cells][:1]
        centres = self._space.values(self._fields.position)[nodes].mean(axis=1).round(4).tolist()
        return min(self._space.comm.allreduce(centres), default=None)
