"""Case files, and the solvers that they describe."""

from ..core.errors import InputError
from .building.waves import build_sea
from .derived import load_suite
from .loading import from_dict, load
from .methods import build_solver
from .schema.case import Case

__all__ = ["Case", "InputError", "build_sea", "build_solver", "from_dict", "load", "load_suite"]
