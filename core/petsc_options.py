"""Defaults for PETSc's options that the user's own still override."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from petsc4py import PETSc

type Options = dict[str, str | float]


@contextmanager
def default_options(prefix: str, defaults: Mapping[str, str | float]) -> Iterator[None]:
    """Set default options within the block. Inner solvers read theirs only when first used, so it
    must hold a solve. The defaults are then withdrawn, so that the next solver does not take them
    for the user's."""
    options = PETSc.Options(prefix or None)
    missing = [name for name in defaults if not options.hasName(name)]
    for name in missing:
        options[name] = defaults[name]
    try:
        yield
    finally:
        for name in missing:
            del options[name]


def has_options(prefix: str) -> bool:
    """Return whether the user has given any option with this prefix."""
    return any(name.startswith(prefix) for name in PETSc.Options().getAll())


def reason_name(ksp: PETSc.KSP) -> str:
    names = {code: name for name, code in vars(PETSc.KSP.ConvergedReason).items()}
    return names[ksp.getConvergedReason()]
