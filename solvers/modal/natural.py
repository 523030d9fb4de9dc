"""A tank's natural modes, with the masses and heights of its spring-and-mass model."""

from typing import NamedTuple

import numpy as np

from ...core.eigen import REPEATED
from ..probes.kinds import Kind, LoadPart, Probe
from ..tank.potential import load_about
from ..tank.wet_wall import WetWall
from .mode import Mode, ModeKind
from .model import ModalTank
from .readings import load_map

# Shaking drives a mode with more than this fraction of the mass. Mesh error alone gives less.
_LEAST_MASS = 2e-5
# A cylinder's patch has four corners, which split the frequencies of cos 2θ and sin 2θ by less.
_TWINS = 1e-3


class Found(NamedTuple):
    """A `mode`, with its amplitudes of sloshing or else the shell's unknowns."""

    mode: Mode
    shape: np.ndarray


class _Candidates(NamedTuple):
    """The candidate modes, with a row for each in every array. `loads` holds its force, its moment
    with the floor's share, and any without."""

    kind: ModeKind
    omega: np.ndarray
    participation: np.ndarray
    loads: list[np.ndarray]
    shapes: np.ndarray
    harmonics: np.ndarray


def natural_modes(tank: ModalTank, sides: list[str], is_round: bool, count: int) -> list[Found]:
    """Return the `count` longest modes of each kind that each axis drives, and as many that none
    does. `sides` names the upright walls."""
    space, wall = tank.space, tank.wall
    foot = (*space.bounds.mean(axis=0)[:-1], space.bounds[0, -1])
    probes = [Probe("", Kind.FORCE, on=("walls",))]
    probes += [Probe("", Kind.MOMENT, foot, on) for on in (("walls",), tuple(sides)) if on]
    found = _impulsive(tank, [tank.units.force.T @ load_map(tank, probe) for probe in probes])

    units, still = np.eye(len(tank.omega)), np.zeros((len(tank.omega), space.dim))
    sources = np.hstack(tank.sources(units, 0 * units, still))
    sources[:, 0] = 0.0
    loads = [
        sources @ load_map(tank, Probe("", p.kind, p.at, p.on, LoadPart.TOTAL)) for p in probes
    ]
    kinds: list[tuple[ModeKind, np.ndarray, np.ndarray, np.ndarray]]
    kinds = [("sloshing", ~tank.is_of_wall, tank.waves, np.full(len(units), -1))]
    if wall:
        harmonics = wall.modes.harmonics[np.abs(tank.bending).argmax(axis=1)]
        kinds.append(("wall", tank.is_of_wall, tank.bending @ wall.modes.shapes, harmonics))
    for kind, is_of_kind, shapes, harmonics in kinds:
        rows = is_of_kind & tank.is_natural
        arrays = tank.omega[rows], tank.participation[rows], [each[rows] for each in loads]
        candidates = _Candidates(kind, *arrays, shapes[rows], harmonics[rows])
        found += _chosen(candidates, tank.liquid_mass, is_round, count)
    return found + (_chosen(_empty(wall, probes), wall.mass, is_round, count) if wall else [])


def _impulsive(tank: ModalTank, loads: list[np.ndarray]) -> list[Found]:
    masses = loads[0].diagonal()[:-1]
    are_alike = len(masses) == 2 and np.ptp(masses) < REPEATED * masses[0]
    groups = ["xy"] if are_alike else "xy"[: len(masses)]
    modes = [
        Mode("impulsive", None, tuple(axes), masses[a], *_heights([each[a] for each in loads], a))
        for a, axes in enumerate(groups)
    ]
    return [Found(mode, np.zeros(0)) for mode in modes]


def _empty(wall: WetWall, probes: list[Probe]) -> _Candidates:
    modes = wall.empty_modes()
    rows = np.flatnonzero(modes.is_natural)[modes.omega[modes.is_natural].argsort()]
    inertia = modes.shapes[rows] @ wall.inertia.T
    loads = [load_about(probe, inertia) for probe in probes]
    return _Candidates(
        "empty wall", modes.omega[rows], loads[0], loads, modes.shapes[rows], modes.harmonics[rows]
    )


def _chosen(modes: _Candidates, whole_mass: float, is_round: bool, count: int) -> list[Found]:
    """Choose among `modes` in order of frequency. Repeated frequencies count as one mode."""
    found, tally = [], dict.fromkeys(["", *"xyz"], 0)
    ends, undriven = np.flatnonzero(np.diff(modes.omega) > REPEATED * modes.omega[1:]) + 1, 0.0
    for rows in np.split(np.arange(len(modes.omega)), ends) if len(modes.omega) else []:
        harmonic = int(modes.harmonics[rows[0]])
        masses = np.square(modes.participation[rows]).sum(axis=0) * (harmonic < 2)
        axes = np.argsort(-(masses / whole_mass).round(6), kind="stable")
        axes = axes[masses[axes] > _LEAST_MASS * whole_mass]
        along = tuple("xyz"[axis] for axis in axes)
        mix, mass, height, with_floor = np.eye(len(rows))[0], 0.0, None, None
        if along:
            # For a repeated mode, take the combination that this axis drives.
            mass = float(masses[axes[0]])
            mix = modes.participation[rows, axes[0]] / np.sqrt(mass)
            height, with_floor = _heights([mix @ each[rows] for each in modes.loads], axes[0])
        else:
            is_twin = is_round and modes.omega[rows[0]] < (1 + _TWINS) * undriven
            undriven = modes.omega[rows[0]]
            if is_twin:
                continue
        if modes.kind == "empty wall" and along[:1] == ("xyz"[len(masses) - 1],):
            continue  # An empty wall's cluster at the ring frequency, and carry no load.
        if min(tally[axis] for axis in along or [""]) < count:
            period = float(2 * np.pi / modes.omega[rows[0]])
            waves = harmonic if harmonic >= 0 else None
            mode = Mode(modes.kind, period, along, mass, height, with_floor, waves)
            found.append(Found(mode, mix @ modes.shapes[rows]))
        for axis in along or [""]:
            tally[axis] += 1
    return found


def _heights(loads: list[np.ndarray], axis: int) -> list:
    """Return the effective heights without and with the floor's share, from a force and its
    moments."""
    force, *moments = loads
    if axis == len(force) - 1:
        return [None, None]
    # A force along x turns the tank about y, and one along y about −x. In 2D it is clockwise.
    turning = [-m[0] if len(m) == 1 or axis else m[1] for m in moments]
    with_floor, *without = (float(moment / force[axis]) for moment in turning)
    return [without[0] if without else None, with_floor]
