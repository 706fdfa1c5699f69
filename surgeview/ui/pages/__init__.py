"""The pages after Explore. Each has ``build(session)`` and a line in ``shell.PAGES``."""
