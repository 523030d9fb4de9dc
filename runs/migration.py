"""Bringing the manifest of a checkpoint from an earlier format to the present one."""

from typing import Any

from ..cases.reading.migration import RETIRED_KEYS

FORMAT = 2

# The values that a run of format 1 had if its manifest does not list these keys.
_UNLISTED = {
    "ale": {"method.ale.grading": 1.0, "method.ale.ripple_damping": 0.0},
    "cip": {"method.cip.grading": 1.0},
}


def migrated(manifest: dict[str, Any]) -> dict[str, Any]:
    """Format 1 has no extremes, so they start from its rows, and no balances, so they start at the
    checkpoint. Its column `volume` includes the zones, so the water that they hold is measured at
    the checkpoint, and added from there on. Every surface file had z up."""
    if manifest["format"] == FORMAT:
        return manifest
    keys = _UNLISTED.get(manifest["case"].get("method.name"), {}) | manifest["case"]
    for table in [key.removesuffix(".file") for key in keys if key.endswith(".file")]:
        if table != "domain" or keys.get("domain.shape") == "solid":
            keys[f"{table}.up"] = "z"
    return manifest | {
        "format": FORMAT,
        "case": {key: value for key, value in keys.items() if key not in RETIRED_KEYS},
        "extremes": None,
        "balances": None,
        "balance_bytes": 0,
        "volume_in_zones": None,
    }
