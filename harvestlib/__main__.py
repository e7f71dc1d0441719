"""``python -m harvestlib`` is the ``harvestlib`` command."""

from harvestlib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
