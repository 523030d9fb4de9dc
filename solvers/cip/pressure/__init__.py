"""The pressure projection and its multigrid solver."""
