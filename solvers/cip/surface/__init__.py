"""The free surface, as a level set that CIP advects."""
