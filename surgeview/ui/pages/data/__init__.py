"""The Data page: from a modeller's own files to a fitted study."""

from surgeview.ui.pages.data.page import build

__all__ = ["build"]
