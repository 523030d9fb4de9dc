"""What a user's program may hand to a solver, beside the case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import ufl

from ...forms import Flow, Tau
from ...forms.geometry import Expr
from ...meshes.domain import NamedMesh
from ..parts.part import Part
from .terms import Terms
from .weak_form import Functional


@dataclass(frozen=True)
class Hooks:
    """A user's additions to a method, which `minamo.cases.build_solver` describes."""

    mesh: NamedMesh | None = None
    terms: Terms = field(default_factory=Terms)
    functionals: Mapping[str, Functional] = field(default_factory=dict)
    parts: Mapping[str, Part] = field(default_factory=dict)
    tau: Callable[[Flow, int, Expr], Tau] | None = None
    extra_term: Callable[[Flow, Expr, Expr], ufl.Form] | None = None
