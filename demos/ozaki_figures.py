"""Ozaki's figures 1 and 2: the surface of the resonant tank, and its level at the left wall."""

from mpi4py import MPI

from matplotlib.figure import Figure

from minamo.cases import load
from minamo.runs import read_fields, run

case = load("sloshing.toml", {"output": {"fields_every": 3.0}})
result = run(case, "ozaki_figures.out/tank", overwrite=True, report=False)

if MPI.COMM_WORLD.rank == 0:
    figure = Figure((8, 5.4), layout="constrained")
    panels = figure.subplot_mosaic([["6", "9"], ["level", "level"]])
    for time in (6, 9):
        fluid, axes = read_fields(result.folder, time // 3)["fluid"], panels[str(time)]
        for x, y, _ in fluid.points[fluid.cells].transpose(0, 2, 1):
            axes.fill(x, y, fc="#cfe6f7", ec="#5b8db3", lw=0.3)
        axes.set(title=f"1. The liquid at t = {time} s", xlabel="x (m)", ylabel="y (m)")
        axes.set(xlim=(0, 1), ylim=(0, 0.9), aspect="equal")
    panels["level"].plot(result.series["time"], result.series["left"])
    panels["level"].set(title="2. The level at the left wall", xlabel="time (s)", ylabel="m")
    figure.savefig("ozaki_figures.out/figures.png")
    print("Drew ozaki_figures.out/figures.png")
