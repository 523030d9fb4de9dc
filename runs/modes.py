"""The natural modes of a case's tank."""

import importlib
import json
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

from mpi4py import MPI

import numpy as np

from ..cases import Case
from ..cases.building.design import side_walls
from ..cases.building.geometry import own_mesh
from ..cases.derived import tank_alone
from ..cases.methods import modal
from ..core.collective import on_root
from ..core.errors import InputError
from ..core.memory import refuse_oversized
from ..core.wording import engineering
from ..solvers.fem.hooks import Hooks
from ..solvers.modal.mode import Mode
from .storage import write_atomically

FORMAT = 1
PAGE = "modes.html"
MOST_MODES = 10
_SLEPC = "slepc4py.SLEPc"
# The highest harmonic of a cylinder's wall. Its slowest ovalling mode has fewer waves, even in a
# broad tank.
_HIGHEST_HARMONIC = 20


@dataclass(frozen=True)
class TankModes:
    """What `find_modes` gives. In 2D the masses are per metre.

    Args:
        dimension: 2 or 3.
        resolution: That of the elements (m); None for a mesh that fixes its own.
        liquid_mass: kg.
        wall_mass: kg. Zero for a rigid tank.
        modes: Each a Mode, by kind and then with the longest first.
    """

    dimension: int
    resolution: float | None
    liquid_mass: float
    wall_mass: float
    modes: tuple[Mode, ...]


def find_modes(case: Case, out: str | Path | None = None, *, count: int = 3) -> TankModes:
    """Find the sloshing and wall modes of a case's tank, whatever its method. Call it on every
    rank.

    Args:
        case: From `minamo.cases.load` or `from_dict`. Its shaking, probes and times do not matter.
        out: A folder for modes.json, and for modes.html with a picture of each.
        count: Of each kind, how many that each axis of shaking drives, and how many that none does.
    """
    from ..solvers.modal.natural import natural_modes
    from ..solvers.modal.shapes import mode_shapes

    if not 1 <= count <= MOST_MODES:
        raise InputError(f"--count must lie between 1 and {MOST_MODES}")
    comm, case = MPI.COMM_WORLD, tank_alone(case, Path())
    if out is not None and on_root(comm, Path(out).is_file):
        raise InputError(f"{out} is a file. Choose a folder for the output with -o")
    hooks = Hooks(mesh=own_mesh(case, None))
    refuse_oversized(modal.memory(case), comm)
    tank = modal.tank_of(case, comm, hooks, _HIGHEST_HARMONIC)
    is_round = case.domain.shape == "cylinder" and not case.obstacle
    found = natural_modes(tank, side_walls(case), is_round, count)
    masses = tank.liquid_mass, tank.wall.mass if tank.wall else 0.0
    resolution = None if case.domain.fixed_mesh else case.method.resolution
    result = TankModes(tank.space.dim, resolution, *masses, tuple(each.mode for each in found))
    if out is not None:
        shapes = mode_shapes(tank, found)

        def write() -> None:
            from .report.modes import write_modes  # Matplotlib is slow to import.

            Path(out).mkdir(parents=True, exist_ok=True)
            write_atomically(Path(out) / "modes.json", as_json(result) + "\n")
            write_modes(
                Path(out) / PAGE, case, result.modes, shapes, masses_line(result), as_rows(result)
            )

        on_root(comm, write)
    return result


def prepare_lone_modes(comm: MPI.Comm) -> None:
    """Start SLEPc, which all of a job's ranks must do together. After that one may use it alone."""
    if comm.size == MPI.COMM_WORLD.size > 1:
        importlib.import_module(_SLEPC)


def sloshing_periods(case: Case, count: int = 3) -> list[float]:
    """Return the tank's longest sloshing periods, found by this rank alone. A job of several ranks
    gets none before `prepare_lone_modes`."""
    from ..solvers.modal.natural import natural_modes

    if MPI.COMM_WORLD.size > 1 and _SLEPC not in sys.modules:
        return []
    case = tank_alone(case, Path())
    tank = modal.tank_of(case, MPI.COMM_SELF, Hooks(mesh=own_mesh(case, None)), 1)
    modes = (each.mode for each in natural_modes(tank, side_walls(case), False, count))
    return sorted((m.period for m in modes if m.kind == "sloshing" and m.period), reverse=True)[
        :count
    ]


def as_json(tank: TankModes) -> str:
    modes = [asdict(mode) | {"frequency": mode.frequency} for mode in tank.modes]
    return json.dumps({"format": FORMAT, **asdict(tank), "modes": modes}, indent=2)


def masses_line(tank: TankModes) -> str:
    wall = f", and the wall {_mass(tank.wall_mass, tank)}" if tank.wall_mass else ""
    return f"The liquid has {_mass(tank.liquid_mass, tank)}{wall}."


def as_rows(tank: TankModes) -> list[list[str]]:
    """Return the table of modes, header first."""
    rows = [["mode", "period (s)", "frequency (Hz)", "driven along", "mass", "of the liquid's"]]
    rows[0] += ["height (m)", "with the floor (m)"]
    for mode in tank.modes:
        share = f"{100 * mode.mass / tank.liquid_mass:.4g} %" if mode.kind != "empty wall" else ""
        figures = [
            "" if value is None else np.format_float_positional(value, 4, False, False, "-")
            for value in (mode.period, mode.frequency, mode.height, mode.height_with_floor)
        ]
        masses = [_mass(mode.mass, tank), share] if mode.along else ["", ""]
        rows.append([mode.name, *figures[:2], ", ".join(mode.along) or "-", *masses, *figures[2:]])
    return rows


def _mass(value: float, tank: TankModes) -> str:
    return engineering(value, "kg" + "/m" * (tank.dimension == 2))
