"""Winds that agree with the observations: the fusion of Foley and Fuentes."""

from surgeview.wind.comparison import compare
from surgeview.wind.fusion import fuse, update
from surgeview.wind.observations import Observations, observe
from surgeview.wind.settings import Priors, Settings
from surgeview.wind.weather import FusedWeather, fused_weather

__all__ = [
    "FusedWeather",
    "Observations",
    "Priors",
    "Settings",
    "compare",
    "fuse",
    "fused_weather",
    "observe",
    "update",
]
