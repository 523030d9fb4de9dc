"""How a benchmark ended, and its record in result.json."""

import json
from dataclasses import asdict, dataclass, field, fields
from datetime import date
from pathlib import Path

import numpy as np

from .bench import Check

RESULT = "result.json"


@dataclass
class Outcome:
    name: str
    checks: list[Check] = field(default_factory=list)
    error: str = ""
    seconds: float = 0.0
    date: str = field(default_factory=lambda: date.today().isoformat())
    title: str = ""
    source: str = ""

    @property
    def passed(self) -> bool:
        """Whether all checks pass. A known miss that is no worse does not count against it."""
        return not self.error and not any(check.fails for check in self.checks)

    @property
    def known_misses(self) -> int:
        return sum(check.is_known_miss for check in self.checks)


def as_json(outcomes: list[Outcome]) -> str:
    return json.dumps(list(map(_record, outcomes)), indent=2, ensure_ascii=False)


def _record(outcome: Outcome) -> dict:
    checks = [
        asdict(c)
        | {"value": float(c.value) if np.isfinite(c.value) else None}
        | {"passed": c.passed, "known_miss": c.is_known_miss}
        for c in outcome.checks
    ]
    verdict = {"passed": outcome.passed, "known_misses": outcome.known_misses}
    return asdict(outcome) | verdict | {"checks": checks}


def read_outcome(folder: Path) -> Outcome:
    """Read the outcome in a benchmark's folder."""
    (record,) = json.loads((folder / RESULT).read_text("utf-8"))
    # A record that does not say so was judged as if each of its misses were chaotic.
    checks = [
        Check(
            **{"is_chaotic": True}
            | _known_keys(Check, check)
            | {"value": np.nan if check["value"] is None else check["value"]}
        )
        for check in record["checks"]
    ]
    return Outcome(**_known_keys(Outcome, record) | {"checks": checks})


def _known_keys(kind: type, record: dict) -> dict:
    return {each.name: record[each.name] for each in fields(kind) if each.name in record}
