"""Elastic solids as a Deformable. Those that share nodes are bonded."""

import functools
from collections.abc import Sequence

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy.sparse
import scipy.sparse.linalg
import ufl

from .... import forms
from ....core.errors import InputError, RunFailure
from ....core.linear import local_rows
from ....meshes.domain import NamedMesh
from ...fem.boundaries import facing_axes
from ...fem.space import LagrangeSpace
from ...physics.frame import Apparent
from ...physics.problem import ElasticSolid
from ...probes.kinds import Probe
from ...protocol import Snapshot
from .points import CellSearch, Found
from .readings import SolidReadings

_ENERGIES = {"st-venant-kirchhoff": forms.st_venant_kirchhoff, "neo-hookean": forms.neo_hookean}
# Linear elements lock in bending.
_LEAST_DEGREE = 2
# A mode whose squared frequency is under this fraction of E / ρ L² is a rigid motion.
_RIGID = 1e-9


class ElasticSolids:
    """Hyperelastic solids on a serial `domain`. `regions` index the solid of each cell."""

    swells = True

    def __init__(
        self,
        domain: NamedMesh,
        regions: np.ndarray,
        solids: Sequence[ElasticSolid],
        degree: int,
        probes: tuple[Probe, ...],
    ) -> None:
        self._space = space = LagrangeSpace(domain, max(degree, _LEAST_DEGREE))
        self.names, self.regions, self._solids = [s.name for s in solids], regions, solids
        self.must_settle, dim = any(solid.settled for solid in solids), space.dim
        self.extent, self.search = float(np.ptp(space.bounds, axis=0).max()), CellSearch(space)
        # The unknowns follow the order of the keys, which a checkpoint relies on.
        components = (dim * space.keys.argsort()[:, None] + np.arange(dim)).ravel()
        self._free = components[~self._held().ravel()[components]]
        self.first, self.reach = np.zeros(len(self._free)), np.ones(len(self._free))

        self._function = space.function(dim)
        test, trial = space.test_field(dim), space.trial_field(dim)
        geometry = forms.Geometry(space.mesh, None, 2 * space.degree)
        laws = {name: _ENERGIES[name] for name in _ENERGIES if name in {s.material for s in solids}}
        moduli = {name: self._moduli(name) for name in laws}
        energy = sum(law(self._function, *moduli[name]) for name, law in laws.items())
        force = ufl.derivative(geometry.integral(energy), self._function, test)
        self._force = space.compile(force)
        self._stiffness = space.compile(ufl.derivative(force, self._function, trial))
        density = self._by_cell([solid.density for solid in solids])
        mass = space.compile(geometry.integral(density * ufl.dot(trial, test)))
        self._mass = local_rows(space.assemble_matrix(mass))[self._free]
        deformation = forms.deformation_gradient(self._function)
        is_inverted = ufl.conditional(ufl.le(ufl.det(deformation), 0), 1.0, 0.0)
        self._inverted = space.compile(geometry.integral(is_inverted))
        nodes = [np.unique(space.cell_nodes[regions == index]) for index in range(len(solids))]
        named = dict(zip(self.names, nodes, strict=True))
        self._readings = SolidReadings(space, self._function, energy, named, self.search, probes)
        self._matrix = None
        self.place(self.first, self.first, self.first)
        if self.must_settle and self._squares.min() < self._rigid_square:
            raise InputError("an elastic_solid cannot be settled unless it is held. Clamp it")

    def place(
        self, displacement: np.ndarray, velocity: np.ndarray, acceleration: np.ndarray
    ) -> None:
        self.rows = np.zeros((3, self._space.size, self._space.dim))
        self.rows.reshape(3, -1)[:, self._free] = displacement, velocity, acceleration
        self._space.expand(self.rows[0], self._function)
        self._readings.expire()

    def residual(self, frame: Apparent) -> np.ndarray:
        displacement, velocity, acceleration = self.rows
        felt = acceleration - frame.at(self._space.rest_points + displacement, velocity)
        internal = self._space.assemble_vector(self._force).ravel()[self._free]
        return internal + self._mass @ felt.ravel()

    def tangent(self, stiffness: float, damping: float, mass: float) -> scipy.sparse.csr_array:
        self._matrix = self._space.assemble_matrix(self._stiffness, self._matrix)
        rows = stiffness * local_rows(self._matrix)[self._free] + mass * self._mass
        return rows[:, self._free]

    def attach(self, points: np.ndarray, owners: np.ndarray) -> "_InterfacePoints":
        return _InterfacePoints(self, self.search.find(points), self._free)

    def first_period(self) -> float:
        return float(2 * np.pi / np.sqrt(self._squares[self._squares > self._rigid_square].min()))

    @property
    def _rigid_square(self) -> float:
        return _RIGID * min(solid.young / solid.density for solid in self._solids) / self.extent**2

    @functools.cached_property
    def _squares(self) -> np.ndarray:
        """Return the lowest squared frequencies at rest. Six for each solid may be rigid
        motions."""
        count = min(6 * len(self._solids) + 1, len(self._free) - 1)
        stiffness, mass = self.tangent(1.0, 0.0, 0.0).tocsc(), self._mass[:, self._free].tocsc()
        start = np.random.default_rng(0).normal(size=len(self._free))
        shift = -1e3 * self._rigid_square
        return scipy.sparse.linalg.eigsh(stiffness, count, mass, shift, v0=start)[0]

    def check(self) -> None:
        if self._inverted.scalar() > 0:
            raise RunFailure(
                'an elastic solid is crushed flat. Stiffen it, or set its material = "neo-hookean"'
            )

    def sample(self, probe: Probe) -> np.ndarray:
        return self._readings.sample(probe)

    def snapshot(self, comm: MPI.Comm) -> Snapshot:
        return self._readings.snapshot(comm, self.rows[1])

    def warnings(self) -> list[str]:
        return []

    def _held(self) -> np.ndarray:
        space, is_held = self._space, np.zeros((self._space.size, self._space.dim), bool)
        for solid in self._solids:
            try:
                for name in solid.clamped:
                    is_held[space.controls_on(space.domain.facets(name))] = True
                for name in solid.sliding:
                    flat = facing_axes(space, facets := space.domain.facets(name))
                    if sum(map(len, flat)) < len(facets):
                        raise InputError(f"'{name}' cannot slide, as it is not square to an axis")
                    for axis, own in enumerate(flat):
                        is_held[space.controls_on(own), axis] = True
            except InputError as error:
                raise InputError(f"elastic_solid '{solid.name}': {error}") from None
        return is_held

    def _moduli(self, material: str) -> tuple[dolfinx.fem.Function, dolfinx.fem.Function]:
        """Return μ and λ, which are zero in the cells of another material."""
        young = np.array([s.young * (s.material == material) for s in self._solids])
        poisson = np.array([solid.poisson for solid in self._solids])
        shear = young / (2 + 2 * poisson)
        return self._by_cell(shear), self._by_cell(2 * shear * poisson / (1 - 2 * poisson))

    def _by_cell(self, values: Sequence[float] | np.ndarray) -> dolfinx.fem.Function:
        cells = dolfinx.fem.functionspace(self._space.mesh, ("DG", 0))
        function = dolfinx.fem.Function(cells)
        function.x.array[cells.dofmap.list[:, 0]] = np.array(values)[self.regions]
        return function


class _InterfacePoints:
    def __init__(self, solids: ElasticSolids, found: Found, free: np.ndarray) -> None:
        self._solids, self._weights, self.gaps = solids, found.weights, found.gaps
        each_axis = scipy.sparse.kron(found.weights, scipy.sparse.eye_array(solids.rows.shape[2]))
        self._matrix = scipy.sparse.csr_array(each_axis)[:, free]

    def displacement(self) -> np.ndarray:
        return self._weights @ self._solids.rows[0]

    def matrix(self) -> scipy.sparse.csr_array:
        return self._matrix
