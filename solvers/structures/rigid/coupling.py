"""The coupling of rigid bodies, which learns their added mass."""

import numpy as np

from ..coupling import Coupling, CouplingSettings, LiquidResponse
from ..fixed_point import Accelerator
from .group import RigidGroup

# Changes of acceleration that differ in direction by less teach nothing but the solves' noise.
_LEAST_NEW = 1e-2
# An estimate that takes more than this part off the bodies' own mass is wrong.
_MOST_LIGHTENING = 0.5
_ROUND_OFF = 1e-10


class RigidCoupling(Coupling):
    """The liquid's loads are linear in the accelerations, though contacts are not. So "iqn-ils"
    fits its secants to the liquid alone, and each trial carries the added mass that they tell of.

    That starts as the mass that each body has `displaced`. `area` is that of their surfaces.
    """

    def __init__(
        self,
        group: RigidGroup,
        displaced: np.ndarray,
        areas: np.ndarray,
        settings: CouplingSettings,
    ) -> None:
        masses = np.array([body.given.mass for body in group.bodies])
        super().__init__(group, ((masses + displaced) / areas).min(), settings)
        self._mass = (masses + displaced).min()
        self._group, self._learns = group, settings.scheme == "iqn-ils"
        first = self._learns * np.diag(np.repeat(displaced, group.scale.shape[1]))
        self._estimate = group.added_mass = first
        # One sweep would leave the liquid a step behind the bodies, which damps them.
        self.fewest_sweeps = 2

    def state(self) -> dict[str, np.ndarray]:
        return {"added_mass": self._group.added_mass}

    def restore(self, stored: dict[str, np.ndarray]) -> None:
        self._group.added_mass = stored["added_mass"]

    def _accelerator(self) -> Accelerator:
        self._estimate = self._group.added_mass
        self._seen: list[tuple[np.ndarray, np.ndarray]] = []
        return _Plain() if self._learns else super()._accelerator()

    def _trial(self, liquid: LiquidResponse, given: np.ndarray) -> np.ndarray:
        loads = liquid.loads(given)
        if self._learns:
            self._learn(given, loads, self.noise_floor(liquid))
        return self._group.trial(loads + self._group.added_mass @ given)

    def _learn(self, given: np.ndarray, loads: np.ndarray, floor: float) -> None:
        """The least change of the step's first estimate that fits the latest secants. One whose
        loads may change by no more than the noise, which causes the acceleration `floor`, is left
        out."""
        self._seen.append((given, loads))
        changes, answers = np.diff(self._seen, axis=0)[-len(given) :].swapaxes(0, 1)
        expected = np.linalg.norm(changes @ (self._group.mass + self._group.added_mass).T, axis=1)
        is_clear = expected > floor * self._mass
        is_clear &= np.linalg.norm(changes, axis=1) > _ROUND_OFF * np.linalg.norm(given)
        if not is_clear.any():
            return
        changes, answers = changes[is_clear], answers[is_clear]
        sizes = np.linalg.norm(changes, axis=1, keepdims=True)
        misses = (-answers - changes @ self._estimate.T) / sizes
        estimate = self._estimate + np.linalg.lstsq(changes / sizes, misses, _LEAST_NEW)[0].T
        free = self._group.freedoms
        whole = free.T @ (_MOST_LIGHTENING * self._group.mass + (estimate + estimate.T) / 2) @ free
        if np.linalg.eigvalsh(whole).min() > 0:
            self._group.added_mass = estimate
        else:
            # What earlier steps taught is out of date, as when a body leaves the water.
            largest = np.linalg.norm(answers[-1]) / sizes[-1, 0]
            self._estimate = self._group.added_mass = largest * np.eye(len(given))


class _Plain:
    def next(self, result: np.ndarray, residual: np.ndarray) -> np.ndarray:
        return result
