"""The limits on the size of a case."""

from operator import attrgetter

from ...core.errors import InputError
from ..schema.case import Case

MAX_STEPS = 1e9

MAX_TABLES = {
    "obstacle": 1000,
    "probe": 1000,
    "fill": 100,
    "beam": 100,
    "elastic_solid": 100,
    "forcing.shake": 100,
    "forcing.turn": 100,
    "body": 50,
}
"""The most tables of each kind that a case may have."""


def refuse_long_lists(case: Case) -> None:
    for key, most in MAX_TABLES.items():
        if (count := len(attrgetter(key)(case))) > most:
            raise InputError(
                f"a case may have at most {most:,} [[{key}]] tables, and has {count:,}"
            )
