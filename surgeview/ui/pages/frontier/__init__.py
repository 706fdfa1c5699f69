"""The Frontier page: Rohmer and Idier's search on a beach, one run at a time."""

from surgeview.ui.pages.frontier.page import build

__all__ = ["build"]
