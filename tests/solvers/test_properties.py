"""What must hold in any tank, by every method that takes it. The tanks are drawn from seeds.

MINAMO_SEEDS=N draws N of them, in place of the few that suit a short test.
"""

import os
from dataclasses import replace

import pytest
from drawn import difference, draw, momentum_error, still_water_errors, theory_errors

# From a liquid thinner than water to one like tar, in 2D. The odd one is in 3D.
SEEDS = range(int(n)) if (n := os.environ.get("MINAMO_SEEDS")) else [0, 3, 4, 8]
WITH_A_SURFACE = ["ale", "sph", "cip"]
# On 14 to 30 cells along the tank, or half as many quadratic elements.
STILL = {"ale": 1e-9, "explicit": 1e-9, "sph": 2e-3, "cip": 2e-3}
ON_A_SIDE = STILL | {"sph": 5e-3, "cip": 5e-3}
MOVING = {"ale": 0.02, "explicit": 0.02, "sph": 0.1, "cip": 0.1}

pytestmark = pytest.mark.parametrize("seed", SEEDS)


@pytest.mark.parametrize("method", WITH_A_SURFACE)
def test_still_water_is_hydrostatic(bench, seed, method):
    tank = draw(seed)
    errors = still_water_errors(bench, tank, method)
    assert errors.pop(f"side_{'xy'[tank.axis]}") < ON_A_SIDE[method]
    assert errors == pytest.approx(dict.fromkeys(errors, 0), abs=STILL[method])


@pytest.mark.parametrize("method", WITH_A_SURFACE)
@pytest.mark.slow
def test_a_shaken_tank_follows_theory_momentum_symmetry_and_scale(bench, seed, method):
    tank = draw(seed)
    result = bench.run("drawn", tank.case(method))
    errors = theory_errors(tank, result.series) | {"momentum": momentum_error(tank, result)}
    assert errors == pytest.approx(dict.fromkeys(errors, 0), abs=MOVING[method])
    # In the mirror image the solvers sweep their unknowns in another order.
    scaled = tank.scaled(37.0 if tank.length < 1 else 0.013, density=0.3)
    for other, tolerance in ((replace(tank, way=-1.0), 5e-3), (scaled, 1e-6)):
        series = bench.run("other", other.case(method)).series
        assert difference(tank, result.series, other, series) < tolerance


@pytest.mark.parametrize("method", WITH_A_SURFACE)
@pytest.mark.slow
def test_no_slip_walls_take_the_momentum_that_the_liquid_loses(bench, seed, method):
    tank = replace(draw(2 * seed), walls="no-slip")
    assert momentum_error(tank, bench.run("sticky", tank.case(method))) < MOVING[method]


@pytest.mark.parametrize("method", [*WITH_A_SURFACE, "explicit"])
@pytest.mark.slow
def test_a_full_tank_is_hydrostatic_and_moves_as_a_solid(bench, seed, method):
    tank = draw(seed, is_full=True)
    errors = still_water_errors(bench, tank, method)
    assert errors == pytest.approx(dict.fromkeys(errors, 0), abs=STILL[method])
    assert momentum_error(tank, bench.run("full", tank.case(method))) < 5e-3
