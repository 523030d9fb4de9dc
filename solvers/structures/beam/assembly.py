"""Beams that may be rigidly joined, as one system of equations."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse

from ....core.errors import InputError
from ....meshes.solids.facets import components
from ....meshes.solids.motion import rigid_motions
from ...physics.frame import Apparent
from . import quaternions
from .member import Member, Motion

type Joint = tuple[tuple[Member, int], tuple[Member, int]]
"""Two joined nodes, each with the index of its member."""

# A mode whose squared frequency is under this fraction of EI / m L⁴ is a rigid motion.
_RIGID = 1e-3


class Assembly:
    """Beams that are joined into one structure. Arrays have the rows of each member in turn. At a
    joint one node leads, and the others follow its section rigidly. `is_free` marks the components
    that neither follow nor are held."""

    def __init__(self, members: Sequence[Member], joints: Sequence[Joint] = ()) -> None:
        self.members, self._joints = list(members), joints
        starts = np.cumsum([0, *(len(member.nodes) for member in members)])
        self.rows = [slice(*ends) for ends in itertools.pairwise(starts)]
        self.nodes = np.vstack([member.nodes for member in members])
        self.rest = _stacked([member.rest for member in members])
        self.is_free = np.vstack([member.is_free for member in members])
        self.length = float(sum(member.lengths.sum() for member in members))
        pairs = [[starts[self.members.index(m)] + node for m, node in joint] for joint in joints]
        labels = components(len(self.nodes), *np.array(pairs, int).reshape(-1, 2).T)
        # The most constrained node leads.
        order = np.lexsort([self.is_free.sum(axis=1), labels])
        leaders = order[np.searchsorted(labels[order], labels)]
        self._followers = np.flatnonzero(leaders != np.arange(len(leaders)))
        self._leaders = leaders[self._followers]
        self.is_free[self._followers] = False
        self.free = np.flatnonzero(self.is_free)
        self._selection = scipy.sparse.eye_array(self.is_free.size, format="csr")[:, self.free]

    @property
    def motion(self) -> Motion:
        return _stacked([member.motion for member in self.members])

    @motion.setter
    def motion(self, motion: Motion) -> None:
        for member, own in self._split(motion):
            member.motion = own

    def parts(self) -> Iterator["Assembly"]:
        """Return the groups of members that no joint connects."""
        pairs = [[self.members.index(member) for member, _ in joint] for joint in self._joints]
        labels = components(len(self.members), *np.array(pairs, int).reshape(-1, 2).T)
        for label in np.unique(labels):
            own = [m for m, its in zip(self.members, labels, strict=True) if its == label]
            yield Assembly(own, [joint for joint in self._joints if joint[0][0] in own])

    def tied(self, motion: Motion) -> Motion:
        """Return the motion with each joint's followers placed by its leader."""
        if not len(self._followers):
            return motion
        followers, leaders, rest = self._followers, self._leaders, self.rest.orientation
        turn, arms = self._turns(motion.orientation)
        displacement, orientation, *rates, imbalance = map(np.copy, vars(motion).values())
        displacement[followers] = displacement[leaders] + arms - self.nodes[followers]
        displacement[followers] += self.nodes[leaders]
        orientation[followers] = quaternions.turned(rest[followers], turn)
        for each in rates:
            each[followers] = each[leaders]
            each[followers, :3] += np.cross(each[leaders, 3:], arms)
        return Motion(displacement, orientation, rates[0], rates[1], imbalance)

    def reduction(self, orientation: np.ndarray) -> scipy.sparse.csr_array:
        """Return the matrix from the rates of the free components to those of all."""
        if not len(self._followers):
            return self._selection
        count = len(self.nodes)
        blocks, columns = np.tile(np.eye(6), (count, 1, 1)), np.arange(count)
        blocks[self._followers, :3] = rigid_motions(self._turns(orientation)[1])
        columns[self._followers] = self._leaders
        following = scipy.sparse.bsr_array((blocks, columns, np.arange(count + 1)), [6 * count] * 2)
        return following.tocsr() @ self._selection

    def gathered(self, loads: np.ndarray, orientation: np.ndarray) -> np.ndarray:
        """Return the loads on the free components, by the transpose of `reduction`."""
        if len(self._followers):
            loads, following = loads.copy(), loads[self._followers]
            following[:, 3:] += np.cross(self._turns(orientation)[1], following[:, :3])
            np.add.at(loads, self._leaders, following)
        return loads.ravel()[self.free]

    def internal_force(self, motion: Motion) -> np.ndarray:
        return np.concatenate([member.internal_force(own) for member, own in self._split(motion)])

    def inertia(self, motion: Motion) -> np.ndarray:
        return np.concatenate([member.inertia(own) for member, own in self._split(motion)])

    def weight(self, frame: Apparent, motion: Motion) -> np.ndarray:
        """Return the frame's body force on each node, at its own position and velocity."""
        dim, masses = len(frame.uniform), np.vstack([m.weight([1.0]) for m in self.members])
        loads, places = np.zeros_like(masses), self.nodes + motion.displacement
        loads[:, :dim] = masses[:, :1] * frame.at(places[:, :dim], motion.velocity[:, :dim])
        return loads

    def tangent(
        self, orientation: np.ndarray, mass_factor: float, rate_factor: float
    ) -> scipy.sparse.csr_array:
        """Return the tangent matrix of the free components. Call `internal_force` first."""
        pairs = zip(self.members, self.rows, strict=True)
        each = [m.tangent(orientation[rows], mass_factor, rate_factor) for m, rows in pairs]
        return self._reduced(each, orientation)

    def mass(self, orientation: np.ndarray) -> scipy.sparse.csr_array:
        pairs = zip(self.members, self.rows, strict=True)
        return self._reduced([m.mass(orientation[rows]) for m, rows in pairs], orientation)

    def frequencies(self) -> np.ndarray:
        """Return the natural frequencies (Hz) about the present shape, in rising order."""
        motion = replace(self.motion, velocity=self.rest.velocity)
        self.internal_force(motion)
        mass = self.mass(motion.orientation).toarray()
        # The inverse problem keeps the lowest exact, where stretching is far stiffer than bending.
        shifted = self.tangent(motion.orientation, self._least_square(), 0.0).toarray()
        inverses = np.linalg.eigvals(np.linalg.solve(shifted, mass)).real
        return np.sqrt(np.sort(1 / inverses - self._least_square()).clip(0)) / (2 * np.pi)

    def first_frequency(self) -> float:
        """Return the lowest frequency, apart from rigid motions."""
        frequencies = self.frequencies()
        elastic = frequencies[(2 * np.pi * frequencies) ** 2 > _RIGID * self._least_square()]
        if not len(elastic):
            raise InputError("it is held at every node. Give it more elements")
        return float(elastic[0])

    def _least_square(self) -> float:
        sections = [member.section for member in self.members]
        ratio = min(min(s.stiffness[4:]) / (s.density * s.area) for s in sections)
        return ratio / self.length**4

    def _reduced(self, each: list, orientation: np.ndarray) -> scipy.sparse.csr_array:
        whole = each[0] if len(each) == 1 else scipy.sparse.block_diag(each, "csr")
        reduction = self.reduction(orientation)
        return reduction.T @ whole @ reduction

    def _turns(self, orientation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the rotation of each follower's leader, and the arm from leader to follower."""
        before, after = self.rest.orientation[self._leaders], orientation[self._leaders]
        turn = quaternions.matrices(after) @ quaternions.matrices(before).swapaxes(1, 2)
        arms = np.einsum(
            "nab,nb->na", turn, self.nodes[self._followers] - self.nodes[self._leaders]
        )
        return quaternions.rotation_between(before, after), arms

    def _split(self, motion: Motion) -> list[tuple[Member, Motion]]:
        if len(self.members) == 1:
            return [(self.members[0], motion)]
        return [
            (member, Motion(*(values[rows] for values in vars(motion).values())))
            for member, rows in zip(self.members, self.rows, strict=True)
        ]


def _stacked(motions: list[Motion]) -> Motion:
    if len(motions) == 1:
        return motions[0]
    return Motion(*map(np.vstack, zip(*(vars(each).values() for each in motions), strict=True)))
