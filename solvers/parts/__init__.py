"""The parts that a solver is assembled from, and those that a user may add."""
