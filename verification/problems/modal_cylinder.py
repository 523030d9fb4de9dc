"""The masses, heights and period of rigid cylinders, at the default resolution.

The reference is potential theory: the table rigid_cylinder.csv if it is at hand, and otherwise
Veletsos' series, which it tabulates.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ... import runs
from ...cases.methods import modal
from ...solvers.fem.hooks import Hooks
from ...solvers.modal.readings import load_map
from ...solvers.probes.kinds import Kind, LoadPart, Probe
from ..bench import Bench, Check, outside_file
from ..linear_theory import cylinder_masses
from ..signals import order
from ..tanks import cylinder_tank

QUICK = True
_RADIUS = 2.7


def references(slenderness: float) -> dict[str, float]:
    if path := outside_file("tanks/rigid_cylinder.csv"):
        rows = np.genfromtxt(path, delimiter=",", names=True)
        if (is_row := rows["H_over_R"] == slenderness).any():
            return {name: rows[name][is_row][0] for name in (rows.dtype.names or ())[1:]}
    return cylinder_masses(slenderness)


def computed(bench: Bench, slenderness: float, resolution: float | None) -> dict[str, float]:
    depth = slenderness * _RADIUS
    changes = {"method": {"name": "modal", "resolution": resolution}}
    case = bench.case(cylinder_tank(_RADIUS, depth, 1.0, 1.0), changes)
    found = runs.find_modes(case, count=1)
    (impulsive, first), mass = found.modes[:2], found.liquid_mass
    # All the sloshing together is what a steady push moves, which the static correction completes.
    tank, push = modal.tank_of(case, bench.comm, Hooks(), 1), np.array([[1.0, 0.0, 0.0]])
    tilt = push @ tank.participation.T / tank.omega**2
    sources = np.hstack(tank.sources(tilt, 0 * tilt, push))[0]
    force, moment, primed = (
        sources
        @ load_map(tank, Probe("", kind, (0.0, 0.0, 0.0), (on,), LoadPart.CONVECTIVE))[:, axis]
        for kind, on, axis in (
            (Kind.FORCE, "walls", 0),
            (Kind.MOMENT, "wall", 1),
            (Kind.MOMENT, "walls", 1),
        )
    )
    heights = {
        "hi_H": impulsive.height,
        "hi_prime_H": impulsive.height_with_floor,
        "hc1_H": first.height,
        "hc1_prime_H": first.height_with_floor,
        "hc_all_H": moment / force,
        "hc_all_prime_H": primed / force,
    }
    masses = {"mi_m": impulsive.mass, "mc1_m": first.mass, "mc_all_m": force}
    return (
        {"Cc_s_per_sqrt_m": (first.period or 0.0) / np.sqrt(_RADIUS)}
        | {name: value / mass for name, value in masses.items()}
        | {name: (value or 0.0) / depth for name, value in heights.items()}
    )


def checks(bench: Bench, slendernesses: Sequence[float]) -> Iterator[Check]:
    groups = {"period": "C", "masses": "m", "heights": "h"}
    misses: dict[str, list[float]] = {group: [] for group in groups}
    for slenderness in slendernesses:
        ours, theirs = computed(bench, slenderness, None), references(slenderness)
        for group, initial in groups.items():
            errors = (abs(ours[name] / theirs[name] - 1) for name in theirs if name[0] == initial)
            misses[group].append(100 * max(errors))
    lines = [(group, slendernesses, values, "o-") for group, values in misses.items()]
    bench.plot("The worst error of each kind", "H/R", "error (%)", lines)
    for group, values in misses.items():
        name = f"H/R = {slendernesses[0]:g} to {slendernesses[-1]:g}: worst error of the {group}"
        yield Check(name, max(values), high=0.5, unit="%")


def period_order(bench: Bench) -> Check:
    exact = cylinder_masses(0.5)["Cc_s_per_sqrt_m"]
    sizes = (np.pi / 2 * _RADIUS / count for count in (6, 12))
    errors = [abs(computed(bench, 0.5, size)["Cc_s_per_sqrt_m"] / exact - 1) for size in sizes]
    return Check("order of the period with quadratic splines", order(errors), low=2.5)


def verify(bench: Bench) -> Iterator[Check]:
    yield from checks(bench, (0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 2.5, 3.0))
    yield period_order(bench)
