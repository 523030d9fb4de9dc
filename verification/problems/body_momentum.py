"""Light and heavy bodies trade momentum with the liquid.

A floating box or disc is pushed sideways. What it and the liquid gain must be that push, less what
the tank's walls take. A disc on a spring in a full round tank has the added mass of potential flow.
"""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ... import runs
from ..bench import Bench, Check, close_to
from ..centroids import liquid_mean
from ..floating import PROBES, pool
from ..linear_theory import DENSITY, added_mass_ratio
from ..signals import frequency

_PUSH, _LENGTH, _FRAMES = 30.0, 0.5, 10
_HULLS: dict[str, dict] = {
    "box": {"block": [[0.371, 0.243], [0.613, 0.383]]},
    "disc": {"sphere": {"centre": [0.492, 0.313], "radius": 0.104}},
}
_MASSES = {"box": 500 * 0.242 * 0.14, "disc": 500 * np.pi * 0.104**2}


def balance(
    bench: Bench,
    method: str,
    resolution: float,
    end: float = 1.0,
    hull: str = "box",
    known: float | None = None,
) -> Check:
    body = {
        **_HULLS[hull],
        "density": 500.0,
        "force": [f"{_PUSH}*sin(pi*min(t/{_LENGTH}, 1))^2", 0],
    }
    changes = {
        "output": {"series_every": end / 200, "fields_every": end / _FRAMES},
        "probe": [*PROBES, {"name": "walls", "kind": "force", "on": ["left", "right"]}],
    }
    result = bench.run(f"{method}-{hull}", pool(method, resolution, body, end), changes)
    time, mass = result.series["time"], _MASSES[hull]
    push = _PUSH * np.sin(np.pi * (time / _LENGTH).clip(max=1)) ** 2
    given = cumulative_trapezoid(push - result.series["walls_x"], time, initial=0)
    of_body, every = mass * np.gradient(result.series["moved_x"], time), 200 // _FRAMES
    frames = [runs.read_fields(result.folder, n)["fluid"] for n in range(_FRAMES + 1)]
    speeds = np.array([liquid_mean(frame, frame.fields["velocity"])[0] for frame in frames])
    whole = of_body[::every] + DENSITY * result.series["volume"][0] * speeds
    lines = [
        ("given", time, given, "k-"),
        ("of the body", time, of_body, "C0-"),
        ("with the liquid's", time[::every], whole, "C1o"),
    ]
    bench.plot(f"The momentum with a {hull}, by {method}", "time (s)", "N s/m", lines)
    error = np.abs(whole - given[::every]).max() / (_PUSH * _LENGTH / 2)
    return Check(
        f"{method}, {hull}: momentum that is not accounted for",
        100 * error,
        high=5 if hull == "box" else 2,
        unit="% of the push",
        known=known,
        scatter=0.1,
    )


def swing(
    bench: Bench, method: str, resolution: float, ratio: float, periods: float = 2.2
) -> Check:
    """Check the period of a disc with this `ratio` of the liquid's density."""
    inner, outer, stiffness, centre = 0.1, 0.25, 2000.0, [0.013, -0.007]
    displaced = DENSITY * np.pi * inner**2
    added = displaced * added_mass_ratio(inner, outer)
    exact = np.sqrt(stiffness / (ratio * displaced + added)) / (2 * np.pi)
    body = {
        "sphere": {"centre": centre, "radius": inner},
        "density": ratio * DENSITY,
        "stiffness": stiffness,
        "displacement": [0.008, 0.006],
    }
    case = {
        "method": {"name": method, "resolution": resolution},
        "domain": {"shape": "solid", "sphere": {"centre": centre, "radius": outer}},
        "liquid": {"viscosity": 0.0},
        "body": [body],
        "time": {"end": float(periods / exact)},
        "output": {"series_every": 0.0},
        "probe": PROBES,
    }
    series = bench.run(f"{method}-swing-{ratio:g}", case).series
    time, moved = series["time"], series["moved_x"]
    lines = [
        ("theory", time, 0.008 * np.cos(2 * np.pi * exact * time), "k-"),
        ("computed", time, moved, "C1--"),
    ]
    bench.plot(f"{ratio:g} of the density, by {method}", "time (s)", "displacement (m)", lines)
    return close_to(
        f"{method}: the frequency at {ratio:g} of the density",
        frequency(time, moved, 0.0),
        exact,
        3,
        "Hz",
    )


def verify(bench: Bench) -> Iterator[Check]:
    for method, resolution in (("cip", 0.008), ("sph", 0.008), ("ale", 0.04)):
        yield balance(bench, method, resolution, hull="disc")
        yield balance(bench, method, resolution, known=5.2 if method == "cip" else None)
        yield swing(bench, method, resolution, 0.05)
