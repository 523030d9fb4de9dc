"""Mutsuda's elastic surface: a mass, a spring and a damper at each node, and what joins them.

m a + c v + K d − T ∇²d + B ∇⁴d = traction,

where ∇² is taken along the surface at rest, of each Cartesian component of the displacement.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..physics.problem import Skin
from .newmark import Newmark
from .oscillators import Kinematics, Oscillators, Springs


class ElasticSkin(Oscillators):
    """A Structure whose loads are tractions, with the components first. It has no weight. Its
    nodes are `gaps` apart: all the way round, and in 3D along the span. `is_free` marks the
    components that may move."""

    def __init__(
        self, skin: Skin, rule: Newmark, gaps: Sequence[np.ndarray], is_free: np.ndarray
    ) -> None:
        shape = (len(is_free), len(gaps[0]), *(len(span) + 1 for span in gaps[1:]))
        is_free = is_free.reshape(-1, *[1] * len(gaps))
        springs = Springs(skin.mass, skin.stiffness, skin.damping, is_free)
        if skin.is_joined:
            modes = _Modes(gaps)
            stiffness = skin.stiffness + modes.squares * (
                skin.tension + skin.bending * modes.squares
            )
            springs = _ModalSprings(skin.mass, stiffness, skin.damping, is_free, modes)
        super().__init__(springs, rule, np.zeros(shape), np.zeros(shape))


class _Modes:
    """The eigenmodes of −∇² on a surface with sliding ends. `squares` are the eigenvalues."""

    def __init__(self, gaps: Sequence[np.ndarray]) -> None:
        self._shapes, self._inverses, squares = [], [], []
        for axis, lengths in enumerate(gaps):
            nodes = np.eye(len(lengths) + (axis > 0))
            differences = (np.roll(nodes, 1, axis=1) - nodes)[: len(lengths)]
            shares = lengths @ np.abs(differences) / 2
            values, shapes = scipy.linalg.eigh(
                differences.T @ (differences / lengths[:, None]), np.diag(shares)
            )
            squares.append(values.clip(min=0))
            self._shapes.append(shapes)
            self._inverses.append(shapes.T * shares)
        self.squares: np.ndarray = np.add.outer(*squares) if len(gaps) > 1 else squares[0]

    def amplitudes(self, values: np.ndarray) -> np.ndarray:
        return _along_each_axis(self._inverses, values)

    def values(self, amplitudes: np.ndarray) -> np.ndarray:
        return _along_each_axis(self._shapes, amplitudes)


def _along_each_axis(matrices: list[np.ndarray], values: np.ndarray) -> np.ndarray:
    along_last = values @ matrices[-1].T
    return matrices[0] @ along_last if len(matrices) > 1 else along_last


@dataclass(frozen=True)
class _ModalSprings(Springs):
    """Oscillators whose `stiffness` acts on each of the `modes`."""

    modes: _Modes

    def elastic_force(self, displacement: np.ndarray | float) -> np.ndarray:
        return self.modes.values(self.stiffness * self.modes.amplitudes(np.asarray(displacement)))

    def solve(self, load: np.ndarray, kinematics: Kinematics) -> np.ndarray:
        force = self.modes.amplitudes(self.unbalanced(load, kinematics))
        return self.is_free * self.modes.values(force / self.resistance(kinematics))
