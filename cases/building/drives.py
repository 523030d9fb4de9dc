"""The formulas that start or drive a case, made safe to sample at its cells and steps."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...meshes.domain import side_names
from ...meshes.patch import element_count
from ...meshes.solids.solid import Solid
from ...solvers.physics.averaging import LatticeMean, Mean, Survey
from ...solvers.physics.bodies import Body
from ...solvers.physics.fields import Field
from ...solvers.physics.problem import Problem
from ...solvers.physics.timeline import StepMean, Timeline
from ..reading.formulas import Expression
from ..reading.histories import names_a_history
from ..schema.case import Case
from .bodies import rigid_tables
from .motions import motion_values
from .solids import fixed_solids

# A lattice of means has at most about this many cells, since every rank holds the whole of it.
_MOST_CELLS = 1e6
# A formula is followed over at least this many fixed steps. Within fewer, any ramp would seem
# brief, and a run that is stopped early would differ from the whole one.
_FEWEST_STEPS = 32

type BoundsOf = Callable[[str], np.ndarray | None]
"""A function that returns the box round a named boundary, if that is known."""


def survey_of(formula: Expression, bounds: np.ndarray, case: Case) -> Survey:
    in_volume = formula.depends_on_place and np.ptp(bounds, axis=0).all()
    solids = fixed_solids(case) if in_volume else ()
    solids = tuple(solid for solid in solids if solid.shape.dim == bounds.shape[1])
    return _survey(formula, tuple(map(tuple, bounds.tolist())), _end(case), solids)


@functools.lru_cache(maxsize=64)
def _survey(formula: Expression, bounds: tuple, end: float, solids: tuple[Solid, ...]) -> Survey:
    return Survey(formula, np.array(bounds), end, [solid.at(0.0) for solid in solids])


def box_side(case: Case, bounds: np.ndarray, name: str) -> np.ndarray | None:
    """Return the corners of the named side of a box."""
    for axis, names in enumerate(side_names(bounds.shape[1]) if case.domain.size else ()):
        if name in names:
            return np.where(np.arange(bounds.shape[1]) == axis, bounds[names.index(name)], bounds)
    return None


def surveys(case: Case, bounds: np.ndarray) -> Iterator[tuple[str, Survey]]:
    """Yield the key and the survey of each formula in time. `bounds` is the box round the
    domain."""
    scalar, nowhere = case.scalar, bounds[:, :0]
    given: list[tuple[str, list | None, np.ndarray]] = [
        ("forcing.body_force", case.forcing.body_force, bounds),
        ("scalar.velocity", scalar.velocity if scalar else None, bounds),
        ("scalar.source", [scalar.source or 0.0] if scalar else None, bounds),
    ]
    for name, boundary in case.boundary.items():
        side = bounds if (flat := box_side(case, bounds, name)) is None else flat
        given.append((f"boundary.{name}.value", boundary.value, side))
        given.append((f"boundary.{name}.scalar", [boundary.scalar or 0.0], side))
    for table in rigid_tables(case):
        key = f"body '{table.name}'" if hasattr(table, "name") else "support"
        given.append((f"the force on {key}", table.force, nowhere))
        given.append((f"the moment on {key}", table.moment, nowhere))
    for index, obstacle in enumerate(case.obstacle):
        formulas = [value for value in motion_values(obstacle) if not names_a_history(value)]
        given += [(f"the motion of obstacle[{index}]", [each], nowhere) for each in formulas]
    for key, components, box in given:
        if components and (formula := Expression(components, key, box.shape[1])).depends_on_time:
            yield key, survey_of(formula, box, case)


def timeline_of(case: Case, bounds: np.ndarray) -> Timeline:
    return Timeline.joined(survey.timeline for _, survey in surveys(case, bounds))


def with_averages(
    problem: Problem,
    case: Case,
    bounds: np.ndarray,
    size: float,
    side: BoundsOf | None = None,
    liquid: np.ndarray | None = None,
) -> Problem:
    """Replace each formula that cells of this `size`, or a fixed step, would not resolve by its
    averages. `side` locates the boundaries of a domain that is no box. The initial velocity is
    averaged within the box round the `liquid`, so that still air beside it does not slow it."""

    def in_volume(field: Field | None, box: np.ndarray = bounds) -> Field | None:
        return averaged(field, case, box, size)

    def on_side(field: Field | None, name: str) -> Field | None:
        box = box_side(case, bounds, name)
        box = side(name) if box is None and side and field else box
        if box is None or np.ptp(box, axis=0).all():  # A lattice cannot follow a curved boundary.
            return averaged(field, case, bounds, None)
        return averaged(field, case, box, size)

    initial = problem.initial
    return replace(
        problem,
        conditions={
            name: replace(c, velocity=on_side(c.velocity, name), scalar=on_side(c.scalar, name))
            for name, c in problem.conditions.items()
        },
        frame=replace(problem.frame, body_force=in_volume(problem.frame.body_force)),
        initial=replace(
            initial,
            velocity=in_volume(initial.velocity, bounds if liquid is None else liquid),
            elevation=in_volume(initial.elevation, bounds[:, :-1]),
            pressure=in_volume(initial.pressure),
        ),
        bodies=tuple(_with_mean_load(body, case) for body in problem.bodies),
        support=problem.support and _with_mean_load(problem.support, case),
    )


def averaged(
    field: Field | None,
    case: Case,
    bounds: np.ndarray,
    size: float | None,
    mean_of: Callable[[Survey], Mean] | None = None,
) -> Field | None:
    """Return the field, or its averages where cells of this `size` or a fixed step need them. By
    default those in space are taken on a lattice."""
    if not isinstance(field, Expression):
        return field
    survey = survey_of(field, bounds, case)
    result: Field = field
    if size and survey.finest < size:
        means = mean_of(survey) if mean_of else _on_lattice(survey, size)
        result = means if means.is_needed else field
    step = None if case.time.steady else case.time.step
    if step and not survey.timeline.is_resolved_by(step):
        return StepMean(result, survey.timeline, step)
    return result


def _on_lattice(survey: Survey, size: float) -> Mean:
    extent = np.ptp(survey.bounds, axis=0)
    coarsest = (extent[extent > 0].prod() / _MOST_CELLS) ** (1 / np.count_nonzero(extent))
    return LatticeMean(survey, element_count(extent, max(size, coarsest)) * (extent > 0))


def _with_mean_load(body: Body, case: Case) -> Body:
    return replace(body, load=averaged(body.load, case, np.zeros((2, 0)), None))


def _end(case: Case) -> float:
    if case.time.steady:
        return 0.0
    return max(case.time.end or 0.0, _FEWEST_STEPS * (case.time.step or 0.0))
