"""What a term or a functional is written with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import dolfinx
import numpy as np
import ufl

from ...core.errors import InputError
from ...forms import Flow
from ...forms.geometry import Expr
from .boundaries import Boundaries
from .space import LagrangeSpace


class FacetMeasure:
    """One UFL measure for every group of facets, since a form can hold no second one."""

    def __init__(self, space: LagrangeSpace, boundaries: Boundaries) -> None:
        self.space, self._boundaries = space, boundaries
        self._groups: list[np.ndarray] = []
        self._numbers: dict[tuple[str, ...], int] = {}
        self._data: list[tuple[int, np.ndarray]] = []
        self._ds = ufl.Measure("ds", domain=space.mesh, subdomain_data=self._data)

    def over(self, facets: np.ndarray) -> ufl.Measure:
        """Return the measure of these facets. Every rank must ask for its groups in the same
        order."""
        number = len(self._groups)
        self._groups.append(facets)
        self._data.append((number, self.space.facet_cells(facets).ravel()))
        return self._ds(number)

    def named(self, names: tuple[str, ...]) -> ufl.Measure:
        if names not in self._numbers:
            facets = self._boundaries.named(names, "ds") if names else self.space.domain.exterior
            self._numbers[names] = self.over(facets).subdomain_id()
        return self._ds(self._numbers[names])

    def adopt(self, form: ufl.Form, within: np.ndarray | None = None) -> ufl.Form:
        """Return the form, with its boundary integrals on this measure whatever measure they came
        with. Given the facets `within`, only those integrals remain, and only there."""
        integrals = []
        for integral in form.integrals():
            if integral.integral_type() == "exterior_facet":
                facets = self._facets(integral)
                ds = self.over(facets if within is None else np.intersect1d(facets, within))
                integrals.append(
                    integral.reconstruct(subdomain_id=ds.subdomain_id(), subdomain_data=self._data)
                )
            elif within is None:
                integrals.append(integral)
        return ufl.Form(integrals)

    def _facets(self, integral: ufl.Integral) -> np.ndarray:
        data, number = integral.subdomain_data(), integral.subdomain_id()
        exterior = self.space.domain.exterior
        if number == "everywhere":
            return exterior
        if data is self._data:
            return self._groups[number]
        if not isinstance(data, dolfinx.mesh.MeshTags):
            raise InputError("a numbered ds needs MeshTags as its subdomain_data")
        return np.intersect1d(data.find(number), exterior)


@dataclass(frozen=True)
class Solution:
    """The fields as UFL expressions, and the means to integrate them. A functional is given one.

    Attributes:
        flow: The velocity, pressure, density, viscosity and time, and the `geometry`, whose `grad`,
            `normal` and `position` follow a curved or moving mesh. For a functional the pressure
            is the whole of it. In a term it leaves out the hydrostatic part.
        scalar: The scalar, in a case that carries one; otherwise None.
        fields: Your own [carried fields](extending.md#a-field-of-your-own), by name.
    """

    flow: Flow
    scalar: Expr
    _measure: FacetMeasure
    fields: Mapping[str, Expr] = field(default_factory=dict, kw_only=True)

    @property
    def mesh(self) -> dolfinx.mesh.Mesh:
        """The mesh that the forms are on, for making constants and functions."""
        return self._measure.space.mesh

    def ds(self, *names: str) -> ufl.Measure:
        """Return the measure of some boundaries, as the terms of `minamo.forms` take it.

        Args:
            names: Boundaries, "walls" for every solid one, or "free-surface". None is all.
        """
        return self._measure.named(tuple(map(str, names)))

    def integral(self, integrand: Expr, on: str | int | Sequence[str] | None = None) -> ufl.Form:
        """Return the integral over the liquid as it lies now.

        Args:
            integrand: A scalar UFL expression.
            on: One or more boundaries, as for `ds`, to integrate over instead.
        """
        geometry = self.flow.geometry
        if on is None:
            return geometry.integral(integrand)
        names = [on] if isinstance(on, str | int) else on
        return geometry.boundary_integral(integrand, self.ds(*map(str, names)))


@dataclass(frozen=True)
class WeakForm(Solution):
    """A Solution with test functions. A term is given one, and stands on the left of "... = 0".

    Attributes:
        w: Tests the momentum equation, in which a term is a force on a unit of volume. In a case
            that carries a scalar it tests the scalar's equation.
        q: Tests the continuity equation ∇·u = 0.
        frozen: The same flow, which the Jacobian treats as constant. Use it for a coefficient that
            has no derivative somewhere, such as |∇u| at rest.
    """

    w: Expr
    q: Expr
    frozen: Flow


type Term = Callable[[Any], ufl.Form]
"""A function from a WeakForm, or a method's subclass of it, to a UFL form."""

type Functional = Callable[[Solution], ufl.Form]


def split(both: Expr) -> tuple[Expr, Expr]:
    """Split a field into the velocity and, as its last component, the pressure."""
    dim = both.ufl_shape[0] - 1
    return ufl.as_vector([both[axis] for axis in range(dim)]), both[dim]
