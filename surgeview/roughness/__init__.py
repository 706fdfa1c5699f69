"""Bottom roughness inferred from tide gauges (Siripatana et al. 2020)."""

from surgeview.roughness.exporting import export
from surgeview.roughness.inference import infer, infer_from_gauges

__all__ = ["export", "infer", "infer_from_gauges"]
