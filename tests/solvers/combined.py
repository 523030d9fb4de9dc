"""Tanks with two or three features drawn at random, and what must hold in them.

A scene is drawn in a tank 2 long with water 0.5 deep. It can be scaled by Froude's law, mirrored,
and given a width with or without a plane of symmetry. It sets no resolution, step or rows.
"""

from dataclasses import dataclass

import numpy as np

G, DENSITY = 9.81, 1000.0
LENGTH, DEPTH, HEIGHT, HALF_WIDTH, END = 2.0, 0.5, 0.9, 0.3, 0.6
THINGS = ("sill", "pipe", "pier", "raft", "boat", "stone", "baffle", "beach")
SETTINGS = ("no-slip", "fill", "zone")
DRIVES = ("shake", "turn", "push", "mound", "support")
IMMERSED_ONLY = {"stone", "fill", "mound", "beach"}
ONLY_IN_2D = {"boat", "baffle", "support"}
# A zone needs liquid.depth, and a tank at rest.
CLASHES = [{"zone", other} for other in ("fill", "beach", "shake", "turn", "support")]
CLASHES += [{"support", other} for other in ("raft", "boat", "stone", "baffle")]
CLASHES += [{"baffle", other} for other in ("raft", "boat", "stone", "fill")]


@dataclass(frozen=True)
class Scene:
    """`features` gives each the x of its middle, and a size of about 1. The `width` is that of the
    tank in halves, or 0 in 2D."""

    features: tuple[tuple[str, float, float], ...]
    drive: str
    scale: float = 1.0
    way: float = 1.0
    width: int = 0

    @property
    def names(self):
        return {name for name, *_ in self.features}

    @property
    def methods(self):
        return ["sph", "cip", *["ale"] * IMMERSED_ONLY.isdisjoint({*self.names, self.drive})]

    @property
    def weight(self):
        """Of a unit of the drawn area."""
        return DENSITY * G * self.scale**2 * (2 * HALF_WIDTH * self.scale if self.width else 1)

    def point(self, x, height, across=0.0):
        x = LENGTH / 2 + self.way * (x - LENGTH / 2)
        y = [across + (self.width - 1) * HALF_WIDTH] * bool(self.width)
        return [self.scale * float(value) for value in (x, *y, height)]

    def block(self, left, right, low, high, half=HALF_WIDTH):
        corners = self.point(left, low, -half), self.point(right, high, half)
        return {"block": np.sort(corners, axis=0).tolist()}

    def polygon(self, *corners):
        return {"polygon": [self.point(*corner)[:: 2 if self.width else 1] for corner in corners]}

    def thing(self, name, x, size):
        """Return its table's name and keys, the area that it takes from the water, and that of
        the water whose weight lifts it. Neither area is used in 3D."""
        a, top = 0.15 * size, DEPTH + 0.1
        if name == "sill":
            return "obstacle", self.block(x - a, x + a, 0, a), 2 * a * a, 2 * a * (a - DEPTH)
        if name == "beach":
            slope = self.polygon((1.6, 0), (LENGTH, 0), (LENGTH, 0.7))
            return "obstacle", slope, 0.4 * 0.5 - 0.5**2 / 3.5, -(0.5**2) / 3.5
        if name == "pipe":
            ball = {"sphere": {"centre": self.point(x, 0.24), "radius": 0.7 * a * self.scale}}
            return "obstacle", ball, *[np.pi * (0.7 * a) ** 2] * 2
        if name == "pier":
            return "obstacle", self.block(x - a, x + a, DEPTH - a, top, 0.15), *[2 * a * a] * 2
        if name == "stone":
            keys = self.block(x - a, x + a, 0, 1.5 * a, 0.15) | {"density": 2400.0}
            return "body", keys, *[3 * a * a] * 2
        if name == "raft":
            keys = self.block(x - a, x + a, DEPTH - 0.6 * a, DEPTH + 0.4 * a, 0.15)
            return "body", keys | {"density": 600.0}, *[1.2 * a * a] * 2
        if name == "boat":
            keel, left, right = DEPTH - 0.6 * a, x - 1.2 * a, x + 1.2 * a
            outside = [(left, top), (left, keel), (right, keel), (right, top)]
            inside = [(right - 0.05, top), (right - 0.05, keel + 0.05)]
            inside += [(left + 0.05, keel + 0.05), (left + 0.05, top)]
            keys = {"mass": 1.44 * a * a * self.weight / G, "centre": self.point(x, keel + 0.04)}
            return "body", self.polygon(*outside, *inside) | keys, *[1.44 * a * a] * 2
        keys = {"start": self.point(x, 0), "end": self.point(x, 2 * a), "clamped": ["start"]}
        keys |= {"thickness": 0.04 * self.scale, "density": 1000.0, "young": 2e7 * self.scale}
        return "beam", keys | {"settled": True}, None, None

    def driving(self):
        omega, scale = 4.0 / self.scale**0.5, self.scale
        if self.drive == "shake":
            shake = {"axis": "x", "amplitude": 0.03 * scale * self.way, "omega": omega}
            return {"forcing": {"shake": [shake]}}
        if self.drive == "turn":
            axis = {"axis": [0, -1, 0]} if self.width else {}
            keys = {"degrees": 2.0 * self.way, "omega": omega, "phase": np.pi / 2}
            return {"forcing": {"turn": [keys | axis]}}
        if self.drive == "push":
            x = f"(x/{scale} - 1)"
            force = f"{0.6 * self.way}*sin({omega}*t)*exp(-4*{x}^2)"
            return {"forcing": {"body_force": [force, 0, 0][: 3 if self.width else 2]}}
        if self.drive == "mound":
            return {"fill": [self.polygon((0, 0.2), (0.2, 0.2), (0.2, DEPTH), (0, DEPTH + 0.08))]}
        mass = 500.0 * scale**2
        keys = {"mass": mass, "stiffness": [3 * mass * omega**2, 0], "free": ["x"]}
        return {"support": keys | {"displacement": [0.02 * scale * self.way, 0]}}

    def case(self, method, is_driven=True):
        scale, names, end = self.scale, self.names, END * self.scale**0.5
        size = [LENGTH, *[self.width * HALF_WIDTH] * bool(self.width), HEIGHT]
        probes = [
            {"name": "walls", "kind": "force", "on": "walls"},
            {"name": "gauge", "kind": "elevation", "at": self.point(0.1, 0, 0.1)[:-1]},
            {"name": "flow", "kind": "velocity", "at": self.point(0.15, 0.3, 0.1)},
        ]
        tables = {
            "method": {"name": method},
            "domain": {"size": [scale * side for side in size]},
            "liquid": {"viscosity": 1e-3 * scale**1.5},
            "boundary": {"default": {"type": "no-slip" if "no-slip" in names else "slip"}},
            "time": {"end": end if is_driven else end / 3},
            "probe": probes,
        } | (self.driving() if is_driven else {})
        if method == "cip":
            tables["gas"] = {"viscosity": 1.8e-5 * scale**1.5}
        if self.width == 1:
            tables["boundary"]["front"] = {"type": "symmetry"}
        if "zone" in names:
            tables["boundary"]["right" if self.way > 0 else "left"] = {"type": "absorbing"}
        if "fill" in names:
            tables.setdefault("fill", []).append(self.block(0, LENGTH, 0, DEPTH))
        else:
            tables["liquid"]["depth"] = DEPTH * scale
        for name, *place in (feature for feature in self.features if feature[0] in THINGS):
            table, keys, *_ = self.thing(name, *place)
            tables.setdefault(table, []).append({"name": name} | keys)
            probes.append({"name": name, "kind": "force", "on": name})
        return tables


def draw(seed, width=0):
    """The scale is 0.2 to 50."""
    random = np.random.default_rng(seed)
    while True:
        names = random.choice(THINGS + SETTINGS, 2 + seed % 2, replace=False).tolist()
        drive = str(random.choice(DRIVES))
        chosen = {*names, drive}
        if not (any(clash <= chosen for clash in CLASHES) or (width and ONLY_IN_2D & chosen)):
            break
    places = random.permutation([0.45, 0.9, 1.35]) + random.uniform(-0.02, 0.02, 3)
    features = zip(names, places.tolist(), random.uniform(0.8, 1.1, 3).tolist(), strict=False)
    return Scene(tuple(features), drive, float(0.2 * 250 ** random.random()), width=width)


def still_errors(scene, result):
    """Each as a fraction of its own scale. A thing's lift is judged by a tenth of the tank's area
    at least, which is about the water that stands over it."""
    series, level = result.series, DEPTH * scene.scale
    things = {n: scene.thing(n, *place)[2:] for n, *place in scene.features if n in THINGS}
    exact = {
        "gauge": (level * ("fill" in scene.names), level),
        "flow_x": (0.0, np.sqrt(G * level)),
        "flow_y": (0.0, np.sqrt(G * level)),
    }
    if "baffle" not in things:
        area = LENGTH * DEPTH - sum(taken for taken, _ in things.values())
        exact["volume"] = (area * scene.scale**2,) * 2
        exact["walls_y"] = (-area * scene.weight,) * 2
    for name, (_, lift) in things.items():
        if lift is not None:
            exact[f"{name}_y"] = (lift * scene.weight, max(abs(lift), 0.1) * scene.weight)
    return {k: np.abs((series[k] - value) / scale).max() for k, (value, scale) in exact.items()}


def differences(scene, series, other, others):
    """Of the walls' impulse, the gauge and the velocity of two scenes, in the units of the drawn
    tank. Forces are compared by their impulses, since the steps need not be the same."""

    def varying(scene, series):
        time, times = series["time"] / scene.scale**0.5, np.linspace(0, END, 50)
        force = series["walls_x"] - series["walls_x"][0]
        impulse = np.r_[0, (np.diff(time) * (force[1:] + force[:-1]) / 2).cumsum()]
        columns = [
            impulse / (scene.way * scene.weight),
            (series["gauge"] - series["gauge"][0]) / scene.scale,
            series["flow_x"] / (scene.way * scene.scale**0.5),
        ]
        return [np.interp(times, time, column) for column in columns]

    pairs = zip(varying(scene, series), varying(other, others), strict=True)
    return [np.linalg.norm(one - two) / np.linalg.norm(one) for one, two in pairs]
