"""A NURBS patch, and its refinement by knot insertion and degree elevation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.errors import InputError
from .bsplines import basis_matrix, greville
from .domain import side_names

# The fraction of an element by which a length may exceed a whole number of them, as typed digits
# do.
_FORGIVEN = 0.02


@dataclass(frozen=True)
class Side:
    """The low (0) or high (1) end of a parametric axis, or the part of it that `span` gives:
    another axis, and the first and last parameter along that one."""

    axis: int
    end: int
    span: tuple[int, float, float] | None = None


@dataclass(frozen=True)
class Patch:
    """A NURBS surface or volume. An axis closes on itself if its first and last points coincide.

    Args:
        degrees: One for each parametric axis.
        knots: An open knot vector for each.
        points: The control points, as points[i, j, ..., :] (m).
        weights: Theirs, as weights[i, j, ...].
        sides: The named boundaries. By default the ends of the axes are named as a box's are.
    """

    degrees: tuple[int, ...]
    knots: tuple[np.ndarray, ...]
    points: np.ndarray
    weights: np.ndarray
    sides: dict[str, tuple[Side, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        counts = tuple(map(control_count, self.knots, self.degrees, range(self.dim)))
        if self.points.shape != (*counts, self.dim) or self.weights.shape != counts:
            raise InputError(f"these knots and degrees need a net of {counts} control points")
        if not (self.weights > 0).all():
            raise InputError("the weights of a patch must be positive")
        if not self.sides:
            sides = {
                name: (Side(axis, end),)
                for axis, names in enumerate(side_names(self.dim))
                for end, name in enumerate(names)
                if not self.is_closed(axis)
            }
            object.__setattr__(self, "sides", sides)

    @property
    def dim(self) -> int:
        """The number of parametric axes."""
        return len(self.degrees)

    @property
    def is_rational(self) -> bool:
        """Whether its weights differ from each other."""
        return bool(np.ptp(self.weights) > 1e-13 * self.weights.max())

    @property
    def elements(self) -> tuple[int, ...]:
        """The number of knot spans along each axis."""
        return tuple(len(np.unique(knots)) - 1 for knots in self.knots)

    def is_closed(self, axis: int) -> bool:
        """Return whether it ends where it begins along this `axis`."""
        ends = self._homogeneous().take([0, -1], axis)
        return bool(np.abs(np.diff(ends, axis=axis)).max() < 1e-10 * np.ptp(self.points))

    def evaluate(self, parameters: Sequence[np.ndarray]) -> np.ndarray:
        """Return the points on the tensor grid of `parameters`, which holds an array for each
        axis."""
        values = self._homogeneous()
        for axis, at in enumerate(parameters):
            values = _along(
                axis, values, basis_matrix(self.knots[axis], self.degrees[axis], at).dot
            )
        return values[..., :-1] / values[..., -1:]

    def elevate(self, degree: int) -> "Patch":
        """Return the same shape, as smooth as before, with `degree` along every axis."""
        patch = self
        for axis, old in enumerate(self.degrees):
            if degree < old:
                raise InputError(
                    f"this shape has degree {old}, which degree {degree} cannot hold. "
                    f"Set method.ale.degree = {max(self.degrees)} or more"
                )
            breaks, repeats = np.unique(self.knots[axis], return_counts=True)
            patch = patch._rebased(axis, degree, np.repeat(breaks, repeats + degree - old))
        return patch

    def insert(self, axis: int, knots: np.ndarray) -> "Patch":
        """Return the same shape with more `knots` along one `axis`."""
        merged = np.sort(np.concatenate([self.knots[axis], knots]))
        return self._rebased(axis, self.degrees[axis], merged)

    def divisions(self, resolution: float) -> list[np.ndarray]:
        """Return how many elements each knot span needs, for them to be about `resolution` long."""
        samples = 8
        grid = [subdivide(np.unique(knots), samples) for knots in self.knots]
        points = self.evaluate(grid)
        counts = []
        for axis in range(self.dim):
            chords = np.moveaxis(np.linalg.norm(np.diff(points, axis=axis), axis=-1), axis, 0)
            spans = chords.reshape(self.elements[axis], samples, -1).sum(axis=1).max(axis=1)
            counts.append(element_count(spans, resolution))
        return counts

    def refine(self, divisions: Sequence[np.ndarray | int]) -> "Patch":
        """Cut every knot span evenly. For each axis, `divisions` has one count or one a span."""
        patch = self
        for axis, counts in enumerate(divisions):
            breaks = np.unique(self.knots[axis])
            patch = patch.insert(axis, np.setdiff1d(subdivide(breaks, counts), breaks))
        return patch

    def _homogeneous(self) -> np.ndarray:
        weights = self.weights[..., None]
        return np.concatenate([self.points * weights, weights], axis=-1)

    def _rebased(self, axis: int, degree: int, knots: np.ndarray) -> "Patch":
        from scipy.interpolate import make_interp_spline

        # The new space contains the old one, so interpolating at its Greville points is exact.
        old = basis_matrix(self.knots[axis], self.degrees[axis], at := greville(knots, degree))
        net = _along(
            axis,
            self._homogeneous(),
            lambda rows: make_interp_spline(at, old @ rows, degree, knots).c,
        )
        return replace(
            self,
            degrees=(*self.degrees[:axis], degree, *self.degrees[axis + 1 :]),
            knots=(*self.knots[:axis], knots, *self.knots[axis + 1 :]),
            points=net[..., :-1] / net[..., -1:],
            weights=net[..., -1],
        )


def _along(axis: int, net: np.ndarray, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply `change` along an `axis`. It maps a matrix with a row for each place to another."""
    moved = np.moveaxis(net, axis, 0)
    return np.moveaxis(change(moved.reshape(len(moved), -1)).reshape(-1, *moved.shape[1:]), 0, axis)


def element_count(length: np.ndarray | float, resolution: float) -> np.ndarray:
    """Return the fewest elements no longer than `resolution`, forgiving its rounding (0.0833 for
    1/12)."""
    return np.clip(np.ceil(np.asarray(length) / resolution - _FORGIVEN), 1, 1e15).astype(np.int64)


def subdivide(breaks: np.ndarray, counts: np.ndarray | int) -> np.ndarray:
    pieces = zip(breaks, breaks[1:], np.broadcast_to(counts, len(breaks) - 1), strict=False)
    return np.concatenate([*(np.linspace(a, b, n + 1)[:-1] for a, b, n in pieces), breaks[-1:]])


def control_count(knots: np.ndarray, degree: int, axis: int) -> int:
    """Return how many B-splines a knot vector has. An invalid one is refused."""
    name = f"knot vector {axis + 1}"
    if len(knots) < 2 * degree + 2:
        raise InputError(f"{name} needs at least {2 * degree + 2} knots for degree {degree}")
    if (np.diff(knots) < 0).any():
        raise InputError(f"{name} must not decrease")
    repeats = np.unique(knots, return_counts=True)[1]
    if repeats[0] != degree + 1 or repeats[-1] != degree + 1:
        raise InputError(
            f"{name} must begin and end with exactly {degree + 1} equal knots for degree {degree}"
        )
    if (repeats[1:-1] > degree).any():
        raise InputError(f"{name} repeats an inner knot more than {degree} times, which tears it")
    return len(knots) - degree - 1
