"""The frontier on Explore: which storms flood the chosen site."""

from surgeview.ui.addons.frontier.addon import FrontierAddon

ADDON = FrontierAddon
