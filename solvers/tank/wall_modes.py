"""The lowest modes of a wall, under any mass."""

from collections.abc import Callable
from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.eigen import Pencil
from ...core.linear import sparse_matrix
from ..structures.shell.girth import Family
from ..structures.shell.shell import Shell

# The modes kept for each harmonic, or for a box by dimension, and the static correction vectors for
# each axis of shaking. Twice as many change peak loads by about 0.1 % or less.
_MODES_A_HARMONIC, _MODES_OF_A_BOX, _CORRECTIONS = 6, {2: 12, 3: 40}, 8
# A load on a family under this fraction of the whole is round-off, or the mesh's asymmetry.
_LEAST_LOAD = 1e-3


class WallModes(NamedTuple):
    """The wall's modes: rows of the shell's unknowns, of unit mass. `harmonics` are −1 in a box."""

    omega: np.ndarray
    shapes: np.ndarray
    is_natural: np.ndarray
    harmonics: np.ndarray


def wall_modes(
    comm: MPI.Comm, shell: Shell, mass: Callable[[np.ndarray], np.ndarray], loads: np.ndarray
) -> WallModes:
    """Return the modes, with a static correction for each row of `loads`. `mass` multiplies the
    shell's unknowns, and may be collective."""
    found = [_of_family(comm, shell, family, mass, loads) for family in shell.girth.families]
    return WallModes(*map(np.concatenate, zip(*found, strict=True)))


def _of_family(
    comm: MPI.Comm,
    shell: Shell,
    family: Family,
    mass: Callable[[np.ndarray], np.ndarray],
    loads: np.ndarray,
) -> WallModes:
    span = shell.unknowns_of(family)
    rows = np.array_split(np.arange(span.start, span.stop), comm.size)[comm.rank]

    def whole(parts: np.ndarray) -> np.ndarray:
        unknowns = np.zeros((*parts.shape[:-1], shell.size))
        unknowns[..., span] = np.concatenate(comm.allgather(parts), axis=-1)
        return unknowns

    stiffness = sparse_matrix(comm, shell.stiffness[rows][:, span], len(rows))
    pencil = Pencil(stiffness, lambda part: mass(whole(part))[rows], "wall_")
    felt = np.linalg.norm(loads[:, span], axis=1) > _LEAST_LOAD * np.linalg.norm(loads, axis=1)
    felt &= (family.harmonic or 0) < 2
    shapes = [pencil.deflection(load[rows]) for load in loads[felt]]
    is_box = family.harmonic is None
    count = _MODES_OF_A_BOX[shell.outline.dim] if is_box else _MODES_A_HARMONIC
    values, vectors, is_natural = pencil.modes(count, rows, shapes, _CORRECTIONS)
    harmonics = np.full(len(values), -1 if is_box else family.harmonic)
    return WallModes(np.sqrt(values), whole(vectors), is_natural, harmonics)
