"""A finished run's fields as `xarray` and `pyvista`, which the extra `fields` installs."""

from mpi4py import MPI

from minamo.cases import from_dict
from minamo.runs import run

case = from_dict(
    {
        "title": "A column of water collapses",
        "method": {"name": "cip", "resolution": 0.02},
        "domain": {"size": [1.2, 0.6]},
        "liquid": {"block": [[0.0, 0.0], [0.4, 0.3]]},
        "time": {"end": 0.3},
        "output": {"fields_every": 0.05},
    }
)
result = run(case, "fields_in_python.out", overwrite=True)

if MPI.COMM_WORLD.rank == 0:
    # The whole run on the grid of `cip`, labelled by time, x, y and component.
    fields = result.to_xarray()
    is_wet = fields.level_set > 0
    front = fields.x.where(is_wet).max(["x", "y"])
    print(f"xarray: the front is at {float(front.sel(time=0.3, method='nearest')):.3f} m")
    fastest = fields.velocity.sel(component="x").where(is_wet).max()
    print(f"xarray: the water reaches {float(fastest):.3f} m/s")

    # One frame by any method, to clip, slice, integrate or draw.
    water = result.to_pyvista(frame=-1)["fluid"].clip_scalar(scalars="level_set", invert=False)
    print(f"pyvista: the water covers {water.area:.4f} m², of 0.1200 at the start")
