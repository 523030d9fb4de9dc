"""Bringing the tables of a case from an earlier format to the present one."""

from typing import Any

from ...core.errors import InputError

FORMAT = 2

RETIRED_KEYS = {"method.sph.surface_order": 2, "method.cip.extend_velocity": True}
"""The keys of format 1 that chose between two schemes, with the value of the one that remains."""


def migrate(tables: dict[str, Any]) -> list[str]:
    """Update the tables in place. Return the keys that asked for a scheme that no longer exists."""
    version = tables.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"the case file has format {version}, and this Minamo reads up to {FORMAT}. Upgrade it"
        )
    if version == 1:
        _keep_z_up(tables)
    if isinstance(version, int):
        tables["format"] = FORMAT
    overruled = []
    for key, remaining in RETIRED_KEYS.items():
        *path, name = key.split(".")
        table: Any = tables
        for part in path:
            table = table.get(part) if isinstance(table, dict) else None
        if isinstance(table, dict) and table.pop(name, None) not in (None, remaining):
            overruled.append(key)
    return overruled


def _keep_z_up(tables: dict[str, Any]) -> None:
    """Format 1 took every OBJ file to have z up, whatever program wrote it."""
    for given in (tables.get(name) for name in ("domain", "obstacle", "body")):
        for table in given if isinstance(given, list) else [given]:
            if isinstance(table, dict) and str(table.get("file")).lower().endswith(".obj"):
                table.setdefault("up", "z")
