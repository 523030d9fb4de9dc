"""Probes that a user writes as integrals in UFL."""

from collections.abc import Mapping

import numpy as np

from ..probes.kinds import Kind, Probe
from .fingerprint import Inputs, Record, record
from .terms import checked
from .weak_form import FacetMeasure, Functional, Solution


class Functionals:
    def __init__(
        self,
        functionals: Mapping[str, Functional],
        solution: Solution,
        measure: FacetMeasure,
        inputs: Inputs,
    ) -> None:
        self._space = inputs.space
        self.probes = tuple(Probe(name, Kind.FUNCTIONAL) for name in functionals)
        self.records: dict[str, Record] = {}
        self._forms = {}
        for name, write in functionals.items():
            form = checked(f"the functional '{name}'", write, solution, measure)
            self.records[f"functional {name}"] = record("added", form, inputs)
            self._forms[name] = None if form.empty() else inputs.space.compile(form)

    def sample(self, probe: Probe) -> np.ndarray:
        form = self._forms[probe.name]
        return np.array([self._space.assemble_scalar(form) if form else 0.0])
