import pytest
from helpers import COARSE

LOADS = [
    {"name": "left", "kind": "elevation", "at": [0.0]},
    {"name": "middle", "kind": "pressure", "at": [0.5, 0.3]},
    {"name": "u", "kind": "velocity", "at": [0.5, 0.3]},
    {"name": "force", "kind": "force", "on": "left"},
    {"name": "moment", "kind": "moment", "on": "walls"},
]


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("demo", "changes"),
    [
        ("sloshing", COARSE | {"probe": LOADS, "time.end": 0.1}),
        (
            "baffle",
            {"method.resolution": 0.1, "time.end": 0.03, "method.ale.linear_solver": "iterative"},
        ),
        ("spring_cylinder", {"method.resolution": 0.4, "time.end": 0.5, "time.step": 0.1}),
    ],
)
@pytest.mark.slow
def test_ale_is_the_same_on_one_two_and_three_ranks(bench, demo, changes):
    assert bench.rank_difference(demo, changes) < 1e-4
