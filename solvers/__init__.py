"""Time stepping. Solvers take plain values and never see a case file."""

from mpi4py import MPI  # noqa: F401 (it loads the library that DOLFINx links against)

from .fem.solver import FemSolver
from .fem.terms import Terms
from .fem.weak_form import Solution, WeakForm
from .parts.drive import Drive
from .parts.load import BodyState, Load
from .parts.part import Carried, Part
from .parts.source import Source
from .physics.waves.sea import Sea
from .probes.kinds import Probe
from .protocol import Snapshot, Solver, State

__all__ = [
    "BodyState",
    "Carried",
    "Drive",
    "FemSolver",
    "Load",
    "Part",
    "Probe",
    "Sea",
    "Snapshot",
    "Solution",
    "Solver",
    "Source",
    "State",
    "Terms",
    "WeakForm",
]
