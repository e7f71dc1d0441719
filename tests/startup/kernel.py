"""A kernel runs this as it starts, if PYTHONSTARTUP names it. It leaves no name in the notebook."""

__import__("importlib").import_module("harvestlib.building.sharing").share_results()
