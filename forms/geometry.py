"""Derivatives and integrals on a domain whose shape is a field on the mesh."""

from typing import Any

import ufl
from ufl.corealg.traversal import unique_pre_traversal

type Expr = Any
"""A UFL expression, or a number where one will do."""


class Geometry:
    """The domain that a field maps the mesh onto.

    A spline patch is its position field on the mesh of its knots; a moving mesh is its present
    position on the mesh at rest. The attributes `position`, `normal`, `jacobian` and `metric` are
    UFL expressions, and `dim` counts the axes.

    Args:
        mesh: A DOLFINx or UFL mesh.
        position: Where each point of the mesh lies. The default is where it is.
        quadrature_degree: Integrals use a rule that is exact to this.
    """

    def __init__(self, mesh: Any, position: Expr = None, quadrature_degree: int = 4) -> None:
        self._mesh = mesh
        self._mapped = position is not None
        self._degree = quadrature_degree
        self.position = position if self._mapped else ufl.SpatialCoordinate(mesh)
        self.dim: int = self.position.ufl_shape[0]
        self.normal = ufl.FacetNormal(mesh)
        self.jacobian = self._area_ratio = 1.0
        to_cell = ufl.JacobianInverse(mesh)
        if self._mapped:
            gradient = ufl.grad(position)
            self._inverse = ufl.inv(gradient)
            self.jacobian = ufl.det(gradient)
            # Nanson: n dS = |J| F⁻ᵀ N dS₀.
            direction = ufl.dot(self.normal, self._inverse)
            length = ufl.sqrt(ufl.dot(direction, direction))
            self.normal = direction / length
            self._area_ratio = abs(self.jacobian) * length
            to_cell = to_cell * self._inverse
        # The element metric G, which is I/h² on a cube of side h. A simplex is measured against
        # the regular one, so that the order of its corners does not matter.
        self.metric = to_cell.T * to_cell
        if ufl.domain.as_domain(mesh).ufl_cell().is_simplex:
            diagonal = ufl.dot(ufl.as_vector([1.0] * self.dim), to_cell)
            self.metric = (self.metric + ufl.outer(diagonal, diagonal)) / 2

    def upward(self, vector: Expr) -> Expr:
        """Return the component of a `vector` along the last axis."""
        return vector[self.dim - 1]

    def grad(self, field: Expr) -> Expr:
        """Return the gradient of a `field`. The derivative is the last index."""
        return ufl.dot(ufl.grad(field), self._inverse) if self._mapped else ufl.grad(field)

    def div(self, vector: Expr) -> Expr:
        """Return the divergence of a `vector`."""
        return ufl.tr(self.grad(vector))

    def laplacian(self, vector: Expr) -> Expr:
        """Return the Laplacian of a `vector` or a scalar, within each cell."""
        if not self._mapped:
            return ufl.div(ufl.grad(vector))
        if not vector.ufl_shape:
            return self.laplacian(ufl.as_vector([vector]))[0]
        contravariant = self._inverse * self._inverse.T

        def contracted_hessian(field: Expr) -> Expr:
            i, a, b = ufl.indices(3)
            return ufl.as_vector(ufl.grad(ufl.grad(field))[i, a, b] * contravariant[a, b], i)

        return contracted_hessian(vector) - self.grad(vector) * contracted_hessian(self.position)

    def integral(self, integrand: Expr) -> ufl.Form:
        """∫ `integrand` dΩ."""
        return integrand * abs(self.jacobian) * ufl.dx(domain=self._mesh, degree=self._degree)

    def boundary_integral(self, integrand: Expr, ds: ufl.Measure) -> ufl.Form:
        """∫ `integrand` dΓ over the facets that `ds` selects."""
        return integrand * self._area_ratio * ds(degree=self._degree)

    def measures(self, integral: ufl.Integral) -> bool:
        """Return whether an `integral` is over this domain. Once mapped, a bare dx or ds is not."""
        return not self._mapped or any(
            isinstance(node, ufl.classes.Abs) and node.ufl_operands[0] == self.jacobian
            for node in unique_pre_traversal(integral.integrand())
        )
