"""Rain that follows a storm: the generator of Kleiber et al. (2023), beside R-CLIPER."""

from surgeview.rain.fitting import fit
from surgeview.rain.maps import export, swath
from surgeview.rain.model import RainModel, load_model
from surgeview.rain.simulation import estimate, simulate

__all__ = ["RainModel", "estimate", "export", "fit", "load_model", "simulate", "swath"]
