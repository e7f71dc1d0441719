"""Runs a chapter with one number of its `parameters` cell changed, as a reader would.

    python -m tests.edits CHAPTER [--sample COUNT] [--only PATTERN] [--show] [--no-drawing]

tries each number at zero, at double and at ten times, and each tax above its price. It fails on a
traceback, a warning, a note that gives no proper reason, a "nan" in what is shown, or an edit that
brings no notice. All runs share one shell, as they do when a reader chooses Run All again.
"""

import argparse
import ast
import functools
import random
import re
import time
from collections.abc import Mapping

import numpy as np

import harvestlib as hl
from tests.book_pages import code_cells, is_parameters
from tests.run_all import new_shell, run_all

FACTORS = (0, 2, 10)
ABOVE_THE_PRICE = 1.2
SLOW_CALLS = (
    "bifurcations", "check_paper", "explore", "limit_cycle", "long_run", "msy",
    "optimal_equilibrium", "optimal_path", "present_value", "regimes", "simulate",
)  # fmt: skip


def edits(source):
    """Each edit in words, and the source after it."""
    lines, nodes = source.encode().splitlines(keepends=True), list(ast.walk(ast.parse(source)))
    keywords = {node.value: node.arg for node in nodes if isinstance(node, ast.keyword)}
    numbers = [x for x in nodes if isinstance(x, ast.Constant) and type(x.value) in (int, float)]
    for node in sorted(numbers, key=lambda x: (x.lineno, x.col_offset)):
        values = [factor * node.value for factor in FACTORS] if node.value else [1]
        if (name := keywords.get(node) or "").startswith("tau"):
            prices = [x.value for x in numbers if keywords.get(x) == name.replace("tau", "p")]
            values.append(ABOVE_THE_PRICE * max(prices))
        for value in values:
            line, row = lines[node.lineno - 1], node.lineno - 1
            before = line[: node.col_offset] + f"{value:.6g}".encode()
            changed = [*lines[:row], before + line[node.end_col_offset :], *lines[row + 1 :]]
            yield f"line {node.lineno}, …{before.decode()[-24:]}", b"".join(changed).decode()


def remembering(call):
    """`call`, which keeps its answers while `keeps` is true. Most steps miss any one edit."""
    answers = {}

    @functools.wraps(call)
    def remembered(*arguments, **options):
        key = repr(plain([arguments, options]))
        if key in answers:
            return answers[key]
        answer = call(*arguments, **options)
        if remembered.keeps:
            answers[key] = answer
        return answer

    remembered.keeps = True
    return remembered


def plain(value):
    if isinstance(value, hl.Model):
        return plain([value.equations, value.parameters, value.fleets, value.definitions])
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [*map(plain, value)] if isinstance(value, list | tuple) else value


def sweep(chapter, sample=None, only="", show=False, drawing=True):
    """The faults that the edits bring out."""
    (source,) = (cell.source for cell in code_cells(chapter) if is_parameters(cell))
    chosen = [(words, changed) for words, changed in edits(source) if re.search(only, words)]
    for name in SLOW_CALLS:
        setattr(hl, name, remembering(getattr(hl, name)))
    with new_shell() as shell:
        original = run_all(chapter, shell=shell, drawing=drawing)
        for name in SLOW_CALLS:
            getattr(hl, name).keeps = False
        faults = original.faults
        if original.edited:
            faults.append("The record is out of date. Run: python -m tests.originals")
        for words, changed in random.Random(0).sample(chosen, sample) if sample else chosen:
            start = time.monotonic()
            run = run_all(chapter, changed, shell=shell, drawing=drawing)
            found = run.faults + ([] if run.notice else ["no notice follows the edit"])
            took = time.monotonic() - start
            print(f"{words}: {len(run.notes)} notes, {len(found)} faults, {took:.0f} s", flush=True)
            new = [text for text in dict.fromkeys(run.said) if text not in original.said]
            for text in [*(new if show else []), *found]:
                print(f"    {text}", flush=True)
            faults += [f"{words}: {fault}" for fault in found]
    return faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapter", type="notebooks/{}".format)
    parser.add_argument("--sample", type=int, help="try this many edits, drawn with a seed")
    parser.add_argument("--only", default="", help="try the edits whose words match this pattern")
    parser.add_argument("--show", action="store_true", help="print each sentence that changes")
    parser.add_argument("--no-drawing", dest="drawing", action="store_false", help="is quicker")
    faults = sweep(**vars(parser.parse_args()))
    print(f"{len(faults)} faults", *faults, sep="\n")
    return bool(faults)


if __name__ == "__main__":
    raise SystemExit(main())
