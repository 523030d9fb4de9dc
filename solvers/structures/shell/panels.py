"""The stiffness and the mass of a panel of the wall, from their UFL forms."""

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy.sparse
import ufl

from .... import forms
from ....core.linear import local_rows
from ....meshes.domain import box_mesh
from ....meshes.outline import Outline
from ...fem.space import LagrangeSpace
from ...physics.problem import Wall
from .girth import DEGREE, Panel, spline_values
from .heights import Heights


class PanelForms:
    """The forms of all panels that share this `panel`'s knots.

    As in the liquid, a spline is a Lagrange function on the mesh of its knots, and its matrix is
    MᵀAM. `weight` is the liquid's ρ g, whose pressure holds a cylinder taut.
    """

    def __init__(
        self,
        panel: Panel,
        heights: Heights,
        wall: Wall,
        outline: Outline,
        weight: float,
        depth: float,
    ) -> None:
        breaks = [np.unique(panel.knots), heights.breaks]
        counts = [len(along) - 1 for along in breaks]
        self._space = space = LagrangeSpace(box_mesh(MPI.COMM_SELF, counts, counts), DEGREE)
        corners, self._splines = space.mesh.geometry.x, []
        for axis, knots in enumerate((panel.knots, heights.knots)):
            spans = np.arange(counts[axis] + 1)
            corners[:, axis] = np.interp(corners[:, axis], spans, breaks[axis])
            nodes = np.interp(space.mesh_points[:, axis], spans, breaks[axis])
            self._splines.append(scipy.sparse.csr_array(spline_values(knots, nodes)))
        thickness = dolfinx.fem.Function(dolfinx.fem.functionspace(space.mesh, ("DG", 0)))
        thickness.x.array[thickness.function_space.dofmap.list[:, 0]] = heights.thickness_at(
            corners[space.mesh.geometry.dofmaps[0], 1].mean(axis=1)
        )

        self._wavenumber = None if panel.wavenumber is None else space.constant(0.0)
        young, poisson, density, curvature, floor_tension, level = map(
            space.constant,
            (
                wall.young,
                wall.poisson,
                wall.density,
                outline.curvature,
                weight * depth * outline.radius,
                depth,
            ),
        )
        dx, displacement = ufl.dx(domain=space.mesh, degree=2 * DEGREE), space.function(3)
        strains = forms.shell_strains(displacement, curvature, self._wavenumber)
        energy = forms.shell_energy(strains, thickness, young, poisson, dx)
        if self._wavenumber is not None:
            tension = floor_tension * ufl.max_value(
                1 - ufl.SpatialCoordinate(space.mesh)[1] / level, 0
            )
            energy += forms.hoop_tension_energy(
                displacement, tension, curvature, self._wavenumber, dx
            )
        trial, test = space.trial_field(3), space.test_field(3)
        stiffness = ufl.derivative(ufl.derivative(energy, displacement, test), displacement, trial)
        self._stiffness = space.compile(ufl.algorithms.expand_derivatives(stiffness))
        mass = space.compile(density * thickness * ufl.dot(trial, test) * dx)
        self._mass = local_rows(space.assemble_matrix(mass))

    def matrices(self, panel: Panel) -> list[scipy.sparse.csr_array]:
        """Return the stiffness and the mass, with a row for each of the girth's functions times
        each B-spline of the height."""
        if self._wavenumber is not None:
            self._wavenumber.value = panel.wavenumber
        stiffness = local_rows(self._space.assemble_matrix(self._stiffness))
        across, upward = self._splines
        # A row for each component of each node.
        girth = scipy.sparse.csr_array(
            (across @ panel.coefficients.T.reshape(across.shape[1], -1)).reshape(
                -1, len(panel.coefficients)
            )
        )
        extraction = _row_products(girth, upward[np.arange(girth.shape[0]) // 3])
        return [
            panel.weight * extraction.T @ nodal @ extraction for nodal in (stiffness, self._mass)
        ]


def _row_products(
    first: scipy.sparse.csr_array, second: scipy.sparse.csr_array
) -> scipy.sparse.csr_array:
    """Return the row-wise Kronecker product."""
    entries = first.tocoo()
    products = (second[entries.row] * entries.data[:, None]).tocoo()
    columns = entries.col[products.row] * second.shape[1] + products.col
    shape = (first.shape[0], first.shape[1] * second.shape[1])
    return scipy.sparse.csr_array((products.data, (entries.row[products.row], columns)), shape)
