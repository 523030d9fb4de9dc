"""A mesh of the liquid among solids, with its boundaries named after them."""

import tempfile
from dataclasses import replace
from pathlib import Path

from mpi4py import MPI

import dolfinx
import numpy as np

from ...core.errors import InputError
from ..domain import NamedMesh, with_groups
from ..files import MESHING, read_and_share, read_gmsh_file
from .bed import shore_of
from .columns import column_cells
from .script import Sizes, beds_of, liquid_script
from .solid import Arrangement
from .walls import CONTAINER, Patches, Walls

# Gmsh's least time limit, and the time added for each cube of the finest size in the tank.
_LEAST_SECONDS, _SECONDS_A_CELL = 120.0, 2e-3
_IN_COLUMNS = (
    "Gmsh cannot mesh this shore, so the water ends at a very low wall. That serves modal, but by "
    "ale a run ends as soon as the shoreline moves: use cip"
)


def mesh_liquid(
    comm: MPI.Comm, arrangement: Arrangement, level: float | None, sizes: Sizes, order: int
) -> NamedMesh:
    """Mesh the liquid up to the `level`, where its boundary is `top`, or else the whole tank."""

    cells = (np.ptp(arrangement.container.bounds, axis=0) / sizes.finest).prod()
    seconds = _LEAST_SECONDS + _SECONDS_A_CELL * cells

    def by_gmsh() -> tuple:
        with tempfile.TemporaryDirectory() as scratch:
            script = Path(scratch, "solids.geo")
            script.write_text(liquid_script(arrangement, level, sizes, Path(scratch)), "utf-8")
            try:
                return read_gmsh_file(script, order, sizes.finest * sizes.grading, seconds=seconds)
            except InputError as error:
                raise InputError(
                    f"{str(error).partition('. ')[0]}. Let solids overlap or stand clear, and not "
                    "just touch at a point or along a line; or use a finer method.resolution"
                ) from None

    def read() -> tuple:
        try:
            return by_gmsh()
        except InputError:
            if level is None or not (ground := shore_of(arrangement, level)):
                raise
        whole = column_cells(ground, level, *sizes, order)
        return whole, [_IN_COLUMNS], {"meshing": MESHING, "cells": whole.digest(), "sources": {}}

    domain = read_and_share(comm, "round the solids", read)
    names = _facet_names(domain, Walls(arrangement, sizes.finest), level)
    groups = {name: domain.exterior[names == name] for name in arrangement.names}
    # A side that solids hide, or a solid above the liquid, is still a boundary, with no facets.
    return replace(domain, boundaries=groups | with_groups(domain, groups).boundaries)


def _facet_names(domain: NamedMesh, walls: Walls, level: float | None) -> np.ndarray:
    """Name each facet by the surface on which all its nodes lie, or the earlier of two."""
    mesh, arrangement = domain.mesh, walls.arrangement
    dim, slack = arrangement.dim, arrangement.slack
    nodes = dolfinx.mesh.entities_to_geometry(mesh, dim - 1, domain.exterior)
    points = mesh.geometry.x[nodes, :dim]
    flat, middles = points.reshape(-1, dim), points.mean(axis=1)
    gaps = [np.abs(arrangement.container.distance(flat)[0])]
    gaps += [np.abs(solid.distance(flat, walls.size)[0]) for solid in walls.solids]
    misses = np.reshape(gaps, (len(gaps), *nodes.shape)).max(axis=2).clip(min=slack)
    # A flat facet has its middle on its surface too, which a facet across a corner has not.
    at_middle = [np.abs(arrangement.container.distance(middles)[0])]
    at_middle += [np.abs(solid.distance(middles, walls.size)[0]) for solid in walls.solids]
    owners = (misses + np.clip(at_middle, slack, None) / 100).argmin(axis=0) + CONTAINER
    names = walls.names_of(Patches(middles, -arrangement.container.distance(middles)[1], owners))
    for bed in beds_of(arrangement)[:1]:
        names = np.where(names == "bottom", bed.name, names)
    if level is None:
        return names
    return np.where(np.abs(points[..., -1] - level).max(axis=1) < slack, "top", names)
