"""The state at time zero: a velocity free of divergence, and the pressure that belongs to it."""

import numpy as np

from ...core.collective import largest
from ...core.errors import InputError
from ..fem.space import LagrangeSpace
from ..physics.problem import Problem
from ..structures.fixed_point import QuasiNewton, Sweep, iterate
from ..structures.newmark import BACKWARD_EULER
from .history import History, Stage
from .step_size import StepSize
from .system import CoupledSystem
from .walls import Walls

# A trial step of the start is the first step divided by this, so the flow hardly changes in one.
_TRIAL_STEPS = 200
# The shortest trial step, as a fraction of the automatic step. In a shorter one, round-off would
# swamp the pressure.
_LEAST_TRIAL_STEP = 1e-4
# A usual step tolerates the divergence that a few projections leave. A short one magnifies it.
_PROJECTIONS, _PROJECTIONS_IF_SHORT = 6, 100
# A steady stream has no acceleration to judge by. It is given one that would change it in this many
# automatic steps.
_STEPS_TO_CHANGE = 100
# The projection's remaining change, as a fraction of the flow's own. Under the first value, over a
# trial step, it has converged. Above the second, over the first step, it causes a jolt.
_SETTLED, _JOLT = 1e-3, 0.1
# The projection is nearly linear, so old changes stay true and the accelerator keeps many.
_DEPTH = 40
# A flow that the projection changes by this fraction of its speed is relaxed, in this many steps.
_DIVERTED, _RELAXATIONS = 0.05, 8


def given_state(
    space: LagrangeSpace, problem: Problem, walls: Walls, system: CoupledSystem
) -> History:
    """Return the unknowns of the problem's initial condition."""
    layout, initial = system.layout, problem.initial
    value = layout.zeros()
    if initial.velocity:
        layout.velocity(value)[:] = space.sampler(initial.velocity)(0.0)
    if initial.elevation:
        if not system.surface:
            raise InputError("initial.elevation needs a free surface. Set liquid.depth")
        rise = space.sampler(initial.elevation, walls.surface)(0.0)[:, 0]
        layout.rise(value)[:] = rise * system.surface.controls
    fixed = walls.imposed.fixed
    layout.velocity(value)[fixed] = walls.imposed.at(0.0)[fixed]
    for column, field in zip(layout.carried(value).T, system.carried.values(), strict=True):
        column[:] = np.where(field.imposed.fixed, field.imposed.at(0.0), field.initial[:, None])[
            :, 0
        ]
    displacements = np.zeros(layout.structures)
    if system.bodies.each:
        layout.body(value)[:], displacements = map(
            system.bodies.given, ("velocity", "displacement")
        )
    if system.wall:
        weight = problem.liquid.density * problem.frame.gravity
        displacements[0] = system.wall.balanced(weight * layout.rise(value))
    if interface := system.interface:
        displacements[0] = interface.structure.first

        def place(displacement: np.ndarray) -> None:
            system.enter(Stage(0.0, 1.0, 0.0, layout.zeros(), displacement[None]), layout.zeros())

        if interface.structure.must_settle:
            displacements[0] = interface.settled(place, problem.frame.gravity)
    system.impose_bodies(value, displacements)
    return History(layout, value, displacements)


def make_consistent(history: History, system: CoupledSystem, size: StepSize, step: float) -> bool:
    """Prepare for a first `step`. Return whether enough divergence remains to jolt it.

    The stabilised projection leaves a fraction of the given velocity's divergence, which the first
    steps would turn into a pressure proportional to 1/Δt. So it is repeated. Structures keep their
    given velocities, and the flow goes round them.
    """
    comm = size.comm
    short = max(step / _TRIAL_STEPS, min(step, _LEAST_TRIAL_STEP * size.usual))
    is_velocity = system.speeds_of_unknowns()
    speed, is_short = largest(comm, history.value * is_velocity), size.tightening(step) < 1
    rate, remainder, acceleration = history.rate, 0.0, 0.0

    def project(given: np.ndarray, _: int) -> Sweep:
        nonlocal rate, remainder, acceleration
        value, rate = _projected(given, history, system, size, short, (0.0, short))
        change = (value - given) * is_velocity
        acceleration = largest(comm, rate * is_velocity) + speed / (_STEPS_TO_CHANGE * size.usual)
        remainder = largest(comm, change) if speed else 0.0
        return Sweep(value, change, remainder <= _SETTLED * short * acceleration)

    most = _PROJECTIONS_IF_SHORT if is_short else _PROJECTIONS
    value = iterate(project, history.value, QuasiNewton(comm, _DEPTH), most).result
    if speed and largest(comm, (value - history.value) * is_velocity) > _DIVERTED * speed:
        value, rate = _relaxed(value, history, system, size, step)
        if is_short:
            value = iterate(project, value, QuasiNewton(comm, _DEPTH), most).result
    is_jolted = is_short and remainder > _JOLT * step * acceleration
    history.restart(value, rate)
    history.step = step
    return is_jolted


def _relaxed(
    value: np.ndarray, history: History, system: CoupledSystem, size: StepSize, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the state and its rate once the transients of a large projection have died.

    The weak walls and the stabilisation take a few usual steps to settle to a flow that has been
    diverted, and their loads are false meanwhile. So projections are made with such steps, at the
    forcing of time zero, and then with ever shorter ones down to the run's own.
    """
    length, rate = max(size.usual, step), history.rate
    lengths = [length] * _RELAXATIONS
    while length > step:
        length = max(length / 2, step)
        lengths += [length] * (_RELAXATIONS if length == step else _RELAXATIONS // 2)
    for length in lengths:
        value, rate = _projected(value, history, system, size, length, (-length, -length))
    return value, rate


def _projected(
    given: np.ndarray,
    history: History,
    system: CoupledSystem,
    size: StepSize,
    length: float,
    starts: tuple[float, float],
) -> tuple[np.ndarray, np.ndarray]:
    """Return the state and its rate at time zero. A step of this `length` makes the velocity
    divergence-free, and a second gives the pressure and the accelerations that belong to it. The
    two begin at the times `starts`."""
    layout = system.layout

    def stepped(value: np.ndarray, time: float) -> np.ndarray:
        trial = History(layout, value, history.displacement)
        trial.time = time
        stage = trial.next_stage(BACKWARD_EULER, length)
        guess = value.copy()
        system.impose_values(guess, trial, BACKWARD_EULER.alpha_f, length)
        return system.solve(stage, guess, size.tightening(length))

    first = stepped(given, starts[0])
    kept = slice(None), slice(layout.dim + 1, None)  # The rise and the carried fields.
    layout.rows(first)[kept] = layout.rows(given)[kept]
    second = stepped(first, starts[1])
    value, rate = 2 * first - second, (second - first) / length
    layout.rows(value)[kept], layout.body(value)[:] = (
        layout.rows(given)[kept],
        layout.body(history.value),
    )
    system.impose_bodies(value, history.displacement)
    layout.pressure(value)[:], layout.pressure(rate)[:] = layout.pressure(second), 0.0
    return value, rate
