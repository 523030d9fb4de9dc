"""The stored energies of elastic solids, on the mesh at rest. In 2D they are in plane strain.

The internal force is an energy's derivative by the displacement.
"""

import ufl

from .geometry import Expr


def st_venant_kirchhoff(displacement: Expr, shear: Expr, lame: Expr) -> Expr:
    """W = μ E : E + λ/2 (tr E)², with Green's strain E. It softens under strong compression.

    Args:
        displacement: d, from rest.
        shear: The shear modulus μ.
        lame: Lamé's first parameter λ.
    """
    gradient = ufl.grad(displacement)
    strain = ufl.sym(gradient) + gradient.T * gradient / 2
    return shear * ufl.inner(strain, strain) + lame / 2 * ufl.tr(strain) ** 2


def neo_hookean(displacement: Expr, shear: Expr, lame: Expr) -> Expr:
    """W = μ/2 (F : F − I : I) − μ ln J + λ/2 (ln J)², with F = I + ∇d and J = det F.

    Args:
        displacement: d, from rest.
        shear: The shear modulus μ.
        lame: Lamé's first parameter λ.
    """
    gradient = ufl.grad(displacement)
    swelling = ufl.ln(ufl.det(deformation_gradient(displacement)))
    stretching = ufl.tr(gradient) + ufl.inner(gradient, gradient) / 2
    return shear * (stretching - swelling) + lame / 2 * swelling**2


def deformation_gradient(displacement: Expr) -> Expr:
    """F = I + ∇d, of a `displacement` d."""
    return ufl.Identity(displacement.ufl_shape[0]) + ufl.grad(displacement)
