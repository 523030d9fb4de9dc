"""The probes and the fields of elastic solids."""

from dataclasses import replace

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy.sparse.linalg
import ufl

from .... import forms
from ....core.errors import InputError
from ....core.linear import local_rows
from ....forms.geometry import Expr
from ...fem.space import LagrangeSpace
from ...fem.subcells import lattice_snapshot
from ...probes.kinds import Kind, Probe, ProbeSource
from ...protocol import Snapshot
from .points import CellSearch

# A probe may miss the solids by this fraction of their size.
_SLACK = 0.01


class SolidReadings:
    """Reads elastic solids. `energy` is the strain energy density, and `nodes` are listed by
    name."""

    def __init__(
        self,
        space: LagrangeSpace,
        displacement: dolfinx.fem.Function,
        energy: Expr,
        nodes: dict[str, np.ndarray],
        search: CellSearch,
        probes: tuple[Probe, ...],
    ) -> None:
        self._space, self._displacement, self._nodes, dim = space, displacement, nodes, space.dim
        self._weights = {
            p: self._place(p, search) for p in probes if p.source is ProbeSource.STRUCTURE
        }
        geometry = forms.Geometry(space.mesh, None, 2 * space.degree)
        deformation, test = forms.deformation_gradient(displacement), space.test_field(dim * dim)
        gradient = ufl.variable(ufl.grad(displacement))
        first_piola = ufl.diff(ufl.replace(energy, {ufl.grad(displacement): gradient}), gradient)
        cauchy = first_piola * deformation.T / ufl.det(deformation)
        tested = sum(cauchy[k // dim, k % dim] * test[k] for k in range(dim * dim))
        self._stress = space.compile(geometry.integral(tested))
        mass = space.compile(geometry.integral(space.test_field(1) * space.trial_field(1)))
        self._mass = scipy.sparse.linalg.splu(local_rows(space.assemble_matrix(mass)).tocsc())
        self._tensors: np.ndarray | None = None

    def expire(self) -> None:
        self._tensors = None

    def sample(self, probe: Probe) -> np.ndarray:
        weights = self._weights[probe]
        if probe.kind == Kind.DISPLACEMENT:
            moved = weights @ self._space.values(self._displacement)
            return moved[np.linalg.norm(moved, axis=1).argmax()]
        return self._largest(weights @ self._projected()).max(keepdims=True)

    def snapshot(self, comm: MPI.Comm, velocity: np.ndarray) -> Snapshot:
        """Return the solids' fields, all on the first rank."""
        moved, mine = self._space.values(self._displacement), slice(None if comm.rank == 0 else 0)
        stress = self._largest(self._projected())[:, None]
        fields = {"displacement": moved[mine], "velocity": velocity[mine], "stress": stress[mine]}
        whole = lattice_snapshot(self._space, (self._space.rest_points + moved)[mine], fields)
        return replace(whole, cells=whole.cells[mine])

    def _projected(self) -> np.ndarray:
        """Return the stress projected onto the nodes, by least squares."""
        if self._tensors is None:
            self._tensors = self._mass.solve(self._space.assemble_vector(self._stress))
        return self._tensors

    def _largest(self, tensors: np.ndarray) -> np.ndarray:
        dim = self._space.dim
        return np.abs(np.linalg.eigvalsh(tensors.reshape(-1, dim, dim))).max(axis=1)

    def _place(self, probe: Probe, search: CellSearch) -> scipy.sparse.csr_array:
        key, space = f"probe '{probe.name}'", self._space
        if probe.on:
            if len(probe.on) > 1 or probe.on[0] not in self._nodes:
                raise InputError(
                    f"{key}: on must name one elastic solid of {', '.join(self._nodes)}"
                )
            return scipy.sparse.eye_array(space.size, format="csr")[self._nodes[probe.on[0]]]
        found = search.find(np.array([probe.at]))
        if found.gaps[0] > _SLACK * np.ptp(space.bounds, axis=0).max():
            raise InputError(f"{key}: at = {list(probe.at)} lies in no elastic solid. Move it")
        return found.weights
