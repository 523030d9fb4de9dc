"""Running a case, and reading what a run leaves."""

from ..core.errors import RunFailure
from ..solvers.modal.mode import Mode
from .datasets import read_pyvista, read_xarray
from .fields import read_fields
from .loop import run, stepping
from .modes import TankModes, find_modes
from .refinement import refine
from .result import Result
from .resume import resumed_case
from .richardson import Estimate
from .series import read_series
from .stepper import Stepper
from .suite import run_suite
from .summary import read_summary

__all__ = [
    "Estimate",
    "Mode",
    "Result",
    "RunFailure",
    "Stepper",
    "TankModes",
    "find_modes",
    "read_fields",
    "read_pyvista",
    "read_series",
    "read_summary",
    "read_xarray",
    "refine",
    "resumed_case",
    "run",
    "run_suite",
    "stepping",
]
