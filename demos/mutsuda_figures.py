"""Mutsuda's figures 3 to 9: fixed, swinging and elastic cylinders in one and two phases."""

from pathlib import Path

from mpi4py import MPI

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import griddata

from minamo.cases import load
from minamo.runs import Result, read_fields, run

OUT, FRAMES = Path("mutsuda_figures.out"), 14
WATER, SKIN = "#cfe6f7", "#d9a066"
LEVEL = 2.0  # Of the still water round the upright cylinder.


def finished(name: str) -> Result:
    """A run that was stopped goes on."""
    out = OUT / Path(name).stem
    case = load(name, {"output": {"fields_every": load(name).time.end / FRAMES}})
    goes_on = MPI.COMM_WORLD.bcast((out / "checkpoint").exists())
    return run(case, out, resume=goes_on, overwrite=not goes_on, report=False)


class Frame:
    """One frame of a run. `rest` is where its nodes lay at the start."""

    def __init__(self, result: Result, number: int = FRAMES) -> None:
        self.fluid = read_fields(result.folder, number)["fluid"]
        self.rest = read_fields(result.folder, 0)["fluid"].points
        self.label = f"t = {result.summary['time'] * number / FRAMES:.3g}"

    def near(self, axis: int, place: float) -> np.ndarray:
        gaps = np.abs(self.rest[:, axis] - place)
        return gaps < gaps.min() + 1e-9

    def skin(self, height: float) -> np.ndarray:
        """The x and y of its closed outline."""
        on = np.flatnonzero(self.near(2, height) & (np.hypot(*self.rest[:, :2].T) < 0.5 + 1e-6))
        on = on[np.arctan2(self.rest[on, 1], self.rest[on, 0]).argsort()]
        return self.fluid.points[[*on, on[0]], :2].T

    def section(self, axes: Axes, title: str, normal: int, place: float, box: list) -> tuple:
        """It draws the water and the skin, and gives a lattice with the velocity on it."""
        on, within = self.near(normal, place), [axis for axis in range(3) if axis != normal]
        lattice = tuple(np.meshgrid(*(np.linspace(*ends, 200) for ends in box)))
        fields = np.hstack(
            [self.fluid.fields["velocity"][:, within], self.fluid.fields["level_set"]]
        )
        u, v, level = griddata(self.fluid.points[on][:, within], fields[on], lattice).transpose(
            2, 0, 1
        )
        axes.contourf(*lattice, level, [0, np.inf], colors=WATER)
        if normal == 2:
            axes.fill(*self.skin(place), SKIN, zorder=3)
        else:
            wall = self.fluid.points[on & (np.abs(np.abs(self.rest[:, 0]) - 0.5) < 1e-6)]
            front, back = (
                w[w[:, 2].argsort()] for w in (wall[wall[:, 0] < 0], wall[wall[:, 0] > 0])
            )
            axes.fill(*np.vstack([front, back[::-1]])[:, ::2].T, SKIN, zorder=3)
        axes.set(title=f"{title}, {self.label}", xlim=box[0], ylim=box[1], aspect="equal")
        return (*lattice, u, v)


def arrows(axes: Axes, lattice: tuple) -> None:
    axes.quiver(*(each[::9, ::6] for each in lattice), scale=35, width=0.002)


def forces(figure: Figure) -> None:
    panels = figure.subplots(3, sharex=True)
    for label, result in ONE_PHASE.items():
        series = result.series
        moved = series.get("centre_y", series.get("shoulder_y", 0 * series["time"]))
        for axes, values in zip(
            panels, (2 * series["force_x"], 2 * series["force_y"], moved), strict=True
        ):
            axes.plot(series["time"], values, lw=1, label=label)
    panels[0].set(title="3. Cylinders at Re 400", ylabel="drag coefficient", ylim=(0, 5))
    panels[1].set(ylabel="lift coefficient", ylim=(-2.5, 2.5))
    panels[2].set(xlabel="t U / D", ylabel="y / D of the centre,\nor the skin's shoulder")
    panels[0].legend(ncols=3, loc="lower right")


def half_submerged(figure: Figure) -> None:
    panels, box = figure.subplots(3, 2).ravel(), [(-1.5, 3.0), (-1.2, 1.0)]
    for axes, number in zip(panels, (2, 6, 10, FRAMES), strict=False):
        Frame(LYING, number).section(axes, "4. The surface", 2, 0.0, box)
    arrows(panels[4], Frame(LYING).section(panels[4], "5. Velocity", 2, 0.0, box))
    lattice = Frame(LYING).section(panels[5], "6. Streamlines", 2, 0.0, box)
    panels[5].streamplot(*lattice, density=1.4, color="k", linewidth=0.5, arrowsize=0.5)


def surface(axes: Axes, frame: Frame) -> None:
    """The top of the water, on each upright line of the grid."""
    order = np.lexsort(frame.rest.round(9).T[::-1])
    lines = np.split(
        order, np.flatnonzero(np.diff(frame.rest[order, :2].round(9), axis=0).any(axis=1)) + 1
    )
    level, tops = frame.fluid.fields["level_set"][:, 0], []
    for line in lines:
        wet = min(np.flatnonzero(level[line] > 0).max(initial=0), len(line) - 2)
        below, above = line[wet : wet + 2]
        part = np.clip(level[below] / (level[below] - level[above]), 0, 1)
        tops.append((1 - part) * frame.fluid.points[below] + part * frame.fluid.points[above])
    lattice = np.meshgrid(np.linspace(-2, 4, 120), np.linspace(-2, 2, 80))
    height = griddata(np.array(tops)[:, :2], np.array(tops)[:, 2], tuple(lattice))
    axes.computed_zorder = False
    axes.plot_surface(
        *lattice,
        height,
        cmap="Blues_r",
        vmin=LEVEL - 0.5,
        vmax=LEVEL + 0.6,
        rstride=1,
        cstride=1,
        antialiased=False,
    )
    for z in np.linspace(LEVEL, LEVEL + 0.9, 25):
        axes.plot(*frame.skin(z), z, SKIN)
    axes.set(
        title=f"7. The surface, {frame.label}", zlim=(LEVEL - 0.6, LEVEL + 0.9), zticks=[LEVEL]
    )
    axes.set_box_aspect((6, 4, 1.5), zoom=1.1)


def upright(figure: Figure) -> None:
    solid = {"projection": "3d"}
    panels = figure.subplot_mosaic("ab;cd;ef", per_subplot_kw={"ab": solid})
    surface(panels["a"], Frame(UPRIGHT, 2))
    surface(panels["b"], last := Frame(UPRIGHT))
    height = LEVEL - 0.3
    arrows(
        panels["c"],
        last.section(panels["c"], f"8a. At z = {height:g}", 2, height, [(-1.5, 3.5), (-1.4, 1.4)]),
    )
    arrows(
        panels["d"], last.section(panels["d"], "8b. At y = 0", 1, 0.0, [(-1.5, 3.5), (0.1, 2.9)])
    )
    for name, result, z, title in (
        ("e", UPRIGHT, height, f"9. The skin at z = {height:g}"),
        ("f", ONE_PHASE["elastic"], 0.0, "The skin at Re 400"),
    ):
        for number in (0, 1, 5, 10, FRAMES):
            frame = Frame(result, number)
            panels[name].plot(*frame.skin(z), lw=1, label=frame.label)
        panels[name].set(title=title, aspect="equal", xlim=(-0.7, 2.3), ylim=(-1, 1))
        panels[name].legend(loc="right")


ONE_PHASE = {
    "fixed": finished("cylinder_fixed.toml"),
    "swinging": finished("cylinder_swinging.toml"),
    "elastic": finished("cylinder_elastic.toml"),
}
LYING, UPRIGHT = finished("cylinder_half_submerged.toml"), finished("cylinder_upright.toml")

if MPI.COMM_WORLD.rank == 0:
    for draw, size in ((forces, (8, 5.5)), (half_submerged, (9, 7.3)), (upright, (9, 8.5))):
        draw(figure := Figure(size, layout="constrained"))
        figure.savefig(path := OUT / f"{draw.__name__}.png")
        print(f"Drew {path}")
