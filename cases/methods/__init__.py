"""What ties each method to the case file: one module a method."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, Protocol, cast

from mpi4py import MPI

from ...core.errors import InputError
from ...core.memory import refuse_oversized
from ...core.wording import listed
from ...solvers import Solver
from ...solvers.fem.hooks import Hooks
from ...solvers.probes.kinds import Kind
from ..building.geometry import own_mesh
from ..building.limits import MAX_STEPS
from ..building.parts import check_parts
from ..building.plausibility import plausibility_warnings
from ..building.probes import check_functional_names
from ..building.shakes import shake_warnings
from ..building.solids import solid_warnings
from ..building.wall import sampling_warnings
from ..schema.case import Case
from . import ale, cip, explicit, modal, sph
from .abilities import Abilities


class MethodModule(Protocol):
    ABILITIES: Abilities

    def unsupported(self, case: Case) -> str | None:
        """Return a combination in the case that the method cannot do, though it can do each
        part."""

    def fill_defaults(self, case: Case) -> None: ...

    def warnings(self, case: Case) -> list[str]:
        """Warn of keys that have no effect with this method, and of what it cannot resolve."""

    def memory(self, case: Case) -> float | None:
        """Estimate the bytes that the ranks need together, if that is known before building."""

    def travel_a_step(self, case: Case) -> float:
        """Estimate how far the liquid moves in an automatic step that its speed limits (m)."""

    def build(self, case: Case, comm: MPI.Comm, hooks: Hooks) -> Solver: ...


METHODS: dict[str, MethodModule] = {
    "ale": ale,
    "explicit": explicit,
    "sph": sph,
    "cip": cip,
    "modal": modal,
}


def abilities_of(case: Case) -> Abilities:
    return METHODS[case.method.name].ABILITIES


def refuse_unsupported(case: Case) -> None:
    lacks = {
        name: method.ABILITIES.first_lack(case) or method.unsupported(case)
        for name, method in METHODS.items()
    }
    if lack := lacks[case.method.name]:
        advice = _advice([name for name in METHODS if not lacks[name]])
        raise InputError(f"the method {case.method.name} cannot run a case with {lack}. {advice}")


def build_solver(case: Case, comm: MPI.Comm = MPI.COMM_WORLD, **hooks: Any) -> Solver:
    """The solver for a case, to hand to `minamo.runs.run`. Call it on every rank.

    Args:
        case: From `load` or `from_dict`.
        comm: The ranks that share the problem. A `mesh` brings its own.
        hooks: These keywords. `ale` takes them all, `explicit` the first three, `modal` the first,
            and `cip` and `sph` the fourth.

            mesh: A NamedMesh, as from `minamo.meshes.from_dolfinx`, or a bare DOLFINx mesh. The
                case then has domain.shape = "mesh" and no domain.file.
            terms: A `minamo.solvers.Terms`: the terms to add, replace and drop.
            functionals: More columns for the series, by name. Each is a function that takes a
                `minamo.solvers.Solution` and gives a UFL integral.
            parts: Each `minamo.solvers.Part` to add, under a name of your own.
            tau: Takes and gives what `minamo.forms.tezduyar_tau` does, and is used in its place.
            extra_term: Takes the flow and the test functions w and q, and gives a form to add.
    """
    method, given = METHODS[case.method.name], {k: v for k, v in hooks.items() if v is not None}
    if unknown := hooks.keys() - (known := [field.name for field in fields(Hooks)]):
        raise TypeError(f"build_solver has no keyword '{min(unknown)}'. It has {listed(known)}")
    if refused := sorted(given.keys() - method.ABILITIES.hooks):
        able = [name for name, other in METHODS.items() if refused[0] in other.ABILITIES.hooks]
        raise InputError(f"the method {case.method.name} takes no {refused[0]}. {_advice(able)}")
    if mesh := own_mesh(case, given.get("mesh")):
        given["mesh"], comm = mesh, mesh.mesh.comm
    check_parts(case, given.get("parts", {}))
    check_functional_names(case, given.get("functionals", {}))
    refuse_oversized(method.memory(case), comm)
    solver = method.build(case, comm, Hooks(**given))
    solver.builder = lambda other: build_solver(other, comm, **hooks)
    refuse_too_many_steps(case, solver)
    check_functional_names(case, [p.name for p in solver.probes if p.kind == Kind.FUNCTIONAL])
    return solver


def refuse_too_many_steps(case: Case, solver: Solver) -> None:
    """Refuse an automatic step that is too short to finish. A fixed one is checked with the
    case."""
    if case.time.steady or (case.time.step and not abilities_of(case).is_exact_in_time):
        return
    step = solver.suggest_step()
    if (count := (case.time.end or 0.0) / step) > MAX_STEPS:
        raise InputError(
            f"time.end = {case.time.end:g} takes {count:.2g} steps of {step:.3g} s, and a run may "
            f"have at most {MAX_STEPS:.0e}. Shorten it, or use a coarser method.resolution"
        )


def solvers_for(cases: Iterable[Case], comm: MPI.Comm) -> Iterator[Solver]:
    """Yield the solvers of cases that differ only in their shaking. Those of `modal` share their
    modes."""
    solver = None
    for case in cases:
        shares = solver and case.method.name == "modal"
        solver = (
            modal.solver_of(case, cast(Any, solver).tank) if shares else build_solver(case, comm)
        )
        yield solver


def case_warnings(case: Case) -> list[str]:
    able = abilities_of(case)
    notes = (
        METHODS[case.method.name].warnings(case)
        + solid_warnings(case)
        + plausibility_warnings(case)
        + ([] if able.is_exact_in_time else shake_warnings(case))
    )
    if case.liquid.bulk_modulus and (not able.carries_sound or case.scalar):
        notes.append("liquid.bulk_modulus is not used: the liquid is incompressible here.")
    if case.gas and not (able.computes_gas and case.has_free_surface):
        methods = listed(name for name, other in METHODS.items() if other.ABILITIES.computes_gas)
        notes.append(
            f"gas is not used: only the method {methods} computes it, above a free surface."
        )
    notes += [
        f"{key} is not used: the scheme that it asks for has been replaced. Remove the key."
        for key in case.method.overruled
    ]
    if case.time.steady and (case.time.end or case.time.step):
        notes.append("time.end and time.step are not used in a steady run.")
    if case.domain.fixed_mesh and case.method.resolution:
        notes.append(
            f"method.resolution is not used: {case.domain.fixed_mesh} fixes its own element sizes."
        )
    if late := [time for time in case.output.snapshots if time > (case.time.end or 0)]:
        notes.append(f"output.snapshots after time.end are not shown: {late}.")
    return notes


def solver_warnings(case: Case, solver: Solver) -> list[str]:
    """Return the warnings that can be given before a run, but need its solver."""
    notes = solver.setup_warnings()
    if case.wall and case.forcing.shake and not abilities_of(case).is_exact_in_time:
        notes += sampling_warnings(case, solver.design_facts()["periods"]["impulsive"])
    return notes


def _advice(able: list[str]) -> str:
    names = " or ".join(f'"{name}"' for name in able)
    return f"Set method.name = {names}" if able else "No method can run this combination"
