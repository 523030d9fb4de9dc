"""Sanders' thin elastic shell, on a wall unrolled into a rectangle.

The mesh's first axis is s, anticlockwise round the tank, and its second is the height z. The
displacement has three components: along s, up, and outwards. It needs a basis that is C¹ in the
last. The strains are linear, and vanish for every small rigid motion.
"""

import ufl

from .geometry import Expr


def shell_strains(
    displacement: Expr, curvature: Expr = 0.0, wavenumber: Expr = None
) -> tuple[Expr, Expr]:
    """The membrane strains and the changes of curvature, each as (ss, zz, twice sz).

    Args:
        displacement: Of the middle surface.
        curvature: 1/R of a cylinder; zero for a plate.
        wavenumber: k, if the displacement holds the amplitudes of (sin ks, cos ks, cos ks). The
            derivatives along s are then exact, so the shell can bend without stretching and does
            not lock, however thin it is.
    """
    along, up, out = displacement[0], displacement[1], displacement[2]

    def slope_of_sine(field: Expr) -> Expr:
        return field.dx(0) if wavenumber is None else wavenumber * field

    def slope_of_cosine(field: Expr) -> Expr:
        return field.dx(0) if wavenumber is None else -wavenumber * field

    membrane = [slope_of_sine(along) + curvature * out, up.dx(1), along.dx(1) + slope_of_cosine(up)]
    turn = curvature * along - slope_of_cosine(out)
    twist = -2 * slope_of_cosine(out).dx(1)
    twist += curvature * (3 * along.dx(1) - slope_of_cosine(up)) / 2
    return ufl.as_vector(membrane), ufl.as_vector([slope_of_sine(turn), -out.dx(1, 1), twist])


def shell_energy(
    strains: tuple[Expr, Expr], thickness: Expr, young: Expr, poisson: Expr, dx: ufl.Measure
) -> ufl.Form:
    """The elastic energy of stretching and of bending, in plane stress.

    Args:
        strains: From `shell_strains`.
        thickness: t.
        young: Young's modulus.
        poisson: Poisson's ratio.
        dx: The measure of the unrolled wall.
    """
    membrane, bending = (
        e[0] ** 2 + e[1] ** 2 + 2 * poisson * e[0] * e[1] + (1 - poisson) / 2 * e[2] ** 2
        for e in strains
    )
    modulus = young / (1 - poisson**2)
    return modulus * (thickness * membrane + thickness**3 / 12 * bending) / 2 * dx


def hoop_tension_energy(
    displacement: Expr, tension: Expr, curvature: Expr, wavenumber: Expr, dx: ufl.Measure
) -> ufl.Form:
    """½ N (k² − 1/R²) w²: a ring that a pressure holds taut resists going out of round.

    It is zero for cos θ, and most of the stiffness for cos 4θ and beyond in a full steel tank.

    Args:
        displacement: The amplitudes, as for `shell_strains`.
        tension: N = p R (N/m).
        curvature: 1/R.
        wavenumber: k.
        dx: The measure of the unrolled wall.
    """
    return tension * (wavenumber**2 - curvature**2) * displacement[2] ** 2 / 2 * dx
