"""The map that every page uses: marks go in, and compact frames go to the browser."""
