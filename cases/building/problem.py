"""A case's physics as the plain values that solvers take."""

from dataclasses import replace

from ...solvers.physics import problem as plain
from ..reading.formulas import Expression
from ..schema import case as schema
from .bodies import bodies_of, support_of
from .design import all_probes
from .geometry import tank_bounds, tank_height
from .keys import sized
from .probes import build_probe
from .sensors import ground_under, sensor_face
from .symmetry import mirror_of
from .turns import frame_of
from .wall import build_wall, outline_of
from .zones import zones_of


def problem_of(case: schema.Case, dim: int, divides_loads: bool = False) -> plain.Problem:
    """Build the Problem. Whatever does not fit `dim` dimensions is refused. The parts of the design
    loads are only for a method that `divides_loads`."""
    conditions = {
        name: plain.Condition(
            "slip" if table.type == "symmetry" else table.type,
            vector_field(table.value, f"boundary.{name}.value", dim),
            scalar_field(table.scalar, f"boundary.{name}.scalar", dim),
            table.level,
        )
        for name, table in case.boundary.items()
    }
    body_force = vector_field(case.forcing.body_force, "forcing.body_force", dim)
    probes = [
        replace(
            build_probe(probe, dim),
            face=sensor_face(probe, case, dim),
            mirror=mirror_of(probe, case),
            ground=ground_under(probe, case),
        )
        for probe in all_probes(case)
    ]
    corners, has_rim = tank_bounds(case.domain), case.liquid.depth and tank_height(case.domain)
    is_plain = case.liquid.depth and not (case.body or case.obstacle)
    has_envelope = case.wall or (case.output.design_loads and is_plain)
    current = case.waves and case.waves.current
    stream: list[schema.Formula] | None = [current, *[0.0] * (dim - 1)] if current else None
    return plain.Problem(
        dim=dim,
        liquid=plain.Liquid(case.liquid.density, case.liquid.viscosity, case.liquid.bulk_modulus),
        conditions=conditions,
        frame=frame_of(case, dim, body_force),
        initial=plain.Initial(
            vector_field(case.initial.velocity or stream, "initial.velocity", dim),
            scalar_field(case.initial.elevation, "initial.elevation", dim - 1),
            scalar_field(case.initial.pressure, "initial.pressure", dim),
            scalar_field(case.initial.scalar, "initial.scalar", dim),
        ),
        bodies=bodies_of(case, dim),
        probes=tuple(probe for probe in probes if divides_loads or not probe.part),
        still_level=case.liquid.depth,
        rim=corners[1, -1] if corners is not None and has_rim else None,
        outline=outline_of(case.domain) if has_envelope else None,
        wall=build_wall(case),
        zones=zones_of(case),
        support=support_of(case, dim),
        obstacles=tuple(obstacle.name for obstacle in case.obstacle),
    )


def vector_field(formulas: list[schema.Formula] | None, key: str, dim: int) -> Expression | None:
    return None if formulas is None else Expression(sized(formulas, key, dim), key, dim)


def scalar_field(formula: schema.Formula | None, key: str, dim: int) -> Expression | None:
    return None if formula is None else Expression([formula], key, dim)
