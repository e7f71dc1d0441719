"""The speed targets, measured by run.py. The method is in book/benchmarks.md."""
