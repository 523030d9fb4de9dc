"""Solids in a box: cut cells, ghost values, loads and structures."""
