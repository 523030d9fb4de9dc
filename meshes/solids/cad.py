"""Exact shapes by Gmsh's OpenCASCADE: those of STEP and IGES files, and the ground under a
spline."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ..gmsh_process import run_gmsh

CAD_KINDS = ("step", "stp", "iges", "igs")


class Exact(NamedTuple):
    """A shape in OpenCASCADE's BREP format. It is turned by the rotation vector `turn`, then
    scaled, and then offset."""

    brep: bytes
    turn: np.ndarray
    scale: float
    offset: np.ndarray


def tessellated(raw: bytes, kind: str) -> tuple[np.ndarray, bytes, float]:
    """Return the triangles of a CAD file's surface in metres, its BREP, and its solids' volume."""
    is_step = kind in ("step", "stp")
    if is_step and b"END-ISO-10303-21" not in raw:
        raise InputError("it is cut short, or is no STEP file: it has no line END-ISO-10303-21")
    with tempfile.TemporaryDirectory() as scratch:
        (source := Path(scratch, "part.step" if is_step else "part.iges")).write_bytes(raw)
        made = run_gmsh("tessellate", source, Path(scratch), {})
    return made["triangles"], made["brep"].tobytes(), float(made["volume"])


def ground_under(points: np.ndarray, knots: list[np.ndarray], depth: float) -> Exact:
    """Return the solid that reaches `depth` under a B-spline surface with this net of points."""
    with tempfile.TemporaryDirectory() as scratch:
        np.savez(source := Path(scratch, "net.npz"), points, *knots)
        made = run_gmsh("extrude", source, Path(scratch), {"depth": depth})
    return Exact(made["brep"].tobytes(), np.zeros(3), 1.0, np.zeros(3))
