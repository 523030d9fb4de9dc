"""The step of two-phase flow: move the solids and the surface, then kick the velocity.

The velocity lives half a step ahead of the surface, the grid and the pressure, as in leapfrog.
"""

from mpi4py import MPI

import numpy as np

from ...core.errors import NotConverged, RunFailure
from ...meshes.structured import Grid
from ..leapfrog import LeapfrogSolver
from ..parts.group import UserParts
from ..parts.source import Source
from ..physics.problem import Problem
from ..probes.accounts import Accounts
from ..protocol import Snapshot, State, grid_cells
from ..structures.coupling import Structures
from .accounts import Accountant
from .assembly import Contents, assemble
from .grid.layout import GHOSTS
from .grid.metrics import Metrics, cell_means
from .part import GridPart, Kick
from .readings import Readings
from .settings import CipSettings
from .surface.free_surface import CarriedCells


class CipSolver(LeapfrogSolver):
    def __init__(
        self,
        comm: MPI.Comm,
        grid: Grid,
        problem: Problem,
        settings: CipSettings,
        contents: Contents,
        users: UserParts,
        sources: list[Source],
    ) -> None:
        built = assemble(comm, grid, problem, settings, contents, sources)
        self._built, self._fluid, self._geometry = built, built.fluid, built.fluid.geometry
        self._courant, fluid = settings.courant, built.fluid
        readings = Readings(fluid, built.surface, problem)
        own = fluid.solids, built.surface, fluid.forcing, built.absorber, fluid, readings
        structures = Structures(comm, built.structures, settings.coupling)
        names = self._geometry.sides.names
        solids = fluid.solids.arrangement if fluid.solids else None
        super().__init__(comm, problem, users, structures, own, names, solids)
        self._on_grid = self._parts.of_kind(GridPart)
        self._carried = self._parts.of_kind(CarriedCells)
        self._accountant = Accountant(fluid, built.surface)
        if built.absorber:
            built.absorber.drive_sides(0.0)
        fluid.set_initial_velocity()
        fluid.forcing.update(self._frame(0.0), 0.0, fluid.flow.velocity)

    def start(self, step: float) -> None:
        self._fluid.make_solenoidal(step)
        self._kick(Kick(0.0, 0.0, step), self._geometry.metrics)
        self._last_step = step
        self._end_step(0.0)

    def advance(self, step: float) -> None:
        fluid, time, before = self._fluid, self.time + step, self._geometry.metrics
        if not step * fluid.rates.crossing < 1:
            raise NotConverged("the flow would cross more than a cell")
        self._parts.begin_step(self.time, step)
        flux = fluid.carrying_flux()
        self._structures.drift(time, step, self._last_step / 2)
        fluid.move_solids(time)
        for field in self._carried:
            field.carry(flux, time, step)
        try:
            self._kick(Kick(time, step, step, self._last_step), before)
        except NotConverged as error:  # The surface has moved, so the step cannot be tried again.
            raise RunFailure(f"{error}. Try a shorter time.step") from None
        self._end_step(step)

    def _kick(self, kick: Kick, before: Metrics) -> None:
        """Update the velocity. `before` is the grid as it lay before the drift."""
        fluid, flow = self._fluid, self._fluid.flow
        self._structures.set_kick(kick.length, kick.step / 2, kick.step)
        fluid.begin_kick(kick, self._frame(kick.time))
        for part in self._on_grid:
            part.restrain(flow.flux, flow.density, kick)
        flow.advect(before, self._geometry.metrics, kick.length, kick.extrapolation)
        for part in self._on_grid:
            part.accelerate(flow.flux, flow.density, kick)
        fluid.predict_pressure()
        flow.diffuse(fluid.projection, kick.length)
        for part in self._on_grid:
            part.relax(flow.flux, flow.density, kick)
        self._structures.couple(fluid, kick.drift)
        self._structures.accept()
        fluid.end_kick()

    def volume(self) -> float:
        return self._built.volume()

    def accounts(self) -> Accounts:
        return self._accountant.accounts(self.time, self._load_on_structures())

    def volume_corrections(self) -> dict[str, float]:
        return self._built.surface.corrections() if self._built.surface else {}

    def snapshots(self) -> dict[str, Snapshot]:
        block, fields = self._geometry.block, dict[str, np.ndarray]()
        for part in self._on_grid:
            fields |= part.cell_fields(fields)
        nodes = self._geometry.nodes([numbers[GHOSTS:-GHOSTS] for numbers in block.node_numbers])
        around = (slice(None), *[slice(GHOSTS - 1, 1 - GHOSTS)] * block.dim)
        at_nodes = {
            name: cell_means(block.boxed(fields[name])[around]).reshape(len(fields[name]), -1).T
            for name in dict.fromkeys(["velocity", "pressure", *sorted(fields)])
        }
        points, cells = nodes.reshape(block.dim, -1).T, grid_cells(nodes.shape[1:])
        fluid = Snapshot(
            points, cells, "quadrilateral" if block.dim == 2 else "hexahedron", at_nodes
        )
        return {"fluid": fluid} | super().snapshots()

    def state(self) -> State:
        places, keys = self._geometry.block.stored()
        rows = {name: values[..., places].T for name, values in self._rows().items()}
        return State(keys, rows, self._shared_state())

    def wanted_keys(self) -> np.ndarray:
        return self._geometry.block.stored()[1]

    def restore(self, state: State) -> None:
        block, fluid = self._geometry.block, self._fluid
        for name, values in self._rows().items():
            values[..., block.stored()[0]] = state.rows[name].T
            block.exchange(values)
        super().restore(state)
        fluid.forcing.update(self._frame(self.time), self.time, fluid.flow.velocity)

    def _rows(self) -> dict[str, np.ndarray]:
        return {name: values for part in self._on_grid for name, values in part.rows().items()}

    def _travel(self) -> float:
        return self._courant / self._geometry.finest
