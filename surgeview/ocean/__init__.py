"""Terrain, the shallow-water solver, and ensembles of its runs."""

from surgeview.ocean.ensemble import build
from surgeview.ocean.nested import Tide
from surgeview.ocean.simulation import simulate

__all__ = ["Tide", "build", "simulate"]
