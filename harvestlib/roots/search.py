"""Solutions of any equations: eliminate what can be, sift the rest, and descend where in doubt."""

import functools
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from harvestlib.model.algebra import at_zero, divisors_of, is_defined, symbols_of
from harvestlib.model.numeric import Array, share_of_terms
from harvestlib.roots.boxes import MAX_UNKNOWNS, sift
from harvestlib.roots.descent import RESIDUAL, Descent
from harvestlib.roots.elimination import eliminate
from harvestlib.roots.problem import Problem, Root, Roots, Sign
from harvestlib.roots.scales import Scales

STARTS = 120
AFTER_SIFTING = 8  # boxes leave so little that one in this many starts is enough
SETTLED = 3  # one in this many starts is tried again, from a point that meets some equations
MAX_OPTIONAL = 8  # with more unknowns that may be zero, they are so only all together
SIMPLE_ERROR, SINGULAR_ERROR = 1e-11, 1e-6  # at a double root, the square root of the residual
SAME_SIMPLE, SAME_SINGULAR = 1e-7, 1e-3  # relative distances within which two roots are one
CONTINUUM_POINTS = 5  # this many distinct singular roots are taken for a continuum


def search(problem: Problem, parameters: Mapping[str, float], starts: int, seed: int) -> Roots:
    """The solutions of `problem` that a search finds. It is the same on every run."""
    constants = {x.name: parameters[x.name] for x in problem.parameters}
    optional = [
        x for x, s in zip(problem.unknowns, problem.signs, strict=True) if s is Sign.NON_NEGATIVE
    ]
    complete = len(optional) <= MAX_OPTIONAL
    counts = range(len(optional) + 1) if complete else (0, len(optional))
    vanishing = tuple(x for x in problem.parameters if constants[x.name] == 0)
    found = []
    for zeros in (zeros for n in counts for zeros in itertools.combinations(optional, n)):
        face = _face(problem, vanishing, zeros)
        if face is None:
            continue
        with np.errstate(all="ignore"):
            roots = _solve(face, constants, starts, np.random.default_rng(seed))
        complete &= roots.complete
        for root in roots.found:
            values = dict(zip(face.unknowns, root.values, strict=True))
            relations = problem.equations + zeros if root.dimension else ()
            whole = tuple(values.get(x, 0.0) for x in problem.unknowns)
            found.append(replace(root, values=whole, relations=relations))
    return Roots(tuple(found), complete)


def samples(problem: Problem, parameters: Mapping[str, float], count: int) -> list[Array]:
    """Some solutions of a problem that has fewer equations than unknowns, all of them positive."""
    scales, random = Scales(problem, parameters), np.random.default_rng(0)
    descend = Descent(problem, parameters, scales.centre)
    with np.errstate(all="ignore"):
        ends = descend(np.exp([scales.draw(random) for _ in range(count)]))
        return [x for x in ends if descend.solves(x) and np.all(x > 0)]


@functools.lru_cache(maxsize=1024)
def _face(
    problem: Problem, vanishing: tuple[sp.Symbol, ...], zeros: tuple[sp.Symbol, ...]
) -> Problem | None:
    """The problem where the unknowns in `zeros` are zero, and none of the others that may be."""
    simpler = (f.xreplace(dict.fromkeys(vanishing, sp.S.Zero)) for f in problem.equations)
    equations = tuple(functools.reduce(at_zero, zeros, f) for f in simpler)
    pairs = zip(problem.unknowns, problem.signs, strict=True)
    kept = {x: Sign.ANY if s is Sign.ANY else Sign.POSITIVE for x, s in pairs if x not in zeros}
    if not all(map(is_defined, equations)):
        return None
    return Problem(tuple(f for f in equations if f != 0), tuple(kept), tuple(kept.values()))


def _solve(
    problem: Problem, parameters: Mapping[str, float], starts: int, random: np.random.Generator
) -> Roots:
    signs = tuple(int(np.sign(parameters[x.name])) for x in problem.parameters)
    reduction = eliminate(problem, signs)
    if reduction is None:
        return Roots((), complete=True)
    if not problem.unknowns:
        solved = all(abs(share_of_terms(f, parameters)) <= RESIDUAL for f in problem.equations)
        return Roots((Root(()),) if solved else (), complete=True)
    left = [problem.unknowns.index(x) for x in reduction.unknowns]
    if not left:
        roots, doubts, _ = sift(problem, reduction, parameters, np.zeros(0))
        if not doubts:
            return Roots(tuple(map(_simple, roots)), complete=True)

    scales, proved, hints, undecided = Scales(problem, parameters), [], list[Array](), None
    if len(left) <= MAX_UNKNOWNS and all(problem.signs[i] is Sign.POSITIVE for i in left):
        roots, hints, undecided = sift(problem, reduction, parameters, scales.centre[left])
        proved = list(map(_simple, roots))
        if not len(undecided):
            return Roots(tuple(proved), complete=True)
        if len(left) <= 1:
            starts = max(starts // AFTER_SIFTING, 2 * CONTINUUM_POINTS)

    descend = Descent(problem, parameters, scales.centre)
    simple, singular = list(proved), list[Root]()
    guesses = list(_starts(scales, hints, descend.positive, starts, random))
    if len(left) > 1 and starts:
        settled = _settled(problem, parameters, scales, descend.positive, guesses[-starts::SETTLED])
        guesses += map(descend.fitted, settled)
    for x in descend(np.array(guesses)) if guesses else ():
        if (nullity := descend.nullity(x)) is None:
            continue
        is_excluded = undecided is not None and not _within(np.log(x[left]), undecided)
        if is_excluded or _on_a_pole(problem, parameters, x):
            continue
        root = Root(_simple(x).values, nullity, error=SINGULAR_ERROR) if nullity else _simple(x)
        known, radius = (singular, SAME_SINGULAR) if nullity else (simple, SAME_SIMPLE)
        if not any(root.is_near(other, radius) for other in known + proved):
            known.append(root)
    simple = [
        x for x in simple if x in proved or not any(x.is_near(y, SAME_SINGULAR) for y in singular)
    ]
    if len(singular) < CONTINUUM_POINTS:
        return Roots((*simple, *(replace(x, dimension=0) for x in singular)), complete=False)
    typical = min(singular, key=lambda x: np.abs(np.log(np.abs(x.values)) - scales.centre).max())
    return Roots((*simple, typical), complete=False)


def _simple(x: Array) -> Root:
    return Root(tuple(map(float, x)), error=SIMPLE_ERROR)


def _starts(
    scales: Scales, hints: list[Array], positive: Array, count: int, random: np.random.Generator
) -> Iterator[Array]:
    """Hints that are not alike, with a guess for what they lack; and then guesses alone."""
    distinct = {tuple(np.nan_to_num(3 * np.log(np.abs(x))).round()): x for x in hints[::-1]}
    ordered = [x for x in hints if any(x is kept for kept in distinct.values())][:count]
    for hint in itertools.chain(ordered, np.full((count, len(positive)), np.nan)):
        sizes = np.exp(scales.draw(random))
        guess = sizes * np.where(positive, 1, random.choice([-1, 1], len(hint)))
        yield np.where(np.isfinite(hint) & np.where(positive, hint > 0, hint != 0), hint, guess)


def _settled(
    problem: Problem,
    parameters: Mapping[str, float],
    scales: Scales,
    positive: Array,
    guesses: list[Array],
) -> list[Array]:
    """Guesses moved onto the equations that hold no signed unknown, if there are both kinds.

    For an optimum those give steady states, at which the shadow prices can be fitted. Guessed at
    random, many prices would never all have the right signs.
    """
    signed = set(itertools.compress(problem.unknowns, ~positive))
    plain = tuple(f for f in problem.equations if signed.isdisjoint(symbols_of(f)))
    if not (signed and plain and positive.any()):
        return []
    unknowns = tuple(itertools.compress(problem.unknowns, positive))
    part = Problem(plain, unknowns, (Sign.POSITIVE,) * len(unknowns))
    descend, points = Descent(part, parameters, scales.centre[positive]), np.array(guesses)
    points[:, positive] = descend(points[:, positive])
    return [x for x in points if descend.solves(x[positive])]


def _on_a_pole(problem: Problem, parameters: Mapping[str, float], x: Array) -> bool:
    known = {**parameters, **dict(zip(map(str, problem.unknowns), x, strict=True))}
    divisors = set().union(*map(divisors_of, problem.equations))
    return any(abs(share_of_terms(divisor, known)) < SAME_SIMPLE for divisor in divisors)


def _within(point: Array, boxes: Array) -> bool:
    inside = (boxes[:, 0] - SAME_SINGULAR <= point) & (point <= boxes[:, 1] + SAME_SINGULAR)
    return bool(inside.all(axis=1).any())
