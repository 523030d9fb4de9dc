"""Telling one form from another, so that a run resumes only with the terms that it began with.

A form is known by its values on a few synthetic states. Unlike UFL's signature, those also change
with a constant's value, and stay the same on other ranks and with other versions of the libraries.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import dolfinx
import numpy as np
import ufl
from ufl.corealg.traversal import unique_pre_traversal

from ...core.collective import total
from .space import LagrangeSpace

# The sizes of the synthetic fields and times. They are far apart, to reach a term that acts only
# when the flow is slow or fast, or early or late.
_SIZES = (0.013, 1.1, 97.0)
# A mesh that can move is stretched by this much, to reach a term that vanishes at rest.
_STRETCH = 1.03
# The tolerance, as a fraction of a sample's size. Round-off is far smaller, and any change that
# matters far larger.
_SAME = 1e-9

type Record = dict[str, Any]
"""How a term was changed, as `change`, and the `samples` of one that the user wrote."""


class Inputs(NamedTuple):
    """The functions and constants that a solver changes in its forms as it runs."""

    space: LagrangeSpace
    fields: Sequence[dolfinx.fem.Function]
    constants: Sequence[dolfinx.fem.Constant]
    position: dolfinx.fem.Function | None = None


def record(change: str, form: ufl.Form, inputs: Inputs) -> Record:
    """Return a term's Record. Each sample is a value and the scale of its round-off."""
    if form.empty():
        return {"change": change, "samples": []}
    space, samples = inputs.space, [[value, abs(value)] for value in _thresholds(form)]
    space.user_values.watch(form, [*inputs.fields, *inputs.constants, inputs.position])
    if not form.arguments():
        test = space.test_field(1)
        form = ufl.Form([part.reconstruct(part.integrand() * test) for part in form.integrals()])
    compiled = space.compile(form)
    for size in _SIZES:
        with _made_up(inputs, size):
            rows = np.nan_to_num(space.assemble_vector(compiled), posinf=0.0, neginf=0.0)
        weighted = rows * pattern(space, rows.shape[1], -1)
        value, magnitude = total(space.comm, np.array([weighted.sum(), np.abs(rows).sum()]))
        samples.append([value, magnitude])
    return {"change": change, "samples": samples}


def are_same(first: Record, second: Record) -> bool:
    if first["change"] != second["change"] or len(first["samples"]) != len(second["samples"]):
        return False
    pairs = zip(first["samples"], second["samples"], strict=True)
    return all(abs(a - b) <= _SAME * size for (a, size), (b, _) in pairs)


def pattern(space: LagrangeSpace, width: int, seed: int) -> np.ndarray:
    """Return control values between −1 and 1 with no symmetry, the same on any number of ranks.
    Checkpoints hold samples that were made with it, so it must not change."""
    places = (space.control_points - space.bounds[0]) / np.ptp(space.bounds, axis=0)
    waves = 2.3 + np.add.outer(1.1 * np.arange(space.dim), 0.7 * np.arange(width))
    return np.sin(places @ waves + 1.7 * seed + np.arange(width))


@contextmanager
def _made_up(inputs: Inputs, size: float) -> Iterator[None]:
    space, fields, constants, position = inputs
    moved = [] if position is None else [position]
    arrays = [f.x.array for f in (*fields, *moved)] + [constant.value for constant in constants]
    kept = [array.copy() for array in arrays]
    for seed, function in enumerate(fields):
        width = function.function_space.dofmap.index_map_bs
        space.expand(size * pattern(space, width, seed), function)
    for function in moved:
        function.x.array[:] *= _STRETCH
    for constant in constants:
        constant.value = size
    try:
        yield
    finally:
        for array, values in zip(arrays, kept, strict=True):
            array[...] = values


def _thresholds(form: ufl.Form) -> list[float]:
    """Return the constants in a form's comparisons. The synthetic states may miss a change in
    one."""
    comparisons = ufl.classes.Condition, ufl.classes.MinValue, ufl.classes.MaxValue
    return sorted(
        {
            float(operand)
            for integral in form.integrals()
            for node in unique_pre_traversal(integral.integrand())
            if isinstance(node, comparisons)
            for operand in node.ufl_operands
            if isinstance(operand, ufl.classes.RealValue)
        }
    )
