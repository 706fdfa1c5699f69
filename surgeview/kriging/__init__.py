"""Universal kriging: the one implementation, used by the surge emulator and the frontier search."""

from surgeview.kriging.calibration import calibrate
from surgeview.kriging.correlation import Correlation
from surgeview.kriging.model import Kriging

__all__ = ["Correlation", "Kriging", "calibrate"]
