"""The Wind page."""

from surgeview.ui.pages.wind.page import build

__all__ = ["build"]
