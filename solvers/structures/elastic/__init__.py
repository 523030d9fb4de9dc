"""Elastic solids on a mesh of their own."""
