"""Puts every question to many draws: python -m tests.textbook.survey COUNT [FAMILY ...]."""

import argparse
import math
import time
from collections import defaultdict

import harvestlib as hl
from tests.textbook.families import FAMILIES, draw

RELATIVE = 1e-6  # with no absolute part, which would depend on the units: a zero must be zero
UNSEEN = 1e-13  # the oracle cannot resolve a predator rarer than this, which a power of it allows


def ask(case, question):
    """The library's answer, in the form of the expected one."""
    model = case.model
    if question == "closing_tax":
        return {"tax": hl.closing_tax(model)}
    if question == "equilibria":
        found = hl.equilibria(model)
        seen = (p for p in found if not any(0 < p[x] < UNSEEN * found[x].max() for x in p.values))
        return [dict(point.values) | {"stability": point.stability} for point in seen]
    if question == "optimal_equilibrium":
        point = hl.optimal_equilibrium(model, case.discount)
        more = {"tax": point.taxes["E"]}
    else:
        point, more = getattr(hl, question)(model), {}
    return {name: point[name] for name in (*model.stocks, "E")} | {"catch": point.catch} | more


def agree(expected, got):
    if isinstance(expected, list):
        return len(expected) == len(got) and all(any(agree(x, y) for y in got) for x in expected)
    if isinstance(expected, dict):
        return all(agree(value, got[name]) for name, value in expected.items())
    if isinstance(expected, float):
        return math.isclose(expected, got, rel_tol=RELATIVE)
    return expected in (None, got)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", default="1", help="draws of each family")
    parser.add_argument("families", nargs="*", help=f"all, or some of: {', '.join(FAMILIES)}")
    parser.add_argument("--seed", type=int, help="run this draw alone, and print its model")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--no-units", action="store_true", help="set every unit to 1")
    args = parser.parse_intermixed_args()
    if not args.count.isdigit():
        args.count, args.families = 1, [args.count, *args.families]
    if unknown := set(args.families) - set(FAMILIES):
        parser.error(f"no family {', '.join(unknown)}; choose from {', '.join(FAMILIES)}")
    tally = defaultdict(list)
    seeds = range(args.first, args.first + int(args.count)) if args.seed is None else [args.seed]
    for name in args.families or FAMILIES:
        for seed in seeds:
            case = draw(name, seed, units=not args.no_units)
            if args.seed is not None:
                print(*case.text, *case.model.fleets, f"discount {case.discount}", sep="\n")
            for question, expected in case.expected.items():
                start = time.process_time()
                try:
                    got = ask(case, question)
                    missed = not agree(expected, got)
                except Exception as error:  # a crash is a miss too, and the survey goes on
                    got, missed = repr(error), True
                tally[name, question].append((missed, time.process_time() - start))
                if missed:
                    print(name, seed, question, "expected", expected, "got", got, flush=True)
    tally["all", ""] = [run for runs in tally.values() for run in runs]
    print(f"\n{'family':28}{'question':22}  asked  misses  mean s")
    for (name, question), runs in tally.items():
        misses, seconds = map(sum, zip(*runs, strict=True))
        print(f"{name:28}{question:22}{len(runs):7}{misses:8}{seconds / len(runs):8.3f}")
    return int(any(missed for missed, _ in tally["all", ""]))


if __name__ == "__main__":
    raise SystemExit(main())
