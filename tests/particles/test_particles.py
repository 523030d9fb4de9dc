import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from minamo import cases
from minamo.cases import InputError
from minamo.particles import SphOperators
from minamo.particles.neighbours import CellList
from minamo.particles.operators import apply, build_operators
from minamo.particles.smoothing import support
from minamo.particles.surface import find_surface
from minamo.particles.tank import Tank
from minamo.particles.walls import mirror_images
from minamo.verification.signals import order

dims, seeds = st.sampled_from([2, 3]), st.integers(0, 2**32)


def lattice(dim, count):
    return np.indices([count] * dim).reshape(dim, -1).T.copy() + 0.5


def disturbed(dim, count, seed):
    rest = lattice(dim, count)
    points = rest + np.random.default_rng(seed).uniform(-0.25, 0.25, rest.shape)
    neighbours = CellList(points, support(dim)).near(points, are_first_points=True)
    operators = build_operators(
        points, np.ones(len(points)), neighbours, np.zeros(len(points), bool)
    )
    return points, neighbours, operators, ((rest > 2) & (rest < count - 2)).all(axis=1)


@settings(max_examples=30)
@given(dims, seeds, st.integers(0, 300), st.floats(0.05, 2))
def test_the_neighbour_search_equals_brute_force(dim, seed, count, radius):
    random = np.random.default_rng(seed)
    points, targets = random.normal(size=(count, dim)), 2 * random.normal(size=(20, dim))
    cells = CellList(points, radius)
    for centres, are_points in ((points, True), (targets, False)):
        starts, indices = cells.near(centres, are_points)
        for i, centre in enumerate(centres):
            expected = set(np.flatnonzero(np.linalg.norm(points - centre, axis=1) < radius))
            assert sorted(indices[starts[i] : starts[i + 1]]) == sorted(
                expected - {i if are_points else -1}
            )


@settings(max_examples=20)
@given(dims, seeds)
def test_the_operators_are_exact_for_quadratics(dim, seed):
    points, neighbours, operators, inner = disturbed(dim, 8, seed)
    random = np.random.default_rng(seed)
    slope, bend = random.normal(size=dim), random.normal(size=(dim, dim))
    values = points @ slope + np.einsum("ia,ab,ib->i", points, bend, points)
    gradient = apply(operators.gradient, neighbours, values)[:, 0]
    assert gradient[inner] == pytest.approx((slope + points @ (bend + bend.T))[inner], abs=1e-9)
    laplacian = apply(operators.laplacian, neighbours, values)[inner, 0, 0]
    assert laplacian == pytest.approx(2 * np.trace(bend), abs=1e-9)
    divergence = np.trace(apply(operators.gradient, neighbours, points**2), 0, 1, 2)
    assert divergence[inner] == pytest.approx(2 * points.sum(axis=1)[inner], abs=1e-9)


@pytest.mark.parametrize(("dim", "counts"), [(2, (30, 60)), (3, (14, 28))])
def test_the_gradient_converges_at_second_order(dim, counts):
    errors = []
    for count in counts:
        points, neighbours, operators, inner = disturbed(dim, count, 1)
        phase = 5 * points.sum(axis=1) / count
        gradient = count * apply(operators.gradient, neighbours, np.sin(phase))[:, 0]
        errors.append(np.sqrt(np.mean((gradient - 5 * np.cos(phase)[:, None])[inner] ** 2)))
    assert order(errors) > 1.85


@pytest.mark.parametrize("dim", [2, 3])
def test_the_surface_lies_half_a_spacing_above_the_top_layer(dim):
    tank = Tank(np.array([[0.0] * dim, [8.0] * (dim - 1) + [20.0]]))
    points = lattice(dim, 8)
    images = mirror_images(points, np.ones(len(points)), tank.walls(), set(), support(dim))
    everything = np.vstack([points, images.points])
    neighbours = CellList(everything, support(dim)).near(points, are_first_points=True)
    surface = find_surface(everything, np.ones(len(everything)), neighbours)
    assert np.array_equal(surface.is_on, points[:, -1] > 7)
    assert surface.depth[surface.is_on] == pytest.approx(0.5, abs=0.02)
    assert surface.normal[surface.is_on, -1] == pytest.approx(1.0)


def test_particles_are_kept_out_of_walls_and_obstacles():
    step = {"block": [[3.0, 0.0], [6.0, 4.0]]}
    ball = {"sphere": {"centre": [6.3, 4.1], "radius": 1.7}}
    tables = {"method": {"name": "sph", "resolution": 1.0}, "domain": {"size": [10.0, 10.0]}}
    case = cases.from_dict(tables | {"obstacle": [step, ball], "time": {"end": 1.0}})
    vessel = cases.build_solver(case)._vessel
    points = np.random.default_rng(0).uniform(-0.5, 10.5, (2000, 2))
    assert not vessel.tank.has_room_at(points).all()
    vessel.confine(points, np.zeros_like(points))
    assert vessel.tank.has_room_at(points).all()


@pytest.mark.parametrize("dim", [2, 3])
def test_the_operators_on_ones_own_points_are_exact_in_metres(dim):
    random, spacing = np.random.default_rng(1), 0.0037
    rest = lattice(dim, 8)
    points = 11.0 + spacing * (rest + random.uniform(-0.2, 0.2, rest.shape))
    operators = SphOperators(points, spacing, spacing**dim * random.uniform(0.9, 1.1, len(rest)))
    x, exact = points - 11.0, operators.degree == 2
    assert exact[((rest > 2) & (rest < 6)).all(axis=1)].all()
    gradient = operators.gradient(x[:, :1] * x)
    assert gradient[exact, 1, 0] == pytest.approx(x[exact, 1], rel=1e-7)
    assert operators.divergence(x**2)[exact] == pytest.approx(2 * x[exact].sum(axis=1), rel=1e-7)
    assert operators.laplacian((x**2).sum(axis=1))[exact] == pytest.approx(2 * dim, rel=1e-7)
    assert operators.gradient(3 * x[:, 0])[operators.degree > 0, 0] == pytest.approx(3)


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda points: SphOperators(points.T, 1.0), "rows of two or three"),
        (lambda points: SphOperators(points, 0.1), "no point has enough neighbours"),
        (lambda points: SphOperators(points, 1e-5), "too many spacings"),
        (lambda points: SphOperators(points, 50.0), "many times the distance"),
        (lambda points: SphOperators(points, 1.0, [1.0, 2.0]), "one for each point"),
        (lambda points: SphOperators(points, 1.0).gradient([1.0]), "a row for each"),
        (lambda points: SphOperators(points, 1.0).divergence(points[:, 0]), "2 components"),
    ],
)
def test_unfit_points_and_values_are_refused(use, words):
    with pytest.raises(InputError, match=words):
        use(lattice(2, 12))
