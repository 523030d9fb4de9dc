"""Cases that several timings use."""

QUIET = {"series_every": 1e3, "fields_every": 1e3, "checkpoint_every": 1e3}


def fine_cavity(cells: int, end: float) -> dict:
    method = {"name": "explicit", "resolution": 1 / cells}
    return {"method": method, "time": {"end": end}, "output": QUIET}


def column(method: str, resolution: float, end: float) -> dict:
    case = cube(method, resolution, end)
    return case | {"domain": {"size": [4.0, 4.0]}, "liquid": {"block": [[0, 0], [1, 2]]}}


def cube(method: str, resolution: float, end: float) -> dict:
    return {
        "method": {"name": method, "resolution": resolution},
        "domain": {"size": [3.0, 1.0, 1.5]},
        "liquid": {"block": [[0, 0, 0], [1, 1, 1]]},
        "time": {"end": end},
        "output": QUIET,
    }
