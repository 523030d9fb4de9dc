"""A tank and bodies that the tests of several folders share."""

from minamo import cases

TANK = {
    "method": {"name": "cip", "resolution": 0.02},
    "domain": {"size": [2.0, 1.0]},
    "liquid": {"depth": 0.4},
    "time": {"end": 1.0},
}
DEEP = {"domain.size": [2.0, 1.0, 1.0]}
BOX = {"block": [[0.5, 0.3], [0.8, 0.5]], "density": 500.0}
BRICK = {"block": [[0.5, 0.4, 0.3], [0.8, 0.6, 0.4]], "density": 500.0}


def tank(bodies, changes=None):
    return cases.from_dict(TANK, ".", {"body": bodies} | (changes or {}))
