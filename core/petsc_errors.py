"""PETSc's errors, as bad input or as a failed step."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

from petsc4py import PETSc

from .collective import confirm_shared
from .errors import InputError, LoneFailure, NotConverged

# PETSc's codes for a type, an operation and a factorisation that it does not have.
_NOT_AVAILABLE = (86, 56, 92)
_FROM_DOLFINX = r"PETSc function '(\w+)'. PETSc error code is: (\d+), (.*)"


@contextmanager
def petsc_errors(comm: MPI.Comm, task: str) -> Iterator[None]:
    """Turn PETSc's errors into InputError or NotConverged if all ranks meet them, or else
    LoneFailure."""
    try:
        yield
    except RuntimeError as error:
        if not isinstance(error, PETSc.Error) and not re.search(_FROM_DOLFINX, str(error)):
            raise
        # PETSc wraps what its Python callbacks raise.
        if isinstance(error.__cause__, LoneFailure):
            raise error.__cause__ from None
        failure = _translated(error, task)
        confirm_shared(comm, failure, task)
        raise failure from None


def _translated(error: RuntimeError, task: str) -> InputError | NotConverged:
    if found := re.search(_FROM_DOLFINX, str(error)):
        code, lines = int(found[2]), [f"{found[1]}() at DOLFINx", found[3]]
    else:
        code = getattr(error, "ierr", 0)
        lines = [re.sub(r"^\[\d+\] *", "", line) for line in str(error).splitlines()[1:]]
    said = (
        re.sub(r":? https?://\S+", "", line).strip(". ") for line in lines if "() at " not in line
    )
    cause = repr(error.__cause__) if error.__cause__ else ". ".join(filter(None, said))
    is_of_options = code in _NOT_AVAILABLE or any(
        re.match(r"\w*(SetFromOptions|PetscOptions)", line) for line in lines
    )
    if is_of_options and PETSc.Options().getAll():
        return InputError(f"PETSc cannot use its options for {task}: {cause}. Check them")
    return NotConverged(f"{task} met PETSc's error {code}" + f" ({cause})" * bool(cause))
