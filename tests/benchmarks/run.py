"""Measure the speed targets, and print them as Markdown tables."""

import argparse
import importlib
import os
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
PAGE = TESTS.parent / "book" / "benchmarks.md"
# Each is a module beside this one, whose `tables()` yields its results.
GROUPS = (
    "simulate", "scaling", "equilibria", "bifurcations", "papers", "widgets", "browser", "commands",
    "run_all", "waits",
)  # fmt: skip
BEGIN, END = "<!-- begin results -->", "<!-- end results -->"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="NAME", help=f"any of: {', '.join(GROUPS)}")
    parser.add_argument("--write", action="store_true", help="put the tables in book/benchmarks.md")
    parser.add_argument("--against", metavar="COMMIT", help="what `waits` compares HEAD with")
    options = parser.parse_args()
    if unknown := [name for name in options.groups if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]!r}; choose from {', '.join(GROUPS)}")
    if options.write and options.groups:
        parser.error("the page holds one whole run, so --write takes no NAME")
    if options.write and not all(mark in PAGE.read_text("utf-8") for mark in (BEGIN, END)):
        parser.error(f"{PAGE} needs the lines {BEGIN} and {END}")

    # Idle BLAS threads spin, and would be counted as CPU time.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    sys.path[:1] = [str(TESTS), str(TESTS.parent)]
    report = importlib.import_module("benchmarks.report")
    machine, tables = report.machine(), []
    print(machine, end="\n\n", flush=True)
    for name in options.groups or GROUPS:
        given = [options.against] if name == "waits" and options.against else []
        for table in importlib.import_module(f"benchmarks.{name}").tables(*given):
            print(table, end="\n\n", flush=True)
            tables.append(table)
    summary = report.summary(tables)
    print(summary)
    if options.write:
        page = PAGE.read_text("utf-8")
        before, after = page.partition(BEGIN)[0], page.partition(END)[2]
        parts = [before + BEGIN, summary, machine, *map(str, tables), END + after]
        PAGE.write_text("\n\n".join(parts), "utf-8")


if __name__ == "__main__":
    main()
