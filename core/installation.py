"""Which route installed Minamo, and how to mend what that route lacks."""

import os
import sys
from pathlib import Path

# The remedies: in a conda environment, and for the wheel.
_MENDS = {
    "FEniCSx": (
        "Make the environment again from environment.yml, and add Minamo by `pip install "
        "--no-deps`. Without --no-deps, pip overwrites conda's FEniCSx",
        "Mend the installation with `make install`. On Debian or Ubuntu it needs: sudo apt-get "
        "install libstdc++6 libgfortran5 libgomp1",
    ),
    "compiler": (
        "Install one: conda install -c conda-forge c-compiler",
        "On Debian or Ubuntu: sudo apt-get install build-essential",
    ),
    "gmsh": (
        "Install it: conda install -c conda-forge python-gmsh",
        "It needs `pip install gmsh` and, on Debian or Ubuntu, `sudo apt-get install libglu1-mesa "
        "libgl1 libxcursor1 libxinerama1 libxft2 libgomp1`",
    ),
}


def is_conda() -> bool:
    return Path(sys.prefix, "conda-meta").is_dir()


def mend(missing: str) -> str:
    """Return the advice for a part of the installation, or for any other package by its name."""
    for_conda, for_pip = _MENDS.get(missing) or (
        f"Install it: conda install -c conda-forge {missing}",
        f"Install it: pip install {missing}",
    )
    return for_conda if is_conda() else for_pip


def find_own_tools() -> None:
    """Put a conda environment's compiler on the path, whether or not it has been activated."""
    folder, path = str(Path(sys.prefix, "bin")), os.environ.get("PATH", os.defpath)
    if is_conda() and folder not in path.split(os.pathsep):
        os.environ["PATH"] = folder + os.pathsep + path
