"""Two-phase flow on structured grids by CIP and a level set. CIP itself is usable on arrays.

H. Mutsuda, "Hydroelastic coupled analysis in two-phase fluid" (二相流体における流力弾性連成解析),
Proceedings of Coastal Engineering, JSCE, vol. 50, 2003, in Japanese.
"""

from .surface.advection import advect

__all__ = ["advect"]
