"""Gmsh meshes and scripts, and XDMF meshes, read on one rank and distributed."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import ufl

from ..core.collective import on_root, together
from ..core.errors import InputError
from .domain import NamedMesh, exterior_facets, union, with_groups
from .gmsh_model import GmshModel, load_model
from .gmsh_process import SECONDS
from .liquid_cells import LiquidCells, liquid_cells
from .validity import flaws, size_warnings
from .xdmf_model import load_xdmf

MESHING = 2
"""The version of the rules that make a file a mesh. In version 1 a script is not scaled or
unfolded, every region is liquid, and a flaw is only warned of."""

type _Reading = tuple[LiquidCells, list[str], dict[str, Any]]
"""The whole mesh, warnings, and its origin."""


def read_gmsh(
    comm: MPI.Comm,
    path: str | Path,
    order: int = 2,
    resolution: float | None = None,
    straighten: bool = False,
    *,
    regions: Sequence[str] | None = None,
    meshing: int = MESHING,
    without: Sequence[str] = (),
) -> NamedMesh:
    """Read a .msh file, or mesh a .geo script. Folded cells and seams are refused.

    Args:
        comm: The ranks to share it among.
        path: The file.
        order: Of a script's cells.
        resolution: The largest element that a script may have (m).
        straighten: Keep only the corners of curved cells.
        regions: The physical groups of cells to keep, by name or number.
        meshing: 1 gives the mesh of a run that the first release stored.
        without: The groups of cells to leave out, if no regions are given.
    """
    keys = order, resolution, straighten, regions, meshing, without
    return read_and_share(comm, path, lambda: read_gmsh_file(Path(path), *keys))


def read_gmsh_file(
    path: Path,
    order: int,
    resolution: float | None,
    straighten: bool = False,
    regions: Sequence[str] | None = None,
    meshing: int = MESHING,
    without: Sequence[str] = (),
    seconds: float = SECONDS,
) -> _Reading:
    """Read a .geo script or a .msh file on one rank, within a limit of `seconds` for Gmsh."""
    model = load_model(path, order, resolution, meshing > 1, seconds)
    whole, notes = liquid_cells(model, regions, straighten, meshing > 1, without)
    notes += flaws(whole, are_refused=meshing > 1)
    notes += size_warnings(whole, resolution) if model.is_script and resolution else []
    numbering = hashlib.sha256(whole.cells.tobytes()).hexdigest()[:16]
    return whole, notes, {"meshing": meshing, "cells": numbering, "sources": model.sources}


def read_xdmf(
    comm: MPI.Comm,
    path: str | Path,
    facet_path: str | Path | None = None,
    *,
    straighten: bool = False,
    regions: Sequence[str] | None = None,
    without: Sequence[str] = (),
) -> NamedMesh:
    """Read an XDMF mesh, as DOLFINx or meshio writes it. Each value of its facet tags is a
    boundary, which goes by that number. Folded cells and seams are refused.

    Args:
        comm: The ranks to share it among.
        path: The file of the cells, and of any tags.
        facet_path: A second file, if that holds the facets' tags.
        straighten: Keep only the corners of curved cells.
        regions: The values of the cell tags to keep.
        without: Those to leave out, if no regions are given.
    """

    def read() -> _Reading:
        model = load_xdmf(Path(path), Path(facet_path) if facet_path else None)
        whole, notes = liquid_cells(model, regions, straighten, True, without)
        notes += flaws(whole, are_refused=True)
        return whole, notes, {"meshing": MESHING, "cells": whole.digest(), "sources": {}}

    return read_and_share(comm, path, read)


def read_regions(
    comm: MPI.Comm, path: str | Path, load: Callable[[], GmshModel], regions: Sequence[str]
) -> tuple[NamedMesh, np.ndarray]:
    """Return these regions as one mesh on every rank, and the index of each cell's region."""
    from scipy.spatial import KDTree

    def read() -> tuple[LiquidCells, np.ndarray]:
        try:
            model = load()
            whole, *parts = (
                liquid_cells(model, names, False, True)[0] for names in [regions, *zip(regions)]
            )
            flaws(whole, are_refused=True)
            if sum(len(part.cells) for part in parts) > len(whole.cells):
                raise InputError("two elastic solids share cells. Give each a region of its own")
        except (InputError, OSError) as error:
            raise InputError(
                f"cannot use the mesh {path}: {getattr(error, 'strerror', error)}"
            ) from None
        middles, *own = (part.points[part.cells].mean(axis=1) for part in (whole, *parts))
        numbers = np.repeat(range(len(own)), [*map(len, own)])
        return whole, numbers[KDTree(np.vstack(own)).query(middles)[1]]

    whole, numbers = on_root(comm, read)
    domain = _distribute(MPI.COMM_SELF, whole)
    return domain, numbers[domain.mesh.topology.original_cell_index]


def read_and_share(comm: MPI.Comm, path: str | Path, read: Callable[[], _Reading]) -> NamedMesh:
    whole = None
    origin: dict[str, Any] = {}
    notes: list[str] = []
    with together(comm):
        if comm.rank == 0:
            try:
                whole, notes, origin = read()
                if len(whole.cells) < comm.size:
                    raise InputError(f"it has fewer cells than the {comm.size} ranks")
            except (InputError, OSError) as error:
                cause = getattr(error, "strerror", error)
                raise InputError(f"cannot use the mesh {path}: {cause}") from None
    # The other ranks get the groups' facets, but no cells or points.
    blank = comm.bcast(whole and replace(whole, cells=whole.cells[:0], points=whole.points[:0]))
    warnings = tuple(f"The mesh {Path(path).name}: {note}." for note in comm.bcast(notes))
    return replace(_distribute(comm, whole or blank), origin=comm.bcast(origin), warnings=warnings)


def _distribute(comm: MPI.Comm, whole: LiquidCells) -> NamedMesh:
    element = basix.ufl.element(
        "Lagrange",
        whole.shape,
        whole.order,
        basix.LagrangeVariant.equispaced,
        shape=whole.points.shape[1:],
    )
    mesh = dolfinx.mesh.create_mesh(comm, whole.cells, ufl.Mesh(element), whole.points)
    exterior, labels = exterior_facets(mesh), list(whole.names.values())
    members: dict[str, list[np.ndarray]] = {}
    aliases = {}
    for number, label in whole.names.items():
        facets = _local_facets(mesh, whole.groups[number])
        # A name that several groups share means them all, and each keeps its own number.
        for name in [label, str(number)] if labels.count(label) > 1 else [label or str(number)]:
            members.setdefault(name, []).append(facets)
        if label and labels.count(label) == 1 and str(number) not in labels:
            aliases[str(number)] = label
    members.pop("", None)
    groups = {name: union(parts) for name, parts in members.items()}
    return with_groups(NamedMesh(mesh, {}, exterior, aliases), groups)


def _local_facets(mesh: dolfinx.mesh.Mesh, corners: np.ndarray) -> np.ndarray:
    """Return this rank's facets among those that are listed by their corner nodes."""
    dim = mesh.topology.dim - 1
    wanted = np.sort(corners, axis=1)
    nodes = mesh.geometry.input_global_indices
    owned = np.arange(mesh.topology.index_map(dim).size_local, dtype=np.int32)
    held = nodes[dolfinx.mesh.entities_to_geometry(mesh, dim, owned)[:, : wanted.shape[1]]]
    near = np.isin(held, wanted).all(axis=1)
    rows = np.concatenate([np.sort(held[near], axis=1), wanted])
    labels = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    return owned[near][np.isin(labels[: near.sum()], labels[near.sum() :])]
