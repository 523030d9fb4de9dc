"""Why the elastic gate bends less than Khayyer's: each suspect in turn.

Each run changes one thing in the demo, and none is fitted. A clamp that gives way is a longer beam.
How much longer comes from the strip as a solid in plane strain, between jaws that it is bonded to
or slides in. The load at the thin edge is tried by a finer spacing, and by `cip`.
"""

from collections.abc import Iterator
from typing import Any

from mpi4py import MPI

import dolfinx
import dolfinx.fem.petsc
import numpy as np
import ufl

from ... import forms
from ..bench import Bench, Check
from .fsi_gate import KHAYYER

_LENGTH, _THICKNESS, _POISSON, _JAWS = 0.079, 0.005, 0.4, 0.02
_BY_CIP = {
    "method": {"name": "cip", "resolution": _THICKNESS / 6},
    "domain.size": [0.25, 0.16],
    "boundary": {"top": {"type": "outflow"}, "right": {"type": "outflow"}},
}


def verify(bench: Bench) -> Iterator[Check]:
    bonded, smooth = _added_length(is_bonded=True), _added_length(is_bonded=False)
    yield Check("bonded jaws add to the length", 1000 * bonded, unit="mm")
    yield Check("smooth jaws add to the length", 1000 * smooth, unit="mm")
    variants: dict[str, dict[str, Any]] = {
        "as given": {},
        "by cip": _BY_CIP,
        "at 1 mm": {"method.resolution": 0.001},
        "bonded jaws": _raised(bonded),
        "smooth jaws": _raised(smooth),
        "plane stress": {"beam.plate": False},
        "smooth jaws and plane stress": _raised(smooth) | {"beam.plate": False},
        "a gap of 2.5 mm": _raised(0.0025) | {"beam.end": [0.1025, 0.0025]},
    }
    probes = [{"name": "tip", "kind": "displacement", "on": "gate"}]
    peaks, shared = {}, {"time.end": 0.13, "probe": probes}
    for label, changes in variants.items():
        series = bench.run(label.replace(" ", "-"), "elastic_gate", shared | changes).series
        peaks[label] = np.array([series[f"tip_{axis}"].max() for axis in KHAYYER])
        for (axis, his), peak in zip(KHAYYER.items(), peaks[label], strict=True):
            yield Check(f"{label}: {axis}, from Khayyer's", 100 * (peak / his - 1), unit="%")
    apart = 100 * np.abs(peaks["by cip"] / peaks["at 1 mm"] - 1).max()
    yield Check("cip and sph differ by", apart, high=10, unit="%")


def _raised(by: float) -> dict[str, Any]:
    top = _LENGTH + by
    return {"beam.start": [0.1025, top], "obstacle.block": [[0.1, top], [0.11, 0.16]]}


def _added_length(is_bonded: bool) -> float:
    """Return the extra length that gives a beam the strip's deflection under an even load. E is
    1."""
    corners, shear = [[-_JAWS, 0], [_LENGTH, _THICKNESS]], 1 / (2 + 2 * _POISSON)
    mesh = dolfinx.mesh.create_rectangle(
        MPI.COMM_SELF, np.array(corners), [396, 20], dolfinx.mesh.CellType.quadrilateral
    )
    space = dolfinx.fem.functionspace(mesh, ("P", 2, (2,)))
    held, moved = [], dolfinx.fem.Function(space)
    for axis, reach in enumerate((1e-9 - _JAWS * (not is_bonded), 1e-9)):
        facets = dolfinx.mesh.locate_entities_boundary(mesh, 1, lambda x, to=reach: x[0] < to)
        nodes = dolfinx.fem.locate_dofs_topological(space.sub(axis), 1, facets)
        held.append(dolfinx.fem.dirichletbc(0.0, nodes, space.sub(axis)))
    energy = forms.st_venant_kirchhoff(moved, shear, 2 * shear * _POISSON / (1 - 2 * _POISSON))
    stiffness = ufl.derivative(ufl.derivative(energy * ufl.dx, moved), moved)
    is_free = ufl.conditional(ufl.SpatialCoordinate(mesh)[0] > 0, 1.0, 0.0)
    load = is_free / _THICKNESS * ufl.TestFunction(space)[1] * ufl.dx
    options = {"ksp_type": "preonly", "pc_type": "lu"}
    dolfinx.fem.petsc.LinearProblem(
        stiffness,
        load,
        u=(found := moved.copy()),
        bcs=held,
        petsc_options=options,
        petsc_options_prefix="jaws_",
    ).solve()
    bending = _THICKNESS**3 / 12 / (1 - _POISSON**2)
    of_beam = _LENGTH**4 / (8 * bending) + _LENGTH**2 / (2 * 5 / 6 * shear * _THICKNESS)
    return _LENGTH * ((found.x.array[1::2].max() / of_beam) ** 0.25 - 1)
