"""GMRES for a Poisson equation on pairs of particles, with no matrix made of them.

The preconditioner has two levels: Gauss-Seidel sweeps over the pairs, and a correction that is
constant on each group of particles. PETSc solves for that. Lengths are in particle spacings.
"""

import numpy as np
from petsc4py import PETSc

from ..core.collective import total
from ..core.compiled import inlined, ordered_kernel
from ..core.errors import NotConverged
from ..core.linear import LinearSolver, Options
from .cloud import Cloud
from .matrix import CUT_OFF, DIAGONAL

_RESTART, _MOST_ITERATIONS = 30, 300
# A correction that is constant on groups has too much energy, and so comes out too small.
_OVERCORRECTION = 1.4
# A first guess at how many groups border on one.
_ROOM = 32


class PairSolver:
    """Solves robinᵢ pᵢ − Σⱼ weightᵢⱼ (pⱼ − pᵢ) = rightᵢ, without the fictitious particles.

    `groups` gives each of the rank's particles its coarse unknown, and `coarse` holds the rank's
    first of those, how many it has, and how many all have. `options` are the coarse solver's.
    """

    def __init__(
        self,
        cloud: Cloud,
        equation: tuple[np.ndarray, np.ndarray],
        groups: np.ndarray,
        coarse: tuple[int, int, int],
        options: Options,
        sealed_count: int,
    ) -> None:
        """`sealed_count` is the number of all particles if only differences matter, or else 0."""
        self._cloud, self._groups, self._sealed_count = cloud, groups, sealed_count
        self.iterations, (weights, robin), (first, count, everyone) = 0, equation, coarse
        if len(cloud.contacts.pair):
            weights = weights.copy()
            weights[cloud.contacts.pair] = 0.0
        self._diagonal = _diagonal(*cloud.neighbours, weights, robin, cloud.source)
        self._pairs = (*cloud.neighbours, weights, self._diagonal)
        self._values = np.zeros(len(cloud.points))
        members = np.argsort(groups, kind="stable")
        numbers, room = cloud.spread((first + groups).astype(np.int32)), _ROOM * count + 64
        while (rows := _coarse_rows(*self._pairs, members, numbers, everyone, room))[0][-1] < 0:
            room *= 2
        csr = (*(part.astype(PETSc.IntType) for part in rows[:2]), rows[2])
        self._matrix = PETSc.Mat().createAIJ(((count, everyone),) * 2, csr=csr, comm=cloud.comm)
        self._count, self._coarse = count, LinearSolver(self._matrix, "sph_mg_coarse_", options)

    def solve(self, right: np.ndarray, guess: np.ndarray, tolerance: float) -> np.ndarray:
        """Solve until the preconditioned residual, which estimates the error, is small beside the
        result."""
        comm, solution, nothing = self._cloud.comm, np.array(guess, float), np.zeros(len(right))
        basis, began = np.empty((_RESTART + 1, len(right))), self.iterations
        while self.iterations - began < _MOST_ITERATIONS:
            basis[0] = self._change(solution, right)
            improved = self._less_mean(solution + basis[0])
            error, size = np.sqrt(total(comm, np.array([basis[0] @ basis[0], improved @ improved])))
            if not np.isfinite(error + size):
                break
            if error <= tolerance * size:
                return solution + basis[0]
            basis[0] /= error
            hessenberg, given = np.zeros((_RESTART + 1, _RESTART)), np.zeros(_RESTART + 1)
            given[0] = error
            for count in range(1, _RESTART + 1):
                self.iterations += 1
                new = basis[count]
                np.negative(self._change(basis[count - 1], nothing), out=new)
                hessenberg[:count, count - 1] = overlaps = total(comm, basis[:count] @ new)
                new -= overlaps @ basis[:count]
                hessenberg[count, count - 1] = length = np.sqrt(total(comm, new @ new))
                if not np.isfinite(length):
                    raise NotConverged("the pressure solve diverged")
                known = hessenberg[: count + 1, :count]
                mix = np.linalg.lstsq(known, given[: count + 1])[0]
                if np.linalg.norm(given[: count + 1] - known @ mix) <= tolerance * size:
                    return solution + mix @ basis[:count]
                new /= max(length, 1e-300)
            solution += mix @ basis[:-1]
        raise NotConverged("the pressure solve did not converge")

    def close(self) -> None:
        """Free PETSc's objects, which are collective and so cannot wait for the garbage
        collector."""
        self._coarse.close()
        self._matrix.destroy()

    def _change(self, start: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Return the preconditioned residual: what one cycle adds to `start`."""
        own = self._values[: len(start)]
        own[:] = start
        _sweep(*self._pairs, right, self._filled(), False)
        sums = _group_residuals(*self._pairs, right, self._filled(), self._groups, self._count)
        own += (_OVERCORRECTION * self._coarse.solve(sums))[self._groups]
        _sweep(*self._pairs, right, self._filled(), True)
        return self._less_mean(own - start)

    def _filled(self) -> np.ndarray:
        """Return the values, with the halo and the images up to date."""
        cloud, values = self._cloud, self._values
        cloud.halo.fill(values)
        values[len(values) - len(cloud.images.source) :] = values[cloud.images.source]
        return values

    def _less_mean(self, values: np.ndarray) -> np.ndarray:
        if not self._sealed_count:
            return values
        return values - total(self._cloud.comm, values.sum()) / self._sealed_count


@inlined
def _from_neighbours(
    starts: np.ndarray, indices: np.ndarray, weights: np.ndarray, values: np.ndarray, i: int
) -> float:
    """Return Σⱼ weightᵢⱼ pⱼ, as four independent sums."""
    pair, end = np.uint64(starts[i]), np.uint64(starts[i + 1])
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    a = b = c = d = 0.0
    while pair + four <= end:
        a += weights[pair] * values[indices[pair]]
        b += weights[pair + one] * values[indices[pair + one]]
        c += weights[pair + two] * values[indices[pair + two]]
        d += weights[pair + three] * values[indices[pair + three]]
        pair += four
    while pair < end:
        a += weights[pair] * values[indices[pair]]
        pair += one
    return (a + b) + (c + d)


@ordered_kernel
def _sweep(
    starts: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    diagonal: np.ndarray,
    right: np.ndarray,
    values: np.ndarray,
    is_backward: bool,
) -> None:
    for turn in range(len(right)):
        i = len(right) - 1 - turn if is_backward else turn
        values[i] = (right[i] + _from_neighbours(starts, indices, weights, values, i)) / diagonal[i]


@ordered_kernel
def _group_residuals(
    starts: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    diagonal: np.ndarray,
    right: np.ndarray,
    values: np.ndarray,
    groups: np.ndarray,
    count: int,
) -> np.ndarray:
    sums = np.zeros(count)
    for i in range(len(right)):
        around = _from_neighbours(starts, indices, weights, values, i)
        sums[groups[i]] += right[i] + around - diagonal[i] * values[i]
    return sums


@ordered_kernel
def _diagonal(
    starts: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    robin: np.ndarray,
    source: np.ndarray,
) -> np.ndarray:
    """Return the diagonal. A particle's own images are among its neighbours, so they count here
    too."""
    diagonal = np.empty(len(robin))
    for i in range(len(robin)):
        linked, mirrored = robin[i], 0.0
        for pair in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            if indices[pair] >= len(robin) and source[indices[pair]] == i:
                mirrored += weights[pair]
            else:
                linked += weights[pair]
        diagonal[i] = mirrored + (linked if linked > CUT_OFF * DIAGONAL else DIAGONAL)
    return diagonal


@ordered_kernel
def _coarse_rows(
    starts: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    diagonal: np.ndarray,
    members: np.ndarray,
    numbers: np.ndarray,
    columns_in_all: int,
    room: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the equations summed over each group, as CSR rows. `members` lists the particles group
    by group, and `numbers` gives each point's group. The last end is negative if room ran out."""
    ends, places = [0], np.full(columns_in_all, -1)
    columns, values, end = np.empty(room, np.int64), np.zeros(room), 0
    for turn, i in enumerate(members):
        if end + starts[i + 1] - starts[i] >= room:
            return np.array([-1]), columns, values
        if places[numbers[i]] < ends[-1]:
            places[numbers[i]], columns[end], end = end, numbers[i], end + 1
        inside, first = diagonal[i], ends[-1]
        for pair in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            column = np.uint32(numbers[indices[pair]])
            if places[column] < first:
                if weights[pair] == 0:
                    continue
                places[column], columns[end], end = end, column, end + 1
            values[np.uint64(places[column])] -= weights[pair]
        values[places[numbers[i]]] += inside
        if turn + 1 == len(members) or numbers[members[turn + 1]] != numbers[i]:
            order = first + np.argsort(columns[first:end])
            columns[first:end], values[first:end] = columns[order], values[order]
            ends.append(end)
    return np.array(ends), columns[:end], values[:end]
