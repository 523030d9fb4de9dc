"""A uniform stream on a moving grid, and still water under air, by CIP. All are exact."""

from collections.abc import Iterator

from mpi4py import MPI

import numpy as np

from ...meshes.structured import box_grid
from ...runs import Result, read_fields
from ...solvers.cip.grid.geometry import GridGeometry
from ...solvers.cip.grid.metrics import Metrics
from ...solvers.cip.momentum.flow import Flow
from ...solvers.cip.phases import Phases
from ...solvers.physics.problem import Condition
from ..bench import Bench, Check

QUICK = True


def verify(bench: Bench) -> Iterator[Check]:
    yield uniform_stream(bench, 0.1)
    yield deforming_grid()
    yield from still_water(bench, 0.05, 5.0)


def uniform_stream(bench: Bench, resolution: float) -> Check:
    """Check that a cylinder which drifts with the stream disturbs nothing, while the grid
    deforms."""
    stream = [0.8, 0.6]
    changes = {
        "method": {"name": "cip", "resolution": resolution},
        "domain.outer_radius": 5.0,
        "boundary.left.value": stream,
        "initial.velocity": stream,
        "body": [{"mass": 1.0, "velocity": stream}],
        "time.end": 1.0,
    }
    result = bench.run("stream", "spring_cylinder", changes)
    return Check(
        "uniform stream: largest change", _largest_speed(result, stream), high=1e-11, unit="m/s"
    )


def deforming_grid() -> Check:
    """Check a grid whose nodes move every way, since motion along the stream changes no flux."""
    grid, stream = box_grid([1.0, 1.0, 1.0], [6, 6, 6]), np.array([0.8, 0.6, -0.3])
    geometry = GridGeometry(MPI.COMM_SELF, grid, {"default": Condition("outflow")})
    block = geometry.block
    nodes = grid.nodes(block.node_numbers)
    before, after = (Metrics(nodes + part * np.sin(5 * nodes[::-1]), True) for part in (0, 0.03))
    geometry.sides.place(before)
    flow = Flow(geometry, Phases(1.0, 0.0, 0.01, 0.0, 1.0, 0.0))
    flow.set_velocity(np.outer(stream, np.ones(block.size)), before)
    flow.complete(before)
    flow.measure_speed(before, None)
    flow.advect(before, after, 0.01, extrapolation=0.0)
    flow.complete(after)
    change = np.abs(block.own(flow.velocity - stream[:, None])).max()
    return Check("a stream on a deforming grid: largest change", change, high=1e-11, unit="m/s")


def still_water(bench: Bench, resolution: float, end: float) -> Iterator[Check]:
    case = {"method": {"name": "cip", "resolution": resolution}, "time": {"end": end}}
    box = case | {"domain": {"size": [1.0, 1.0]}, "liquid": {"depth": 0.513}}
    yield Check("box: largest speed", _largest_speed(bench.run("box", box)), high=1e-8, unit="m/s")
    ring = case | {
        "domain": {"shape": "around-cylinder", "radius": 0.5, "outer_radius": 4.0},
        "liquid": {"depth": 4.27},
    }
    speed = _largest_speed(bench.run("ring", ring)) / np.sqrt(9.81)
    yield Check("O-grid: largest speed", 100 * speed, high=1, unit="% of √(g D)")


def _largest_speed(result: Result, stream: list[float] | None = None) -> float:
    velocity = read_fields(result.folder)["fluid"].fields["velocity"][:, :2]
    return np.linalg.norm(velocity - (stream or 0.0), axis=1).max()
