"""Terrain, the shallow-water solver, and ensembles of its runs."""
