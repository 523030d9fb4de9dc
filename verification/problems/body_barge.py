"""A free barge in small head waves, in 3D.

The reference is linear diffraction theory, by Capytaine 3.0 (Ancellin and Dias 2019). It is run
again where it is installed. The barge heaves and pitches by itself in under 0.9 s.
"""

import importlib.util
from collections.abc import Iterator

import numpy as np

from ... import cases
from ..bench import Bench, Check, close_to
from ..floating import PROBES, first_harmonic
from ..linear_theory import DENSITY, GRAVITY

_SIZES, _DEPTH, _PERIOD, _HEIGHT = np.array([0.6, 0.36, 0.16]), 0.5, 1.2, 0.03
# Surge, heave and pitch (rad) for a wave of unit amplitude, on panels of 12.5 mm.
_CAPYTAINE = np.array([0.8000, 1.0292, 3.4819])
_MOTIONS = {"surge": "moved_x", "heave": "moved_z", "pitch": "turned_y"}


def by_capytaine(panel: float = 0.0125) -> np.ndarray:
    """Compute the response by Capytaine. The barge floats half submerged, with its centre at the
    origin."""
    import capytaine

    (length, _, height), omega = _SIZES, 2 * np.pi / _PERIOD
    counts = tuple(2 * np.ceil(_SIZES / panel / 2).astype(int))
    mesh = capytaine.mesh_parallelepiped(size=tuple(_SIZES), resolution=counts)
    freedoms = capytaine.rigid_body_dofs(rotation_center=(0, 0, 0))
    body = capytaine.FloatingBody(mesh=mesh, dofs=freedoms).immersed_part()
    names, solver = [name.capitalize() for name in _MOTIONS], capytaine.BEMSolver()
    sea = {"body": body, "omega": omega, "water_depth": _DEPTH, "rho": DENSITY, "g": GRAVITY}
    radiated = [
        solver.solve(capytaine.RadiationProblem(radiating_dof=n, **sea)).forces for n in names
    ]
    diffraction = capytaine.DiffractionProblem(**sea)
    incident = capytaine.bem.airy_waves.froude_krylov_force(diffraction)
    scattered, mass = solver.solve(diffraction).forces, DENSITY * _SIZES.prod() / 2
    masses = mass * np.array([1, 1, (length**2 + height**2) / 12])
    stiffness = mass * GRAVITY * np.array([0, 2 / height, length**2 / (6 * height) - height / 4])
    impedance = np.diag(stiffness - omega**2 * masses) - [[r[n] for r in radiated] for n in names]
    return np.abs(np.linalg.solve(impedance, [incident[n] + scattered[n] for n in names]))


def motions(bench: Bench, resolution: float, periods: int = 5) -> Iterator[Check]:
    corner = np.array([0.7, 0.0, _DEPTH]) - _SIZES / 2
    tables = {
        "method": {"name": "cip", "resolution": resolution},
        "domain": {"size": [1.4, 0.6, 0.65]},
        "liquid": {"depth": _DEPTH},
        "waves": {"height": _HEIGHT, "period": _PERIOD},
        "boundary": {"front": {"type": "symmetry"}}
        | {n: {"type": "absorbing"} for n in ("right", "back")},
        "body": [{"block": [corner, corner + _SIZES], "density": DENSITY / 2}],
        "time": {"end": 1.0},
        "output": {"fields_every": 5.0},
        "probe": PROBES,
    }
    end = cases.build_sea(bench.case(tables)).ramp + periods * _PERIOD
    series = bench.run("cip", tables, {"time.end": float(end)}).series
    lines = [(name, series["time"], series[column], "-") for name, column in _MOTIONS.items()]
    bench.plot("The barge by cip", "time (s)", "m or rad", lines)
    for (name, column), exact in zip(_MOTIONS.items(), _CAPYTAINE, strict=True):
        answer = abs(first_harmonic(series, column, _PERIOD, 3)) / (_HEIGHT / 2)
        yield close_to(f"cip: {name} over the wave's amplitude", answer, exact, 10)


def verify(bench: Bench) -> Iterator[Check]:
    if importlib.util.find_spec("capytaine"):
        difference = np.abs(by_capytaine(0.025) / _CAPYTAINE - 1).max()
        yield Check(
            "Capytaine here, on a quarter of the panels, differs by", 100 * difference, unit="%"
        )
    yield from motions(bench, 0.022)
