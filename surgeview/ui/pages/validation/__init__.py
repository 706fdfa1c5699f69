"""The Validation page: how far each variant of the surge emulator can be trusted, and where."""

from surgeview.ui.pages.validation.page import build

__all__ = ["build"]
