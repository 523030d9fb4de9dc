"""Upgrading a checkpoint of an earlier format. Nothing else knows of those formats."""

from typing import Any

import numpy as np

from ..cases.reading.migration import RETIRED_KEYS
from ..solvers import State

FORMAT = 3

# The values that a run of format 1 had if its manifest does not list these keys.
_UNLISTED = {
    "ale": {"method.ale.grading": 1.0, "method.ale.ripple_damping": 0.0},
    "cip": {"method.cip.grading": 1.0},
}
_MOTION = "displacement", "velocity", "acceleration"


def upgraded(manifest: dict[str, Any], state: State | None = None) -> dict[str, Any]:
    """Return the manifest in the present format, and upgrade its `state` in place if given."""
    if manifest["format"] < 2:
        manifest = _manifest_of_format_2(manifest)
    if manifest["format"] < 3 and state:
        _upgrade_state(manifest["case"], state)
    return {"unrecorded": []} | manifest | {"format": FORMAT}


def _manifest_of_format_2(manifest: dict[str, Any]) -> dict[str, Any]:
    """Format 1 has no extremes, so they start from its rows, and no balances, so they start at the
    checkpoint. Its column `volume` includes the zones, so the water that they hold is measured at
    the checkpoint, and added from there on. Every surface file had z up.

    The earliest runs list no frames, tell nothing of their mesh but that it was meshed in the first
    way, and leave the hooks `tau` and `extra_term` unrecorded.
    """
    keys = _UNLISTED.get(manifest["case"].get("method.name"), {}) | manifest["case"]
    for table in [key.removesuffix(".file") for key in keys if key.endswith(".file")]:
        if table != "domain" or keys.get("domain.shape") == "solid":
            keys[f"{table}.up"] = "z"
    hooks = [] if "form" in manifest else ["tau", "term extra_term"]
    return (
        {"index": None, "mesh": {"meshing": 1}, "form": {}}
        | manifest
        | {
            "format": 2,
            "case": {key: value for key, value in keys.items() if key not in RETIRED_KEYS},
            "unrecorded": hooks,
            "extremes": None,
            "balances": None,
            "balance_bytes": 0,
            "volume_in_zones": None,
        }
    )


def _upgrade_state(keys: dict[str, Any], state: State) -> None:
    """Rename the entries of formats 1 and 2, and add those that their earlier runs lack."""
    method, rows, shared = keys["method.name"], state.rows, state.shared
    owner = "support" if "support.mass" in keys else "rigid"
    names = {
        "push": "potential_drop",
        "travel": "displacement",
        "added_mass": f"{owner}_added_mass",
    }
    names |= {f"rigid_{name}": f"{owner}_{name}" for name in _MOTION}
    for entries in (rows, shared):
        entries |= {names[old]: entries.pop(old) for old in names.keys() & entries.keys()}
    missing: dict[str, Any] = {"envelope": np.zeros(0)} if method == "ale" else {}
    if method in ("cip", "sph"):
        missing["coupling_memory"] = np.zeros((0, 2, 0))
    if "level_set" in rows:
        missing |= {"shore_volume": np.array(0.0), "corrections": np.zeros((2, 2))}
    shared |= {name: value for name, value in missing.items() if name not in shared}
    if method == "explicit" and "history" in shared:
        rows.setdefault("outlet_pressure", rows["field"][:, -1])
