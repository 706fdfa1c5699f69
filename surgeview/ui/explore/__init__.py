"""The Explore page: drag a storm over the map and watch the water."""

from surgeview.ui import kit


def build(session):
    return kit.page("Explore", "The map is on its way.", kit.Map(session))
