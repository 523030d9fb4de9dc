"""Tanks drawn at random, and how far a method's runs of one are from what must hold."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from minamo import runs
from minamo.verification import linear_theory
from minamo.verification.tanks import sine_force

G = linear_theory.GRAVITY
FRAMES = 6


@dataclass(frozen=True)
class Tank:
    """Shaken along `axis`. `cells` go along that axis, and `damping` is ν / √(g L³). A tank with no
    `depth` is full."""

    size: tuple
    depth: float | None
    density: float
    damping: float
    cells: float
    axis: int
    tuning: float
    walls: str = "slip"
    way: float = 1.0

    @property
    def dim(self):
        return len(self.size)

    @property
    def length(self):
        return self.size[self.axis]

    @property
    def level(self):
        return self.depth or self.size[-1]

    @property
    def mass(self):
        return self.density * np.prod(self.size[:-1]) * self.level

    @property
    def viscosity(self):
        return self.damping * np.sqrt(G * self.length**3)

    @property
    def omega(self):
        return self.tuning * float(linear_theory.angular_frequency(np.pi / self.length, self.level))

    @property
    def amplitude(self):
        """It raises a wave of about 1 % of the length."""
        return self.way * 0.006 * G / self.omega**2 * (1 + 30 * self.damping)

    @property
    def end(self):
        return 1.2 * 2 * np.pi / self.omega

    def point(self, along, height):
        point = [0.37 * side for side in self.size[:-1]] + [height * self.level]
        point[self.axis] = (along if self.way > 0 else 1 - along) * self.length
        return point

    def scaled(self, length, density):
        size, depth = tuple(length * side for side in self.size), self.depth and length * self.depth
        return replace(self, size=size, depth=depth, density=density * self.density)

    def case(self, method, is_shaken=True):
        resolution = self.length / self.cells * (2 if method == "ale" else 1)
        liquid = {"density": self.density, "viscosity": self.density * self.viscosity}
        if method == "explicit":
            liquid["bulk_modulus"] = self.density * (25 * self.omega * self.length) ** 2
        shake = {"axis": "xy"[self.axis], "amplitude": self.amplitude, "omega": self.omega}
        side = "left" if self.axis == 0 else "front"
        probes = [
            {"name": "force", "kind": "force", "on": "walls"},
            {"name": "side", "kind": "force", "on": side},
            {"name": "moment", "kind": "moment", "on": "walls"},
            {"name": "floor", "kind": "pressure", "at": self.point(0.13, 0.0)},
            {"name": "inside", "kind": "pressure", "at": self.point(0.21, 0.55)},
            {"name": "flow", "kind": "velocity", "at": self.point(0.43, 0.6)},
        ]
        for name, along in [("near", 0.0), ("far", 1.0)] if self.depth else []:
            probes.append({"name": name, "kind": "elevation", "at": self.point(along, 0)[:-1]})
        tables = {
            "method": {"name": method, "resolution": resolution},
            "domain": {"size": list(self.size)},
            "liquid": liquid | ({"depth": self.depth} if self.depth else {}),
            "boundary": {"default": {"type": self.walls}},
            "forcing": {"gravity": G, "shake": [shake] * is_shaken},
            "time": {"end": self.end if is_shaken else self.end / 4},
            "probe": probes,
            "output": {"series_every": self.end / 60, "fields_every": self.end / FRAMES},
        }
        if method == "cip" and self.depth:
            gas = 1e-3 * self.density
            tables["gas"] = {"density": gas, "viscosity": gas * 1e-6 * np.sqrt(G * self.length**3)}
        return tables


def draw(seed, is_full=False):
    """Odd seeds are 3D. Sizes run from 5 cm to 20 m, and liquids from thinner than water to tar."""
    random, dim = np.random.default_rng(seed), 2 + seed % 2

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    length = between(0.05, 20)
    depth = length * between(0.3, 0.8 if dim == 2 else 0.5)
    size = [length, *[length * between(0.25, 0.35)] * (dim - 2)]
    axis = int(random.integers(dim - 1))
    size = (*(size[::-1] if axis else size), depth + (0 if is_full else length * between(0.1, 0.3)))
    return Tank(
        size,
        None if is_full else depth,
        density=between(600, 14_000),
        damping=between(1e-7, 1e-3) if is_full or random.random() < 0.4 else between(1e-3, 1),
        cells=between(20, 30) if dim == 2 else between(14, 17),
        axis=axis,
        tuning=between(0.6, 1.4),
    )


def still_water_errors(bench, tank, method):
    """Each as a fraction of its own scale."""
    series = bench.run("still", tank.case(method, is_shaken=False)).series
    up, along, weight = "xyz"[tank.dim - 1], "xy"[tank.axis], tank.mass * G
    head, turning = tank.density * G * tank.level, weight * tank.size[0] / 2
    exact = {
        "floor": (head, head),
        "inside": (0.45 * head, head),
        f"force_{up}": (-weight, weight),
        f"force_{along}": (0.0, weight),
        f"side_{along}": (-weight * tank.level / tank.length / 2,) * 2,
        "moment" if tank.dim == 2 else "moment_y": (turning * (-1) ** (tank.dim - 1), turning),
        f"flow_{up}": (0.0, np.sqrt(G * tank.level)),
    }
    exact |= {"near": (0.0, tank.level)} if tank.depth else {}
    return {k: np.abs((series[k] - value) / scale).max() for k, (value, scale) in exact.items()}


def theory_errors(tank, series):
    """The wave is half the difference of the two walls', which leaves out its second harmonic."""
    pushed = sine_force(tank.amplitude, tank.omega, tank.end)
    theory = linear_theory.viscous_box_response(tank.length, tank.level, tank.viscosity, *pushed)
    width = np.prod(tank.size[:-1]) / tank.length
    force = theory.at("force", series["time"]) * width * tank.density / linear_theory.DENSITY
    wave = theory.at("elevation", series["time"])
    return {
        "wave": _error((series["far"] - series["near"]) / 2, wave),
        "force": _error(series[f"force_{'xy'[tank.axis]}"], force),
    }


def momentum_error(tank, result):
    """The liquid's momentum is the impulse of the shaking less that which the walls took."""
    series, times = result.series, np.linspace(0, tank.end, FRAMES + 1)
    taken = cumulative_trapezoid(series[f"force_{'xy'[tank.axis]}"], series["time"], initial=0)
    given = tank.mass * tank.amplitude * tank.omega * (1 - np.cos(tank.omega * times))
    frames = [runs.read_fields(result.folder, index)["fluid"] for index in range(FRAMES + 1)]
    held = np.array([_momentum(tank, frame) for frame in frames])
    return _error(np.interp(times, series["time"], taken), given - held)


def difference(tank, series, other, others):
    """Of the varying parts of two tanks' series, each in its own units and direction."""

    def varying(tank, series):
        along, head = "xy"[tank.axis], tank.density * G * tank.length
        columns = {
            f"force_{along}": tank.way * tank.mass * G,
            f"flow_{along}": tank.way * np.sqrt(G * tank.length),
            "floor": head,
            "near": tank.length,
        }
        return [(series[name] - series[name][0]) / unit for name, unit in columns.items()]

    return max(map(_error, varying(other, others), varying(tank, series)))


def _momentum(tank, fluid):
    velocity = fluid.fields["velocity"][:, tank.axis]
    if fluid.shape == "point":
        return tank.mass * velocity.mean()
    corners = fluid.points[fluid.cells][..., : tank.dim]
    sides = 2 * np.abs(corners - corners.mean(axis=1, keepdims=True)).mean(axis=1)
    volumes = sides.prod(axis=1)
    if "level_set" in fluid.fields:
        level = fluid.fields["level_set"][fluid.cells, 0].mean(axis=1)
        volumes *= (0.5 + level / sides[:, -1]).clip(0, 1)
    return tank.density * volumes @ velocity[fluid.cells].mean(axis=1)


def _error(values, exact):
    return np.linalg.norm(values - exact) / np.linalg.norm(exact)
