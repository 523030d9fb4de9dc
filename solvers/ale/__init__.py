"""Stabilised ALE flow on splines or Lagrange elements.

S. Ozaki, S. Takase and S. Tanaka, "Application of IGA for free surface flow analysis"
(自由表面流れ解析に対する IGA の適用), Proceedings of the Symposium on Applied Mechanics,
in Japanese.
"""

from .carried import CarriedField
from .terms import TERMS, AleForm

__all__ = ["TERMS", "AleForm", "CarriedField"]
