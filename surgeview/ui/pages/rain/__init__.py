"""The Rain page."""

from surgeview.ui.pages.rain.page import build

__all__ = ["build"]
