"""A kernel runs this as it starts, if PYTHONSTARTUP names it. It leaves no name in the notebook."""

if __name__ == "__main__":
    __import__("importlib").import_module("harvestlib.building.sharing").share_results()
