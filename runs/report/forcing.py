"""The report's plots of what drives a run: shaking, turning, waves and moving solids."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ...cases.building.curves import curve_of
from ...cases.building.shakes import build_shake
from ...cases.building.solids import arrangement_of
from ...cases.building.waves import build_sea
from ...cases.reading.tables.units import STANDARD_GRAVITY
from ...cases.schema.case import Case
from ...core.errors import InputError
from ...solvers.physics.shaking import Recorded
from . import html
from .charts import Chart, Line, history
from .units import Unit, unit_for

# Extra samples, since the times of the series may be too few to show the forcing.
_SAMPLES, _SAMPLES_OF_A_SOLID = 4001, 401


def forcing_plots(case: Case, times: np.ndarray) -> Iterator[html.Part]:
    """Plot the forcing over the `times` of the series."""
    kinds: list[Callable[[Case, np.ndarray], Iterator[Chart]]] = [_shakes, _turns, _waves, _solids]
    for plots in kinds:
        try:
            yield from plots(case, np.linspace(0, times[-1], _SAMPLES))
        except (InputError, OSError):
            yield html.paragraph("Some forcing is not plotted: a file that it needs is gone.")


def _plot(title: str, quantity: str, unit: Unit, times: np.ndarray, values: np.ndarray) -> Chart:
    line = Line(title, times, values / unit.size, colour="#b4530a")
    return history(f"Forcing: {title}", unit.label(quantity), [line])


def _shakes(case: Case, times: np.ndarray) -> Iterator[Chart]:
    for shake in case.forcing.shake:
        motion, own = build_shake(shake, 0, None), times
        if isinstance(motion, Recorded):  # A record's peaks lie at its own sample times.
            own = np.union1d(times, motion.times[(motion.times >= 0) & (motion.times <= times[-1])])
        file = shake.record or shake.history
        title = f"shaking along {shake.axis}" + (f", {Path(file).name}" if file else "")
        yield _plot(title, "acceleration", Unit("g", STANDARD_GRAVITY), own, motion.samples_at(own))


def _turns(case: Case, times: np.ndarray) -> Iterator[Chart]:
    for turn in case.forcing.turn:
        angles, axis = curve_of(turn, "angle")(times)[0], f" about {turn.axis}" * bool(turn.axis)
        yield _plot(f"turning{axis}", "angle", unit_for("rad", angles), times, angles)
    for slider in case.support.slider if case.support else ():
        moved = curve_of(slider, "length")(times)[0]
        yield _plot("the sliding mass", "displacement", unit_for("m", moved), times, moved)


def _waves(case: Case, times: np.ndarray) -> Iterator[Chart]:
    if case.waves:
        sea = build_sea(case)
        rises = np.concatenate([sea.elevation(0.0, some) for some in np.array_split(times, 20)])
        yield _plot(
            "the undisturbed waves at x = 0", "elevation", unit_for("m", rises), times, rises
        )


def _solids(case: Case, times: np.ndarray) -> Iterator[Chart]:
    """Return the path of each driven solid's centre, and its rotation."""
    times = np.linspace(0, times[-1], _SAMPLES_OF_A_SOLID)
    solids = arrangement_of(case).solids if case.obstacle else ()
    for solid in {solid.key: solid for solid in solids if solid.is_made_to_move}.values():
        middle, poses = solid.shape.bounds.mean(axis=0), [solid.pose(time) for time in times]
        moved = np.array([pose.placed(middle) - middle for pose in poses])
        turns = np.tile(np.eye(3), (len(times), 1, 1))
        turns[:, : len(middle), : len(middle)] = [pose.turn for pose in poses]
        angles = np.unwrap(Rotation.from_matrix(turns).as_rotvec(), axis=0)
        for quantity, si, values in (("displacement", "m", moved), ("rotation", "rad", angles)):
            for axis, along in zip("xyz", values.T, strict=False):
                if np.ptp(along) > 1e-9 * np.ptp(values):
                    title = f"{solid.name}, {'about' if si == 'rad' else 'along'} {axis}"
                    yield _plot(title, quantity, unit_for(si, along), times, along)
