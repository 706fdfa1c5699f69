"""``python -m surgeview`` is the ``surgeview`` command."""

from surgeview.cli import main

if __name__ == "__main__":
    main()
