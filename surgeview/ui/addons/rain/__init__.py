"""Rain on the Explore map."""

from surgeview.ui.addons.rain.addon import RainAddon

ADDON = RainAddon
