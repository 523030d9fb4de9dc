"""The demo `elastic_pile`: in small waves against linear theory, and ringing in steep ones."""

from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_bvp
from scipy.special import h1vp

from ..cases import Case, build_sea
from .bench import Bench, Check, close_to

_SMALL = 0.03
_KNOWN_RINGING = {"cip": 0.196, "sph": 0.373}


def small_waves(bench: Bench, method: str) -> Iterator[Check]:
    changes = {"method.name": method, "waves.height": _SMALL, "time.end": 5.4}
    result, case = bench.run("small", "elastic_pile", changes), bench.case("elastic_pile", changes)
    time, exact = result.series["time"], top_amplitude(case)
    theory = (exact * build_sea(case).phases(case.beam[0].start[0], time)[:, 0]).real
    lines = [(method, time, result.series["top_x"], "-"), ("theory", time, theory, "k--")]
    bench.plot("The pile's top in small waves", "time (s)", "x (m)", lines)
    first, _, third, *_ = result.summary["waves"]["probes"]["top_x"]["harmonics"]
    yield close_to("small waves: the top's first harmonic", first, abs(exact), 10, "m")
    name, known = "small waves: its third harmonic over its first", _KNOWN_RINGING[method]
    yield Check(name, third / first, high=0.1, known=known, scatter=0.1)


def steep_waves(bench: Bench, method: str) -> Iterator[Check]:
    result = bench.run("steep", "elastic_pile", {"method.name": method})
    time, top = result.series["time"], result.series["top_x"]
    bench.plot("The pile's top in steep waves", "time (s)", "x (m)", [(method, time, top, "-")])
    first, _, third, *_ = result.summary["waves"]["probes"]["top_x"]["harmonics"]
    linear = abs(top_amplitude(bench.case("elastic_pile")))
    yield Check("steep waves: the top's third harmonic over its first", third / first, low=0.3)
    yield Check("steep waves: its peak over linear theory's", np.abs(top).max() / linear, low=1.3)


def top_amplitude(case: Case) -> complex:
    """Return the top's amplitude for Timoshenko's beam under MacCamy and Fuchs's load, with the
    added mass ρ π a² under water. Its weight above a section softens it, and its buoyancy stiffens
    it."""
    pile, sea, density = case.beam[0], build_sea(case), case.liquid.density
    omega, depth, gravity = 2 * np.pi / sea.period, sea.water.depth, sea.water.gravity
    k, radius, length = float(sea.water.wavenumber(omega)), pile.least_width / 2, pile.end[2]
    area, young = np.pi * radius**2, pile.young or 0.0
    bending = young * area * radius**2 / 4
    shear = 3 * young * area / (7 + 6 * pile.poisson)  # The shear stiffness has Cowper's factor.

    def slopes(z: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Return the beam's equations. `push` is the load on all that lies above a section."""
        moved, turned, moment, push = state
        is_wet = z < depth
        load = is_wet * np.cosh(k * z) / np.cosh(k * depth)
        load += omega**2 * area * (pile.density + density * is_wet) * moved
        weight = gravity * area * (pile.density * (length - z) - density * is_wet * (depth - z))
        slope = turned + push / shear
        return np.array([slope, moment / bending, -push - weight * slope, -load])

    def ends(foot: np.ndarray, top: np.ndarray) -> np.ndarray:
        return np.r_[foot[:2], top[2:]]

    heights = np.linspace(0, length, 2001)
    top = solve_bvp(slopes, ends, heights, np.zeros((4, len(heights))), max_nodes=2001).y[0, -1]
    return top * 2 * density * gravity * sea.height / k / h1vp(1, k * radius)
