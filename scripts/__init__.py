"""Scripts that rebuild everything in data/. Run one with ``python -m scripts.NAME``."""
