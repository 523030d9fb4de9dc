"""Elastic beams with large rotations, usable without any liquid."""

from .structures.beam.beam import Beam
from .structures.beam.member import Motion
from .structures.beam.section import Section

__all__ = ["Beam", "Motion", "Section"]
