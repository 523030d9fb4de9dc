"""The parts that the methods share, each without any method."""

from mpi4py import MPI

import numpy as np
import pytest

from minamo.core.errors import RunFailure
from minamo.solvers.physics.bodies import Body
from minamo.solvers.physics.frame import Apparent, Frame
from minamo.solvers.physics.shaking import Sine
from minamo.solvers.structures.coupling import CouplingSettings, Structures
from minamo.solvers.structures.newmark import Newmark
from minamo.solvers.structures.sprung_mass import SprungMass
from minamo.solvers.structures.structure import Immersed

GRAVITY = np.array([0.0, -9.81])


class AddedMass:
    """A liquid that only resists acceleration, with a load that is off by up to `noise`."""

    def __init__(self, mass, noise=0.0):
        self.mass, self.noise, self.random = mass, noise, np.random.default_rng(0)

    def project(self):
        self.load = -self.mass * self.acceleration + self.noise * self.random.uniform(-1, 1, 2)

    def pressure_error(self):
        return self.noise


class Wetted(Immersed):
    def __init__(self, structure):
        self.structure, self.areal_mass = structure, 2.0

    def begin(self, liquid, step):
        self.structure.begin(step)
        return self.structure.motion.acceleration

    def drive(self, liquid, acceleration):
        liquid.acceleration = acceleration

    def loads(self, liquid):
        return liquid.load


def swing(liquid, scheme, rule, steps, force=GRAVITY):
    """The displacement after a second, of a body of 2 kg that is free only upwards."""
    origin, none = np.zeros(2), np.zeros(3)
    given = Body("b", "b", 2.0, origin, np.ones(()), origin, np.eye(3), 300 + none, *[none] * 3)
    body = SprungMass(given, rule, np.array([False, True]))
    structures = Structures(MPI.COMM_SELF, [Wetted(body)], CouplingSettings(scheme, 1e-10, 6, 0.0))
    liquid.frame = Apparent.everywhere(force)
    for step in [0.0, *[1 / steps] * steps]:
        structures.couple(liquid, step)
        structures.accept()
    return body.motion.displacement


@pytest.mark.parametrize("scheme", ["iqn-ils", "aitken"])
@pytest.mark.parametrize("rule", [Newmark.hht(0.0), Newmark.with_spectral_radius(1.0)])
def test_a_body_a_fifth_of_its_added_mass_swings_at_second_order(scheme, rule):
    exact = 2 * GRAVITY / 300 * (1 - np.cos(np.sqrt(300 / 12)))
    coarse, fine = (swing(AddedMass(10.0), scheme, rule, steps) - exact for steps in (40, 80))
    assert fine[0] == 0 and coarse[1] / fine[1] == pytest.approx(4, rel=0.05)


def test_the_staggered_scheme_tells_of_its_instability():
    with pytest.raises(RunFailure, match="added mass outweighs"):
        swing(AddedMass(10.0), "staggered", Newmark.hht(0.0), 40)


def test_rest_converges_to_the_floor_of_the_noise():
    moved = swing(AddedMass(0.5, noise=1e-6), "iqn-ils", Newmark.hht(-0.1), 40, 0 * GRAVITY)
    assert np.abs(moved).max() < 1e-7


def test_a_frame_adds_gravity_shaking_and_a_body_force():
    frame = Frame(9.81, (Sine(0, 0.1, 2.0, np.pi / 2),), lambda points, time: points * (1 + time))
    points = np.array([[1.0, 2.0], [0.0, 0.0]])
    assert frame.apparent(0.0, 2).at(points) == pytest.approx(0 * points + [0.4, -9.81])
    assert frame.dynamic_force(points, np.pi / 2) == pytest.approx(
        points * (1 + np.pi / 2) - [0.4, 0]
    )
