"""From a case file or its tables to a checked Case, with every default filled in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from .building.flotation import body_facts
from .building.geometry import dimension
from .building.probes import check_inside
from .building.problem import problem_of
from .building.resolve import resolve
from .methods import METHODS, abilities_of, refuse_unsupported
from .reading.files import read_tables, validated
from .schema.case import Case


def load(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file, and fill in its defaults. Raises InputError if it is unfit.

    Args:
        path: The TOML file.
        overrides: New values for keys such as "method.resolution" or "forcing.shake.0.omega".
            None removes a key.
    """
    return from_dict(tables_of(Path(path)), Path(path).parent, overrides)


def tables_of(path: Path) -> dict[str, Any]:
    return {"title": path.stem[:200]} | read_tables(path)


def from_dict(
    data: Mapping[str, Any], folder: str | Path = ".", overrides: Mapping[str, Any] | None = None
) -> Case:
    """Check a case that is given as tables, as `load` does a file.

    Args:
        data: The tables. They may hold tuples, paths, and NumPy's arrays and numbers.
        folder: What the names of files are relative to.
        overrides: As for `load`.
    """
    case = _resolved(data, Path(folder), overrides or {})
    refuse_unsupported(case)
    METHODS[case.method.name].fill_defaults(case)
    if dim := dimension(case.domain):
        problem_of(case, dim)
        for probe in case.probe:
            check_inside(probe, case.domain)
    return case


def hydrostatics(path: Path, overrides: Mapping[str, Any]) -> dict[str, str]:
    """Return what `check` tells of the bodies in a case that its method may be unable to run."""
    try:
        case = _resolved(tables_of(path), path.parent, overrides)
        return body_facts(case, dimension(case.domain) or 0) if case.has_free_bodies else {}
    except InputError:
        return {}


def _resolved(data: Mapping[str, Any], folder: Path, overrides: Mapping[str, Any]) -> Case:
    case = validated(data, overrides)
    able = abilities_of(case)
    resolve(case, folder, able.is_implicit, able.is_exact_in_time)
    return case
