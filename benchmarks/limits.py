"""Each hot loop's share of what one core can compute, and of what it can read from memory.

Operations are counted as they are written. Bytes are those of the arrays that a loop goes through,
once each, so a loop whose arrays stay in the caches may pass 100 %.
"""

import re
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

from mpi4py import MPI  # noqa: F401 (it loads the library that DOLFINx links against)

import numba
import numpy as np
from set_ups import cube
from timing import Row

from minamo import cases
from minamo.core.lanes import LANES, lane_scratch, lane_sum
from minamo.particles.operators import build_operators
from minamo.solvers.cip.momentum import kernels as momentum
from minamo.solvers.cip.surface import advection
from minamo.solvers.fem.assembly import form as assembly
from minamo.solvers.fem.assembly.source import form_source
from minamo.solvers.sph import stages
from minamo.solvers.sph.projection import Kick
from minamo.verification.bench import DEMOS

type Loop = tuple[str, Callable[[], object], float, float]
"""A name, what runs it, its operations and its bytes."""

# Independent sums, which are enough to keep every arithmetic unit busy.
_SUMS = 12


def seconds(action: Callable[[], object]) -> float:
    action()
    return min(timeit.repeat(action, number=1, repeat=9))


@numba.njit
def _multiply_and_add(count: int, factor: float) -> float:
    sums, result = lane_scratch((_SUMS,)), 0.0
    for k in range(_SUMS):
        sums[k] = k
    for _ in range(count):
        for k in range(_SUMS):
            sums[k] = sums[k] * factor + factor
    for k in range(_SUMS):
        result += lane_sum(sums[k])
    return result


def peaks() -> tuple[float, float]:
    """Operations and bytes a second."""
    count, first, second = 10**6, np.ones(40_000_000), np.ones(40_000_000)
    operations = 2 * _SUMS * LANES * count / seconds(lambda: _multiply_and_add(count, 0.5))
    return operations, 3 * first.nbytes / seconds(lambda: np.add(first, second, out=first))


def operations_a_cell(source: str) -> int:
    """In a form's first kernel, which is that of its cells."""
    turns, count = [1], 0
    for line in source.partition("kernel_0(")[2].partition("void loop_0")[0].splitlines()[3:-2]:
        if line.endswith("{"):
            loop = re.search(r"< (\d+);", line)
            turns.append(turns[-1] * (int(loop[1]) if loop else 1))
        elif line == "}":
            turns.pop()
        elif not line.startswith("static"):
            count += turns[-1] * len(re.findall(r" [-+*/]=? ", re.sub(r"\[.*?\]", "", line)))
    return count


def cell_loop(name: str, space: object, form: object) -> Loop:
    with mock.patch.object(assembly, "load_loops", wraps=assembly.load_loops) as spy:
        compiled = space.compile(form)
    source, cells = form_source(*spy.call_args.args[:2]), len(space.cell_nodes)
    del compiled._calls[1:], compiled._passes[1:]
    read = (
        sum(function.x.array.nbytes for function in form.coefficients()) + space.cell_nodes.nbytes
    )
    sums = space.function(compiled.widths[0]).x.array
    if len(compiled.spaces) == 1:
        action, written = lambda: compiled.add_vector(sums), 2 * sums.nbytes
    else:
        written = 8 * cells * (space.cell_nodes.shape[1] * compiled.widths[0]) ** 2

        def action() -> None:
            for _ in compiled.element_matrices():
                pass

    return name, action, cells * operations_a_cell(source), read + written


def finite_elements() -> Iterator[Loop]:
    solver = cases.build_solver(cases.load(DEMOS / "earthquake.toml"))
    solver.start(0.01)
    corrector = solver._system.corrector
    yield cell_loop("ale: residual", solver._space, corrector._equations._residual)
    yield cell_loop("ale: Jacobian", solver._space, corrector._equations._jacobian)
    entries, right = (
        corrector.solver.ksp.getPC().getFactorMatrix().getInfo()["nz_used"],
        corrector.residual(),
    )
    yield (
        "ale: solve with the factors",
        lambda: corrector.solver.solve(right),
        2 * entries,
        8 * entries,
    )
    changes = {"method": {"name": "explicit", "resolution": 1 / 512}}
    solver = cases.build_solver(cases.load(DEMOS / "cavity.toml", changes))
    yield cell_loop("explicit: the form", solver._space, solver.equations._whole._form)


def particles() -> Iterator[Loop]:
    solver = cases.build_solver(cases.from_dict(cube("sph", 1 / 47, 1.0)))
    solver.start(0.005)
    with solver._liquid.projection(
        solver._liquid.particles, 0.0, Kick(0.005, 0.0025)
    ) as projection:
        cloud, poisson = projection.cloud, projection.equation.solver
        pairs, own, values = (
            len(cloud.neighbours.indices),
            cloud.points[: cloud.owned],
            np.ones(cloud.owned),
        )
        around = cloud.points, cloud.volumes, cloud.neighbours, cloud.surface.is_on, np.float32
        # A pair is found among about four candidates.
        yield "sph: neighbours", lambda: cloud.cells.near(own, True), 4 * 8 * pairs, 4 * pairs
        yield "sph: operators", lambda: build_operators(*around), 360 * pairs, 20 * pairs
        yield (
            "sph: a cycle of the pressure",
            lambda: poisson._change(values, values),
            6 * pairs,
            24 * pairs,
        )
        given = projection, solver._vessel, solver._liquid.particles, 0.005
        yield "sph: shifting and damping", lambda: stages.regularise(*given), 75 * pairs, 4 * pairs


def grid() -> Iterator[Loop]:
    solver = cases.build_solver(cases.from_dict(cube("cip", 1 / 38, 1.0)))
    solver.start(0.002)
    solver.advance(0.002)
    block, flow, surface = (
        solver._geometry.block,
        solver._fluid.flow,
        solver._built.surface.level_set,
    )
    cells, array, poisson = (
        np.prod(block.whole),
        8 * block.size,
        solver._fluid.projection.poisson,
    )
    areas = solver._geometry.metrics.compact.areas
    carried = momentum.Advected(flow._on_faces[0], flow.speed, areas, flow.density)
    given = (
        0,
        carried,
        np.zeros((0, 0)),
        areas[:0],
        (0.0, 0.5),
        flow.tendency,
        flow.flux,
        block.faces,
    )
    yield "cip: momentum", lambda: momentum.advance_fluxes(*given), 180 * cells, 11 * array
    fields = (
        surface.values,
        surface.gradient,
        flow.speed,
        block.zeros(),
        block.zeros(3),
        block.cells,
    )
    yield (
        "cip: the level set's advection",
        lambda: advection.transport(*fields),
        190 * cells,
        11 * array,
    )
    # Four sweeps and a residual on each level, and the levels below add a third.
    single = poisson._levels[0].x.nbytes
    yield (
        "cip: a cycle of the pressure",
        lambda: poisson._cycle(0),
        4 / 3 * 60 * cells,
        4 / 3 * 34 * single,
    )


def hot_loops(folder: Path) -> Iterator[Row]:
    """Each hot loop, against what one core can compute and read."""
    most_operations, most_bytes = peaks()
    yield "one core's arithmetic (GFLOP/s)", most_operations / 1e9, None, None
    yield "one core's memory (GB/s)", most_bytes / 1e9, None, None
    for loops in (finite_elements, particles, grid):
        for name, action, operations, moved in loops():
            took = seconds(action)
            yield f"{name} (ms)", 1e3 * took, None, None
            yield (
                f"{name}: of the arithmetic (%)",
                100 * operations / took / most_operations,
                None,
                None,
            )
            yield f"{name}: of the memory (%)", 100 * moved / took / most_bytes, None, None
