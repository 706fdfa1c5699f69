"""The Rain page."""

from surgeview.ui.pages.rain.page import build, prepare

__all__ = ["build", "prepare"]
