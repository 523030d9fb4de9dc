"""A user's changes to the named terms of a method's equations."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import dolfinx
import numpy as np
import ufl

from ...core.errors import InputError
from ...core.wording import refuse_unknown
from ...forms.geometry import Expr
from .fingerprint import Inputs, Record, record
from .space import LagrangeSpace
from .weak_form import FacetMeasure, Functional, Solution, Term, WeakForm


@dataclass(frozen=True)
class Terms:
    """Changes to a method's terms, for `build_solver`. A term is a function that takes a
    `WeakForm` and gives a UFL form.

    Args:
        add: New terms, under names of your own.
        replace: Terms to use in place of the method's that have these names.
        drop: The names of the method's terms to leave out.
    """

    add: Mapping[str, Term] = field(default_factory=dict)
    replace: Mapping[str, Term] = field(default_factory=dict)
    drop: Sequence[str] = ()


class EditedTerms:
    """A method's `usual` terms with a user's changes. `changes` says what became of each name that
    was touched. `unchecked` terms are added as they come, as the first release added them."""

    def __init__(
        self,
        usual: Mapping[str, Term],
        edits: Terms,
        measure: FacetMeasure,
        unchecked: Mapping[str, Term] | None = None,
    ) -> None:
        if not isinstance(edits, Terms):
            raise InputError("terms must be a Terms, such as Terms(add={'drag': drag})")
        dropped = [edits.drop] if isinstance(edits.drop, str) else list(edits.drop)
        refuse_unknown([*edits.replace, *dropped], list(usual), "term", "terms")
        if both := sorted(set(edits.replace) & set(dropped)):
            raise InputError(f"terms: '{both[0]}' is both replaced and dropped. Keep one")
        if taken := sorted(edits.add.keys() & {*usual, *(unchecked or {})}):
            raise InputError(f"terms: there is a term '{taken[0]}' already. Replace it, or rename")
        self._measure, self._unchecked = measure, unchecked or {}
        terms = {**usual, **edits.replace, **edits.add, **self._unchecked}
        self._terms = {name: term for name, term in terms.items() if name not in dropped}
        self.changes = {
            **dict.fromkeys([*edits.add, *self._unchecked], "added"),
            **dict.fromkeys(edits.replace, "replaced"),
            **dict.fromkeys(dropped, "dropped"),
        }

    @property
    def names(self) -> list[str]:
        return list(self._terms)

    @property
    def users(self) -> list[str]:
        """Return the names of the terms that the user wrote."""
        return [name for name in self._terms if name in self.changes]

    def are_usual(self, names: Iterable[str]) -> bool:
        return self.changes.keys().isdisjoint(names)

    def total(self, form: WeakForm, names: Iterable[str]) -> ufl.Form:
        """Return the sum of these terms. It has no integrals if all of them vanish."""
        return sum((self._written(name, form) for name in names), ufl.Form([]))

    def pointwise_part(self, form: WeakForm, name: str) -> Expr:
        """Return the factor of w in a user's term, per unit volume: for a drag, minus the force.
        With a constant w, every part that has a derivative of w drops out."""
        space, jacobian = self._measure.space, form.flow.geometry.jacobian
        self._written(name, form)  # Errors are reported in terms of the real test functions.
        components = []
        for axis in np.eye(space.dim):
            tested = self._terms[name](replace(form, w=space.constant(axis), q=space.constant(0.0)))
            in_cells = (i for i in tested.integrals() if i.integral_type() == "cell")
            components.append(sum(i.integrand() * _indicator(space, i) for i in in_cells))
        return ufl.as_vector(components) / abs(jacobian)

    def records(self, form_of: Callable[[str], WeakForm], inputs: Inputs) -> dict[str, Record]:
        """Return the fingerprints of the changes. `form_of` gives the weak form for a term's
        name."""
        return {
            f"term {name}": record(
                change, self.total(form_of(name), {name} & self._terms.keys()), inputs
            )
            for name, change in self.changes.items()
        }

    def _written(self, name: str, form: WeakForm) -> ufl.Form:
        if name not in self.changes:
            return self._terms[name](form)
        if name in self._unchecked:
            return self._measure.adopt(ufl.Form([]) + self._terms[name](form))
        return checked(f"the term '{name}'", self._terms[name], form, self._measure)


def checked(
    what: str, write: Term | Functional, given: Solution, measure: FacetMeasure
) -> ufl.Form:
    """Return a user's form on our measure. Refuse one that would not compute what it says."""
    try:
        if not callable(write):
            raise InputError("it must be a function that gives a UFL form")
        form = write(given)
        if not isinstance(form, ufl.Form):
            raise InputError(f"it gave {type(form).__name__}, not a UFL form. Integrate it")
        for integral in form.integrals():
            _refuse_unfit(integral, given)
        return measure.adopt(form)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _indicator(space: LagrangeSpace, integral: ufl.Integral) -> Expr:
    """Return a function that is one in the cells that the integral covers."""
    if integral.subdomain_id() == "everywhere":
        return 1.0
    cells = dolfinx.fem.functionspace(space.mesh, ("DG", 0))
    marks = dolfinx.fem.Function(cells)
    marks.x.array[cells.dofmap.list[integral.subdomain_data().find(integral.subdomain_id())]] = 1.0
    return marks


def _refuse_unfit(integral: ufl.Integral, given: Solution) -> None:
    integrand = integral.integrand()
    if integral.integral_type() not in ("cell", "exterior_facet"):
        raise InputError("only integrals over cells and boundaries are supported")
    if {integral.ufl_domain(), *ufl.domain.extract_domains(integrand)} != {given.mesh.ufl_domain()}:
        raise InputError("it uses another mesh. Make constants and functions on its `mesh`")
    is_numbered_dx = integral.integral_type() == "cell" and integral.subdomain_id() != "everywhere"
    if is_numbered_dx and not isinstance(integral.subdomain_data(), dolfinx.mesh.MeshTags):
        raise InputError("a numbered dx needs MeshTags as its subdomain_data")
    arguments = set(ufl.algorithms.extract_arguments(integrand))
    if isinstance(given, WeakForm):
        tests = [test for test in (given.w, given.q) if test is not None]
        if arguments != set(ufl.algorithms.extract_arguments(tests[0])):
            raise InputError("each of its integrals needs `w` or `q`, and no other test function")
    elif arguments:
        raise InputError("a functional may hold no test or trial function")
    if not given.flow.geometry.measures(integral):
        raise InputError("a bare dx or ds does not follow this mesh. Integrate with `integral`")
