"""How the book is built: notebooks side by side, no work done twice, and the PDF."""

# jsonschema imports this if it can, which takes two seconds, for a check that no build makes.
SLOW_IMPORT = "rfc3987_syntax"
# SymPy and Sphinx make many objects that last. Python's sweeps for garbage among them, as it goes
# and again as it ends, would cost each process of a build over a second.
FEWER_SWEEPS = "import atexit, gc; gc.set_threshold(1_000_000); atexit.register(gc.freeze)"
