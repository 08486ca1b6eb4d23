"""Heuristics to compare with. None has a guarantee."""
