"""Omura's figures 4 to 7: a plate under water, by staggered and by iterated coupling."""

from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

from matplotlib.figure import Figure

from minamo.cases import load
from minamo.runs import RunFailure, read_fields, read_series, run

SPACINGS = (0.01, 0.00625, 0.005)  # m. The finest takes most of the time.
THIN_PLATE, TIMOSHENKO = -6.860e-5, -7.041e-5  # m: the paper's eq. 46, and the same with shear.
OUT = Path("omura_figures.out")


def plate(scheme: str, spacing: float, alpha: float = 0.0) -> Path:
    """Its folder. A run that was stopped goes on, but a staggered one is meant to fail."""
    out, step = OUT / f"{scheme}-{spacing}-{abs(alpha)}", 0.05 * spacing
    is_staggered = scheme == "staggered"
    method = {"name": "sph", "resolution": spacing, "coupling": {"scheme": scheme, "alpha": alpha}}
    output = {"series_every": 0.0, "fields_every": step if is_staggered else 1.0}
    case = load("plate.toml", {"method": method, "time.step": step, "output": output})
    goes_on = MPI.COMM_WORLD.bcast((out / "checkpoint").exists() and not is_staggered)
    with suppress(*[RunFailure] * is_staggered):
        run(case, out, resume=goes_on, overwrite=not goes_on, report=False)
    return out


staggered = {f"{1000 * spacing:g} mm": plate("staggered", spacing) for spacing in SPACINGS}
aitken = {f"{1000 * spacing:g} mm": plate("aitken", spacing) for spacing in SPACINGS}
schemes = {
    "Aitken": plate("aitken", SPACINGS[0]),
    "IQN-ILS": plate("iqn-ils", SPACINGS[0]),
    "staggered, α = −0.3": plate("staggered", SPACINGS[0], -0.3),
}

if MPI.COMM_WORLD.rank == 0:
    figure = Figure((10, 7.5), layout="constrained")
    panels = figure.subplot_mosaic("4a;4a;5a;5b;7b;7b", width_ratios=[2.4, 1])
    for number, title, folders in (
        ("4", "Staggered coupling, until it is stopped", staggered),
        ("5", "Aitken's iteration", aitken),
        ("7", f"The schemes at {1000 * SPACINGS[0]:g} mm", schemes),
    ):
        axes = panels[number]
        for label, folder in folders.items():
            series = read_series(folder)
            axes.plot(series["time"], 1000 * series["middle_y"], lw=1, label=label)
        axes.axhline(1000 * THIN_PLATE, c="k", ls=":", lw=1, label="eq. 46")
        axes.axhline(1000 * TIMOSHENKO, c="k", ls="--", lw=1, label="with shear")
        axes.set(title=f"{number}. {title}", xlabel="time (s)", ylabel="mid-span (mm)")
        axes.legend(ncols=3, loc="lower left" if number == "4" else "lower right")
    panels["7"].set_ylim(panels["5"].get_ylim())
    for name, label, folders in (("a", "staggered", staggered), ("b", "Aitken", aitken)):
        frame, axes = read_fields([*folders.values()][-1]), panels[name]
        (x, y, _), pressure = frame["fluid"].points.T, frame["fluid"].fields["pressure"] / 1000
        figure.colorbar(axes.scatter(x, y, 2, pressure, marker="s", lw=0), label="kPa")
        axes.plot(*frame["structure"].points[:, :2].T, "k,")
        axes.set(title=f"6. Last pressure, {label}", aspect="equal", xlabel="x (m)", ylabel="y (m)")
    figure.savefig(OUT / "figures.png")
    print(f"Drew {OUT}/figures.png")
