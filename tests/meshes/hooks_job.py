"""Uses all that is open to a user's program, on meshes with ghost cells, and prints the results."""

import json

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh

from minamo import cases, runs
from minamo.meshes import from_dolfinx, ring_patch
from minamo.particles import SphOperators
from minamo.solvers import Terms
from minamo.solvers.nurbs import NurbsSpace

comm, results = MPI.COMM_WORLD, {}
tank = mesh.create_rectangle(
    comm, [[0, 0], [1.1, 0.45]], [7, 4], ghost_mode=mesh.GhostMode.shared_facet
)
floor = mesh.locate_entities_boundary(tank, 1, lambda x: x[1] < 1e-9)
domain = from_dolfinx(tank, mesh.meshtags(tank, 1, floor, 3), {"floor": 3})
# A coefficient of the user's, on the user's mesh.
roughness = fem.Function(fem.functionspace(tank, ("DG", 0)))
roughness.interpolate(lambda x: 100 + 300 * x[0])
terms = Terms(
    add={"friction": lambda f: f.integral(roughness * ufl.dot(f.flow.velocity, f.w), "floor")}
)
functionals = {"momentum": lambda now: now.integral(now.flow.velocity[0])}

for method, liquid in {"ale": {"depth": 0.45}, "explicit": {"bulk_modulus": 4e3}}.items():
    for end, out in ((0.08, f"{method}{comm.size - 1}"), (0.04, f"{method}{comm.size}")):
        tables = {
            "method": {"name": method, "ale": {"degree": 1}},
            "domain": {"shape": "mesh"},
            "liquid": liquid,
            "forcing": {"shake": [{"axis": "x", "amplitude": 0.02, "omega": 5.0}]},
            "time": {"end": end, "step": 0.01},
            "probe": [{"name": "floor", "kind": "force", "on": "floor"}],
        }
        case = cases.from_dict(tables)
        solver = cases.build_solver(case, mesh=domain, terms=terms, functionals=functionals)
        series = runs.run(case, out, solver=solver, resume=True, report=False).series
        if end == 0.08:
            squared = fem.assemble_scalar(fem.form(solver.velocity**2 * ufl.dx))
            last = [series[name][-1] for name in ("volume", "momentum", "floor_x", "floor_y")]
            results[method] = [*last, comm.allreduce(squared)]

space = NurbsSpace(comm, ring_patch(1.0, 2.0).elevate(2).refine([3, 3]), components=2)
grad, integral = space.geometry.grad, space.geometry.integral
stiffness = integral(ufl.inner(grad(space.trial), grad(space.test)))
field = space.solve(
    stiffness, integral(space.test[0] + 2 * space.test[1]), space.boundary_unknowns("left")
)
shaped = space.interpolate(field)
results["nurbs"] = [space.size, comm.allreduce(fem.assemble_scalar(fem.form(shaped[1] * ufl.dx)))]

# The shares are scattered, and the third rank has none.
points = np.indices((12, 12)).reshape(2, -1).T + np.random.default_rng(0).uniform(0, 0.4, (144, 2))
mine = points[comm.rank :: min(comm.size, 2)] if comm.rank < 2 else points[:0]
laplacian = SphOperators(mine, 1.0, comm=comm).laplacian(np.sin(mine[:, 0] * mine[:, 1] / 30))
results["sph"] = comm.allreduce(laplacian @ mine[:, 0])
if comm.rank == 0:
    print(json.dumps(results))
