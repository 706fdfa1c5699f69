"""The web app. This package alone imports Panel, Bokeh, HoloViews and GeoViews."""
