"""The terms of the balances of volume and momentum on the moving mesh."""

from collections.abc import Callable

import numpy as np
import ufl

from ... import forms
from ...core.collective import largest, total
from ..probes.accounts import Account, Accounts
from .drawn import DrawnPart
from .equations import Equations


class Accountant:
    """Measures the terms of the balances, each as an integral against a weight that is one in the
    user's domain and zero in the zones. The terms are the components of one linear form, so a step
    assembles only that."""

    def __init__(self, equations: Equations, drawn: DrawnPart | None) -> None:
        space, walls, fields = equations.space, equations.walls, equations.fields
        self._space, self._fields, self._has_zones = space, fields, drawn is not None
        self._weights = drawn.weights if drawn else np.ones(space.size)
        self._walls = equations.wall_load(walls.boundaries.facets("slip", "no-slip"))
        inlets, self._inlets = walls.boundaries.facets("velocity"), None
        if walls.boundaries.has("velocity"):
            self._inlets = equations.wall_load(inlets)
        self._is_open = walls.boundaries.has("velocity", "outflow")

        dim, flow, geometry = space.dim, fields.flow, fields.geometry
        widths = {"momentum": dim, "forcing": dim}
        widths |= {"volume": 1, "zones' volume": 1, "zones": dim} if drawn else {}
        widths |= {"in": 1, "out": 1, "openings": dim} if self._is_open else {}
        ends = np.cumsum(list(widths.values())).tolist()
        tests = space.test_field(sum(widths.values()))
        self._columns = {n: range(e - widths[n], e) for n, e in zip(widths, ends, strict=True)}
        w = {name: ufl.as_vector([tests[n] for n in own]) for name, own in self._columns.items()}

        momentum, passing = flow.density * flow.velocity, flow.relative_velocity
        weight = flow.density * fields.gravity * geometry.upward(w["forcing"])
        inside = ufl.dot(momentum, w["momentum"]) - weight
        inside += flow.density * ufl.dot(flow.body_force, w["forcing"])
        if drawn:
            stress = flow.stress - fields.hydrostatic_pressure * ufl.Identity(dim)
            inside += w["volume"][0] + ufl.dot(passing, geometry.grad(w["zones' volume"][0]))
            inside += ufl.inner(ufl.outer(momentum, passing) - stress, geometry.grad(w["zones"]))
        form = geometry.integral(inside)
        if self._is_open:
            ds = space.measure(walls.boundaries.facets("velocity", "outflow"), walls.outflow)
            leaving, opening = ufl.dot(passing, geometry.normal), w["openings"]
            through = (
                ufl.min_value(leaving, 0) * w["in"][0] + ufl.max_value(leaving, 0) * w["out"][0]
            )
            form -= geometry.boundary_integral(
                through + leaving * ufl.dot(momentum, opening), ds(0)
            )
            form -= forms.boundary_pressure(flow, opening, fields.hydrostatic_pressure, ds(1))
            form -= forms.outflow(flow, opening, ds(1)) + forms.backflow(flow, opening, ds(1))
        self._form = space.compile(form)

    def accounts(self, volume: Callable[[], float], residual: np.ndarray) -> Accounts:
        """Return the balances' terms, given the flow's `residual` at the present instant."""
        comm, weights = self._space.comm, self._weights
        sums = total(comm, weights @ self._space.assemble_vector(self._form))
        terms = {name: sums[own] for name, own in self._columns.items()}
        volumes: dict[str, np.ndarray] = {}
        momenta = {"loads": -self._walls.weighted(weights, residual), "forcing": terms["forcing"]}
        if self._is_open:
            volumes |= {"in": terms["in"], "out": terms["out"]}
            reaction = self._inlets.weighted(weights, residual) if self._inlets else 0.0
            momenta["openings"] = terms["openings"] - reaction
        if self._has_zones:
            volumes["zones"], momenta["zones"] = terms["zones' volume"], terms["zones"]
        stored = float(terms["volume"][0]) if self._has_zones else volume()
        speed = largest(comm, self._space.values(self._fields.state)[:, :-1])
        bound = float(self._fields.flow.density) * stored * speed
        return {
            "volume": Account(stored, volumes),
            "momentum": Account(terms["momentum"], momenta, bound=bound),
        }
