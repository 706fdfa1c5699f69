"""The Roughness page: Manning's n inferred from tide gauges."""

from surgeview.ui.pages.roughness.page import build

__all__ = ["build"]
