"""What the time loop asks of every solver. Each call is collective."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, runtime_checkable

from mpi4py import MPI

import numpy as np

from ..core.errors import InputError
from ..core.wording import refuse_unknown
from .probes.accounts import Account, Accounts
from .probes.kinds import Probe

type CellShape = Literal["point", "triangle", "quadrilateral", "tetrahedron", "hexahedron"]


@dataclass(frozen=True)
class Snapshot:
    """This rank's part of the fields, on linear cells.

    Args:
        points: A row for each (m).
        cells: A row of corners for each, in VTK's order.
        shape: Of the cells.
        fields: By name, with a row for each point.
    """

    points: np.ndarray
    cells: np.ndarray
    shape: CellShape
    fields: dict[str, np.ndarray]


def grid_cells(counts: Sequence[int]) -> np.ndarray:
    """Return the quadrilaterals or hexahedra of a grid with `counts` nodes along each axis."""
    numbers = np.arange(np.prod(counts), dtype=np.int32).reshape(counts)
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = square if len(counts) == 2 else [(*at, z) for z in (0, 1) for at in square]
    columns = [
        numbers[*(slice(c, c + n - 1) for c, n in zip(corner, counts, strict=True))].ravel()
        for corner in corners
    ]
    return np.column_stack(columns)


def joined_snapshot(pieces: list[Snapshot]) -> Snapshot:
    """Join the ranks' snapshots into one."""
    pieces = [piece for piece in pieces if len(piece.cells)] or pieces[:1]
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    return Snapshot(
        np.concatenate([piece.points for piece in pieces]),
        np.concatenate([piece.cells + start for piece, start in zip(pieces, starts, strict=False)]),
        pieces[0].shape,
        {name: np.concatenate([p.fields[name] for p in pieces]) for name in pieces[0].fields},
    )


@dataclass(frozen=True)
class State:
    """All that a solver needs in order to go on.

    `shared` is the same on every rank. Each of `rows` has a row for each of this rank's `keys`,
    which name nodes or particles in a way that does not depend on the number of ranks.
    """

    keys: np.ndarray
    rows: dict[str, np.ndarray]
    shared: dict[str, np.ndarray] = field(default_factory=dict)


class Solver(Protocol):
    """A method, as the time loop drives it. Every call is collective over `comm`. `time` is the
    present time, and `probes` are the columns that it gives the series.

    A class that inherits from it gets defaults for `accounts` and the methods after that.
    `builder` makes a new solver with the same hooks for another case, and is set by `build_solver`.
    """

    comm: MPI.Comm
    time: float
    probes: tuple[Probe, ...]
    builder: Callable[[Any], "Solver"] | None = None
    _why_unused: str = ""

    def start(self, step: float) -> None:
        """Complete the state at time zero, for a run whose first step is about `step`."""

    def suggest_step(self) -> float:
        """Return the longest step that is safe and accurate now; infinite if nothing limits it."""

    def check_step(self, step: float) -> None:
        """Raise InputError, with the limit, if this fixed `step` is known to be unstable."""

    def advance(self, step: float) -> None:
        """Move on by `step`, or raise RunFailure."""

    def settle(self) -> None:
        """Find the steady state, in place of `start` and `advance`. It may follow `restore`."""

    def volume(self) -> float:
        """Return the liquid's volume (m³, or m² in 2D)."""

    def sample(self, probe: Probe) -> np.ndarray:
        """Return the components of a `probe`, on every rank."""

    def snapshots(self) -> dict[str, Snapshot]:
        """Return the fields by name: "fluid", and any "structure" or "bodies"."""

    def state(self) -> State:
        """Return the state for a checkpoint, after `start` or `restore`."""

    def wanted_keys(self) -> np.ndarray | None:
        """Return the rows that `restore` needs on this rank; None if any share of them will do."""

    def restore(self, state: State) -> None:
        """Continue from a `state`, in place of `start`."""

    def sizes(self) -> dict[str, int]:
        """Return how many elements, particles or unknowns the ranks hold together."""

    def work(self) -> dict[str, int]:
        """Return Counts of iterations and the like, since the solver was built."""

    def warnings(self) -> list[str]:
        """Return the warnings about the run so far, in whole sentences."""

    def accounts(self) -> Accounts:
        """Return the present terms of the balances of volume and momentum."""
        return {"volume": Account(self.volume())}

    def setup_warnings(self) -> list[str]:
        """Return the warnings about the mesh and the compiled forms."""
        return []

    def volume_corrections(self) -> dict[str, float]:
        """Return the summary's entries on volume that the method had to correct."""
        return {}

    def design_facts(self) -> dict[str, Any]:
        """Return a tank's natural "periods" by name and the "envelope" up its wall, if known."""
        return {}

    def user_changes(self) -> dict[str, dict[str, Any]]:
        """Return a record of each term, functional and part that the user changed or added."""
        return {}

    def user_values(self) -> dict[str, np.ndarray]:
        """Return the values that the user's program has changed in its terms, for a checkpoint."""
        return {}

    def restore_user_values(self, stored: Mapping[str, np.ndarray]) -> None:
        """Return those values to the `stored` ones. Call it before `restore`."""
        return

    def mesh_origin(self) -> dict[str, Any]:
        """Return what identifies a mesh that was read from a file or given by the user."""
        return {}

    def read(self, name: str) -> np.ndarray:
        """Return the present components of the probe with this `name`, on every rank."""
        probes = {probe.name: probe for probe in self.probes}
        refuse_unknown([name], list(probes), "probe", "read")
        return self.sample(probes[name])

    def tractions(self, on: str = "walls") -> tuple[np.ndarray, np.ndarray]:
        """Return points of the boundary `on` (m), and the liquid's force at each (N, or N/m in 2D).

        Every rank gets all of them. The forces add up to the reading of a force probe.
        """
        raise InputError("only the methods ale, cip and sph give tractions")


@runtime_checkable
class ExactInTime(Protocol):
    """A Solver whose steps do not depend on its state, so that it can take many at once."""

    def advance_through(self, times: np.ndarray) -> dict[str, np.ndarray]:
        """Return the "volume" and each probe, by name, with a row for each of the `times`."""
