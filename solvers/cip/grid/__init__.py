"""A structured grid: its blocks, metrics and boundaries."""
