"""The Sea, and the zones that make and absorb it."""
